#include "reaction_group.h"

#include <mimetic/base/exceptions.h>
#include <mimetic/basis/polynomials.h>

#include <algorithm>

#include "base/disjoint_sets.h"
#include "base/text.h"
#include "forms/cell_geometry.h"
#include "forms/row_field.h"

namespace Mimetic
{
  namespace
  {
    void
    add_row(const Simd *row, const std::size_t length, Simd *sum)
    {
      for (std::size_t q = 0; q < length; ++q)
        sum[q] += row[q];
    }
  } // namespace

  ReactionGroup::ReactionGroup(const Problem                       &problem,
                               const CellComplex                   &complex,
                               std::vector<unsigned int>            tracers,
                               const std::vector<const Reaction *> &reactions,
                               const double                         tolerance)
    : members(std::move(tracers))
    , problem(problem)
    , spacedim(complex.spacedim)
    , cell_size(n_entries(cube_extents(complex.dim, complex.degree + 1)))
    , length(row_length(cell_size) / simd_width)
    , n_integrals(problem.is_adjoint ? members.size() : 0)
    , parts(parts_of(reactions))
    , solver(pattern(), length, tolerance, n_integrals)
    , points(length * simd_width)
    , state((members.size() + n_integrals) * length)
    , carrier(length)
  {}

  std::vector<ReactionGroup::Part>
  ReactionGroup::parts_of(const std::vector<const Reaction *> &reactions) const
  {
    const auto places = [&](std::vector<unsigned int> tracers) {
      for (unsigned int &tracer : tracers)
        tracer = std::lower_bound(members.begin(), members.end(), tracer) -
                 members.begin();
      return tracers;
    };
    std::vector<Part> all;
    all.reserve(reactions.size());
    for (const Reaction *reaction : reactions)
      all.push_back(
        {reaction, places(reaction->changed), places(reaction->read)});
    return all;
  }

  std::vector<std::set<unsigned int>>
  ReactionGroup::pattern() const
  {
    std::vector<std::set<unsigned int>> rows(members.size() + n_integrals);
    for (const Part &part : parts)
      for (const unsigned int i : part.changed)
        for (const unsigned int j : part.read)
          rows[problem.is_adjoint ? j : i].insert(problem.is_adjoint ? i : j);
    for (unsigned int k = 0; k < n_integrals; ++k)
      rows[members.size() + k].insert(k);
    return rows;
  }

  void
  ReactionGroup::to_row(const Simd *in_batch, Simd *row) const
  {
    auto *values = reinterpret_cast<double *>(row);
    for (std::size_t i = 0; i < cell_size; ++i)
      values[i] = in_batch[i][lane];
    pad_row(values, cell_size);
  }

  void
  ReactionGroup::evaluate(const Part  &part,
                          const double time,
                          const Simd  *y,
                          const bool   with_slopes)
  {
    const std::size_t n_read    = part.read.size(),
                      n_changed = part.changed.size();
    at_least(inputs, n_read * length);
    for (std::size_t j = 0; j < n_read; ++j)
      std::copy_n(y + part.read[j] * length, length, &inputs[j * length]);
    const std::size_t n_rows = n_changed * (with_slopes ? 1 + n_read : 1);
    std::fill_n(at_least(outputs, n_rows * length), n_rows * length, Simd{});
    Simd *const slopes = outputs.data() + n_changed * length;

    part.reaction->evaluate(
      {points.size(),
       points.data(),
       time,
       reinterpret_cast<const double *>(carrier.data()),
       reinterpret_cast<const double *>(inputs.data()),
       reinterpret_cast<double *>(outputs.data()),
       with_slopes ? reinterpret_cast<double *>(slopes) : nullptr});
  }

  void
  ReactionGroup::add_reaction(const Part      &part,
                              const double     time,
                              const Simd      *y,
                              Simd            *rates,
                              PointwiseMatrix *jacobian)
  {
    const std::size_t n_read    = part.read.size(),
                      n_changed = part.changed.size();
    evaluate(part, time, y, jacobian != nullptr);
    const Simd *const slopes = outputs.data() + n_changed * length;
    for (std::size_t i = 0; i < n_changed; ++i)
      {
        add_row(&outputs[i * length], length, rates + part.changed[i] * length);
        for (std::size_t j = 0; j < n_read && jacobian; ++j)
          add_row(slopes + (i * n_read + j) * length,
                  length,
                  jacobian->entry(part.changed[i], part.read[j]));
      }
  }

  void
  ReactionGroup::add_transposed(const Part      &part,
                                const double     time,
                                const Simd      *y,
                                Simd            *rates,
                                PointwiseMatrix *jacobian)
  {
    evaluate(part, time, y, true);
    const Simd *slopes = outputs.data() + part.changed.size() * length;
    for (const unsigned int i : part.changed)
      for (const unsigned int j : part.read)
        {
          for (std::size_t q = 0; q < length; ++q)
            rates[j * length + q] += slopes[q] * y[i * length + q];
          if (jacobian != nullptr)
            add_row(slopes, length, jacobian->entry(j, i));
          slopes += length;
        }
  }

  void
  ReactionGroup::add_integrals(const Simd      *y,
                               Simd            *rates,
                               PointwiseMatrix *jacobian) const
  {
    add_row(y, n_integrals * length, rates + members.size() * length);
    for (unsigned int k = 0; k < n_integrals && jacobian != nullptr; ++k)
      std::fill_n(jacobian->entry(members.size() + k, k), length, Simd{} + 1);
  }

