#include "bounds_limiter.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "base/ranks.h"
#include "flux_correction.h"
#include "forms/range.h"
#include "local_bounds.h"

// The members of BoundsLimiter that decide the masses of the cells.
namespace Mimetic
{
  namespace
  {
    /// Adds what crosses the boundary with these @p fluxes, times a @p sign.
    void
    book_boundary(const CellGraph        &graph,
                  const CarryingFlow     &carrying,
                  const CellGraph::Edges &fluxes,
                  const double            sign,
                  Budget                 &budget)
    {
      for (std::size_t e = graph.first_boundary_edge; e < fluxes.size(); ++e)
        if (carrying.enters(e))
          budget.entered -= sign * fluxes[e];
        else
          budget.left += sign * fluxes[e];
    }
  } // namespace

  BoundsLimiter::BoundsLimiter(const Coefficients              &step,
                               const Problem                   &problem,
                               const Bounds                    &given,
                               const bool                       is_local,
                               const std::vector<unsigned int> &chosen)
    : Limiter(step, problem)
    , step(step)
    , is_local(is_local)
    , has_terms(!problem.terms.empty())
    , sub_cell_volumes(cells.n_batches * cells.cell_size)
    , flow(graph, volumes, problem)
    , carrier(has_ratios ? sub_cell_volumes.size() : 0)
    , carrier_change(carrier)
    , carrier_has_changed(cells.n_batches)
  {
    for (unsigned int batch = 0; batch < cells.n_batches; ++batch)
      cells.points.gather(*cells.sub_cell_volumes,
                          batch,
                          &sub_cell_volumes[batch * cells.cell_size]);
    for (unsigned int f = 0; f < step.n_fields(); ++f)
      fields.emplace_back(graph,
                          MovingBounds(f == 0 ? given :
                                                problem.tracers[f - 1].bounds,
                                       name_of_field(problem, f)));
    for (unsigned int f = 0; f < step.n_fields(); ++f)
      if (chosen.empty() || std::count(chosen.begin(), chosen.end(), f) > 0)
        (is_ratio(f) || is_scalar_tracer(problem, f) ? others : densities)
          .push_back(f);
  }

  void
  BoundsLimiter::use_global_bounds(LimitedField &field)
  {
    std::fill(field.lower.begin(), field.lower.end(), field.limits.range.min);
    std::fill(field.upper.begin(), field.upper.end(), field.limits.range.max);
  }

  void
  BoundsLimiter::find_gain(const CellGraph::Edges &fluxes,
                           LimitedField           &field) const
  {
    graph.net_inflow(fluxes, field.gain);
    for (unsigned int i = 0; i < graph.outside; ++i)
      field.gain[i] += field.produced[i];
  }

  double
  BoundsLimiter::admit_divergence(LimitedField &field) const
  {
    double rest = 0;
    for (unsigned int i = 0; i < graph.outside; ++i)
      {
        const double mass     = field.masses[i] + field.gain[i],
                     admitted = std::clamp(
                       field.by_divergence[i],
                       std::min(field.lower[i] * volumes[i] - mass, 0.),
                       std::max(field.upper[i] * volumes[i] - mass, 0.));
        field.gain[i] += admitted;
        rest += field.by_divergence[i] - admitted;
      }
    return rest;
  }

  Range
  BoundsLimiter::reached_means(const LimitedField &field,
                               const Nodes        &weights) const
  {
    Range range = empty_range();
    for (unsigned int i = 0; i < graph.outside; ++i)
      include(range, (field.masses[i] + field.gain[i]) / weights[i]);
    return range;
  }

  // A decay acts on the unlimited stages, which have a little mass in cells
  // that the first-order scheme leaves empty. Other cells pay that back.
  bool
  BoundsLimiter::is_overdrawn_slightly(const LimitedField &field) const
  {
    double excess = 0;
    for (unsigned int i = 0; i < graph.outside; ++i)
      excess += std::max(-field.masses[i] - field.gain[i], 0.) -
                0.1 * std::max(-field.produced[i], 0.);
    return over_ranks(MPI_SUM, excess, cells.complex.communicator) < 0;
  }

  void
  BoundsLimiter::correct_fluxes(const LimitedFields &group,
                                const CarryingFlow  &carrying)
  {
    find_donor_cell_fluxes(graph, carrying, group);
    std::vector<Range> first_order;
    for (LimitedField *field : group)
      {
        find_gain(field->fluxes, *field);
        first_order.push_back(reached_means(*field, carrying.after));
      }
    make_global(first_order, cells.complex.communicator);

    for (std::size_t k = 0; k < group.size(); ++k)
      {
        LimitedField &field = *group[k];
        const Range  &whole = field.limits.range;
        if (has_terms && first_order[k].min < 0 && whole.min == 0 &&
            is_overdrawn_slightly(field))
          first_order[k].min = 0;
        const bool has_sources =
          has_terms ||
          !step.source_of(group[k] - fields.data()).mean.parts.empty();
        field.limits.give_way(first_order[k],
                              step.start + step.step_size,
                              has_sources ?
                                "the source or the flow's divergence takes" :
                                "the flow's divergence takes");
        if (!is_local)
          use_global_bounds(field);
        const double small = field.limits.noise * field.size;
        for (unsigned int i = 0; i < graph.outside && is_local; ++i)
          if (const double mean =
                (field.masses[i] + field.gain[i]) / carrying.after[i];
              mean < field.lower[i] - small)
            field.lower[i] = std::max(mean, whole.min);
          else if (mean > field.upper[i] + small)
            field.upper[i] = std::min(mean, whole.max);

        for (std::size_t e = 0; e < field.fluxes.size(); ++e)
          field.wanted[e] -= field.fluxes[e];
      }

    // A pass admits no more than fits into a cell at once, although much of it
    // only passes through. So longer steps take more passes.
    const auto n_passes = static_cast<unsigned int>(
      1.5 + carrying.courant_number + 8 * diffusion_number);
    for (unsigned int pass = 0; pass < n_passes; ++pass)
      admit_fluxes(graph, carrying.after, group);
    for (LimitedField *field : group)
      find_gain(field->fluxes, *field);
  }

  bool
  BoundsLimiter::update_fields(const std::vector<unsigned int> &numbers,
                               const CarryingFlow              &carrying,
                               const Range                     &compression,
                               const std::vector<StepTotals>   &totals)
  {
    // For each field, its unlimited means and what has entered.
    std::vector<Range> ranges;
    LimitedFields      group, corrected;
    for (const unsigned int f : numbers)
      {
        group.push_back(&fields[f]);
        find_gain(fields[f].wanted, fields[f]);
        for (unsigned int i = 0; i < graph.outside && carrying.keeps_values;
             ++i)
          fields[f].gain[i] += fields[f].by_divergence[i];
        ranges.push_back(reached_means(fields[f], carrying.after));
        ranges.push_back(step.boundary_of(f).entered_values);
      }
    make_global(ranges, cells.complex.communicator);

    const unsigned int reach =
      carrying.n_sub_steps() +
      static_cast<unsigned int>(5 * std::sqrt(diffusion_number));
    for (std::size_t k = 0; k < numbers.size(); ++k)
      {
        const unsigned int f         = numbers[k];
        LimitedField      &field     = fields[f];
        const Range       &unlimited = ranges[2 * k];
        field.limits.noise           = 4 * flow.noise;
        field.limits.follow(ranges[2 * k + 1],
                            totals[f].added,
                            compression,
                            field.size,
                            step.start);
        field.size =
          std::min(largest_value(unlimited), largest_value(field.limits.range));
        if (is_local || carrying.withheld != nullptr ||
            !field.limits.hold_for(unlimited))
          corrected.push_back(&field);
        if (is_local)
          {
            start_local_bounds(step.boundary_of(f), field);
            widen_by_source(graph, step.source_of(f), step.step_size, field);
          }
        else
          use_global_bounds(field);
      }
    for (unsigned int hop = 0; hop < reach && is_local; ++hop)
      widen_to_neighbors(graph, group);
    for (std::size_t k = 0; k < numbers.size() && is_local; ++k)
      {
        const unsigned int f = numbers[k];
        // The source acts on what a neighbor has sent, too.
        widen_by_source(graph, step.source_of(f), step.step_size, fields[f]);
        finish_local_bounds(graph,
                            has_terms ? totals[f].added : Range(),
                            compression,
                            fields[f]);
      }

    const auto book = [&](const auto fluxes, const double sign) {
      for (const LimitedField *field : corrected)
        book_boundary(graph,
                      carrying,
                      field->*fluxes,
                      sign,
                      *totals[field - fields.data()].budget);
    };
    book(&LimitedField::wanted, -1);
    if (!corrected.empty())
      correct_fluxes(corrected, carrying);
    book(&LimitedField::fluxes, 1);
    for (LimitedField *field : corrected)
      if (carrying.keeps_values)
        totals[field - fields.data()].budget->produced -=
          admit_divergence(*field);
    add_within(graph, carrying.after, group);
    return !corrected.empty();
  }