  void
  ReactionGroup::add_sources(const ReactingCells &cells,
                             const double         time,
                             Simd                *rates)
  {
    const ReactingCells::Add add = [this, &rates](const Simd  *means,
                                                  const double weight) {
      to_row(means, at_least(inputs, length));
      for (std::size_t q = 0; q < length; ++q)
        rates[q] += weight * inputs[q];
    };
    for (std::size_t k = 0; k < members.size(); ++k, rates += length)
      if (problem.tracers[members[k]].source)
        cells.sources(members[k], time, add);
  }

  void
  ReactionGroup::give_up(const double time) const
  {
    std::vector<std::string> names, place;
    for (std::size_t k = 0; k < members.size() && k < 8; ++k)
      names.push_back(problem.tracers[members[k]].name);
    for (unsigned int a = 0; a < spacedim; ++a)
      place.push_back(format_number(points[0][a], 4));
    throw RunError(
      "The reactions of " + join(names, ", ") +
      (members.size() > names.size() ? " and others" : "") +
      " cannot be followed from t = " + format_number(time, 6) + " near (" +
      join(place, ", ") +
      "). A rate is not finite, grows without bound or jumps with a tracer. "
      "Look for a division by zero or a root of a negative value, which a "
      "limiter prevents. In C++, a stiff reaction needs its derivatives.");
  }

  bool
  ReactionGroup::needs_tracers() const
  {
    return std::all_of(parts.begin(), parts.end(), [](const Part &part) {
      return part.reaction->needs_tracers;
    });
  }

  void
  ReactionGroup::advance(const ReactingCells &cells,
                         const double         time,
                         const double         span)
  {
    const std::size_t        size  = cell_size;
    Simd *const              means = cells.means;
    const StiffSolver::Rates rates = [&](const double     now,
                                         const Simd      *y,
                                         Simd            *sum,
                                         PointwiseMatrix *jacobian) {
      for (const Part &part : parts)
        if (problem.is_adjoint)
          add_transposed(part, time + (span - (now - time)), y, sum, jacobian);
        else
          add_reaction(part, now, y, sum, jacobian);
      if (problem.is_adjoint)
        add_integrals(y, sum, jacobian);
      else
        add_sources(cells, now, sum);
    };
    const bool may_rest =
      needs_tracers() && std::none_of(members.begin(),
                                      members.end(),
                                      [this](const unsigned int k) {
                                        return bool(problem.tracers[k].source);
                                      });
    const Simd largest = largest_magnitude(means, members.size() * size);
    std::fill_n(cells.integrals, n_integrals * size, Simd{});
    for (lane = 0; lane < simd_width; ++lane)
      {
        if (cells.middles[lane] == nullptr || (may_rest && largest[lane] == 0))
          continue;
        for (std::size_t i = 0; i < points.size(); ++i)
          points[i] = cells.middles[lane][std::min(i, size - 1)];
        to_row(cells.density, carrier.data());
        for (std::size_t k = 0; k < members.size(); ++k)
          to_row(means + k * size, &state[k * length]);
        std::fill_n(state.rbegin(), n_integrals * length, Simd{});
        if (!solver.advance(rates, time, span, state.data()))
          give_up(time);
        for (std::size_t k = 0; k < members.size() + n_integrals; ++k)
          {
            Simd *const result =
              k < members.size() ?
                means + k * size :
                cells.integrals + (k - members.size()) * size;
            for (std::size_t i = 0; i < size; ++i)
              result[i][lane] =
                state[k * length + i / simd_width][i % simd_width];
          }
      }
  }

  std::vector<ReactionGroup>
  make_reaction_groups(const Problem     &problem,
                       const CellComplex &complex,
                       const double       tolerance,
                       const bool         with_lone_sources)
  {
    const std::size_t n = problem.tracers.size();
    DisjointSets      sets(n);
    for (const Reaction &reaction : problem.reactions)
      for (const auto *list : {&reaction.changed, &reaction.read})
        for (const unsigned int tracer : *list)
          sets.union_set<std::size_t>(reaction.changed[0], tracer);

    std::vector<std::vector<unsigned int>>     members(n);
    std::vector<std::vector<const Reaction *>> reactions(n);
    for (std::size_t i = 0; i < n; ++i)
      members[sets.find_set(i)].push_back(i);
    for (const Reaction &reaction : problem.reactions)
      reactions[sets.find_set<std::size_t>(reaction.changed[0])].push_back(
        &reaction);

    std::vector<ReactionGroup> groups;
    for (std::size_t i = 0; i < n; ++i)
      if (!reactions[i].empty() ||
          (!members[i].empty() && problem.tracers[i].source &&
           with_lone_sources))
        groups.emplace_back(
          problem, complex, members[i], reactions[i], tolerance);
    return groups;
  }

  std::vector<Position>
  sub_cell_middles(const CellComplex &complex)
  {
    std::vector<double> line = sub_cell_nodes(complex.degree);
    for (unsigned int i = 0; i <= complex.degree; ++i)
      line[i] = (line[i] + line[i + 1]) / 2;
    line.pop_back();
    CellGeometry geometry(complex, tensor_grid(complex.dim, line), false);
    std::vector<Position> middles;
    middles.reserve(complex.n_cells * geometry.points.size());
    for (unsigned int cell = 0; cell < complex.n_cells; ++cell)
      {
        geometry.reinit(cell);
        middles.insert(middles.end(),
                       geometry.points.begin(),
                       geometry.points.end());
      }
    return middles;
  }
} // namespace Mimetic