  double
  BoundsLimiter::carrier_courant_number(const CellGraph::Edges &fluxes)
  {
    Nodes &leaving = fields[0].fall;
    std::fill(leaving.begin(), leaving.end(), 0.);
    for (std::size_t e = 0; e < fluxes.size(); ++e)
      leaving[fluxes[e] > 0 ? graph.edges[e].from : graph.edges[e].to] +=
        std::abs(fluxes[e]);
    double largest = 0;
    // A carrier that has run out is reported after the step.
    for (unsigned int i = 0; i < graph.outside; ++i)
      if (const double least = std::min(carrier_before[i], fields[0].masses[i]);
          least > 0)
        largest = std::max(largest, leaving[i] / least);
    return over_ranks(MPI_MAX, largest, cells.complex.communicator);
  }

  void
  BoundsLimiter::update(const std::vector<StepTotals> &totals,
                        const double                   step_diffusion_number)
  {
    diffusion_number = step_diffusion_number;
    std::vector<std::pair<const Simd *, CellGraph::Edges *>> outflows;
    for (const auto *numbers : {&densities, &others})
      for (const unsigned int f : *numbers)
        {
          outflows.emplace_back(totals[f].outflow, &fields[f].wanted);
          const bool is_scalar = numbers == &others && !has_ratios;
          fields[f].by_divergence.resize(is_scalar ? volumes.size() : 0);
          for (unsigned int batch = 0; batch < cells.n_batches; ++batch)
            {
              graph.set_batch(fields[f].produced,
                              batch,
                              totals[f].production[batch]);
              if (is_scalar)
                graph.set_batch(fields[f].by_divergence,
                                batch,
                                totals[f].by_divergence[batch]);
            }
        }
    graph.read_fluxes(outflows);
    flow.prepare(step);

    const LimitedField &density = fields[0];
    if (has_ratios)
      carrier_before = density.masses;
    const bool is_corrected =
      !densities.empty() && update_fields(densities,
                                          flow.as_carrying_flow(),
                                          flow.compression,
                                          totals);
    if (!has_ratios && !others.empty())
      update_fields(others, flow.for_scalars(), {1, 1}, totals);
    if (!has_ratios)
      return;
    const CellGraph::Edges &moved =
      is_corrected ? density.fluxes : density.wanted;
    update_fields(others,
                  {moved,
                   1,
                   carrier_before,
                   density.masses,
                   carrier_courant_number(moved),
                   is_corrected ? &density.wanted : nullptr},
                  {1, 1},
                  totals);
  }

  void
  BoundsLimiter::follow_adopted(const std::vector<unsigned int> &changed,
                                const double                     time)
  {
    std::vector<Range> ranges(changed.size(), empty_range());
    for (std::size_t k = 0; k < changed.size(); ++k)
      {
        const LimitedField &field = fields[changed[k]];
        for (unsigned int i = 0; i < graph.outside; ++i)
          include(ranges[k], {field.lowest[i], field.highest[i]});
      }
    make_global(ranges, cells.complex.communicator);
    for (std::size_t k = 0; k < changed.size(); ++k)
      {
        fields[changed[k]].limits.follow_reactions(ranges[k], time);
        fields[changed[k]].size = largest_value(ranges[k]);
      }
  }

  std::vector<std::string>
  BoundsLimiter::take_warnings()
  {
    std::vector<std::string> all;
    for (LimitedField &field : fields)
      for (std::string &warning : std::exchange(field.limits.warnings, {}))
        all.push_back(std::move(warning));
    return all;
  }
} // namespace Mimetic
