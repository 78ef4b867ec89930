#include "density_system.h"

#include <algorithm>
#include <cmath>

#include "advection/products/boundary_data.h"
#include "advection/products/product_traits.h"
#include "advection/velocities/courant.h"
#include "base/collective.h"
#include "forms/range.h"
#include "kernels/face_terms.h"

namespace Mimetic
{
  namespace
  {
    /// Faces are read in no order that the processor could foresee.
    void
    prefetch(const Simd *values, const std::size_t size)
    {
      for (std::size_t byte = 0; byte < size * sizeof(Simd); byte += 64)
        __builtin_prefetch(reinterpret_cast<const char *>(values) + byte, 0, 2);
    }
  } // namespace

  struct DensitySystem::Sweep
  {
    const Vectors &vectors;
    TermWeights    weights;
    FaceValue      choice;
    double         share, amplitude;
    bool           with_data, with_rates, with_more;
  };

  DensitySystem::DensitySystem(const StepperSetting &setting)
    : step(*setting.coefficients)
    , cells(step.cells)
    , problem(setting.problem)
    , scheme(setting.scheme)
    , has_kernel(traits_of(scheme).is_stable)
    , dissipates(traits_of(scheme).dissipates)
    , has_unsteady_diffusion(
        for_any_field(problem,
                      [](const Problem &field) {
                        return field.diffusivity &&
                               field.diffusivity.depends_on_time;
                      }))
    , has_steady_data(!has_feedback(problem) && !has_unsteady_diffusion &&
                      !for_any_field(problem,
                                     [](const Problem &field) {
                                       return has_unsteady_data(field) ||
                                              changes_in_time(field.fate);
                                     }))
    , has_inflow_or_source(for_any_field(problem,
                                         [](const Problem &field) {
                                           return has_inflow(field) ||
                                                  field.source;
                                         }))
    , has_forcing(for_any_field(problem,
                                [](const Problem &field) {
                                  return field.source || field.diffusivity ||
                                         !is_empty(field.fate);
                                }))
    , limiter(setting.limiter)
    , kernel(cells.complex.dim, cells.complex.degree + 1)
    , n_fields(step.n_fields())
    , has_ratios(n_fields > 1 &&
                 problem.tracer_kind == TracerKind::mixing_ratio)
    , size(cells.n_batches * cells.cell_size)
    , stage_sums(problem.is_adjoint ? n_fields * size : 0)
    , arena(2 * n_fields * (size + cells.traces_size) + stage_sums.size() +
            cells.faces_size + 3 * cells.cell_size)
    , y(arena.take(n_fields * size + stage_sums.size()))
    , term(arena.take(n_fields * size))
    , traces(arena.take(n_fields * cells.traces_size))
    , new_traces(arena.take(n_fields * cells.traces_size))
    , face_values(arena.take(cells.faces_size))
    , scratch(arena.take(2 * cells.cell_size))
    , sources(arena.take(cells.cell_size))
    // So many batches keep their velocity in the second cache, and are long
    // enough for the processor to fetch a field ahead.
    , kept_velocities(1 + 4096 / cells.cell_size)
    , fields(cells,
             (problem.is_adjoint ? 2 : 1) * n_fields,
             limiter,
             y,
             !problem.is_adjoint)
    , reactions(setting, fields)
    , fates(step, problem, kernel, dissipates, fields)
    , solver(scheme.solver)
    , present_sources(n_fields)
    , budgets(n_fields)
    , scales(n_fields, 1)
    , stiffest_in_f(
        scheme.integrator == Integrator::gauss ? 4. * scheme.stages : 0)
  {
    collectively(cells.complex.communicator, [&] {
      if (cells.is_folded)
        throw InputError(folded_cell);
    });
    while (has_feedback(problem) &&
           frozen.size() <
             (scheme.integrator == Integrator::gauss ? scheme.stages : 1))
      frozen.push_back({cells, problem, fields.make_cochain()});
    if (!problem.terms.empty() && limiter != nullptr)
      summed_terms = fields.make_cochain();
    // The central product's radius nears the upwind one's as p grows.
    if (const unsigned int p = cells.complex.degree; has_kernel)
      radius_of_unit_rate =
        upwind_radius(p) * (dissipates ? 1 : 0.7 + 0.012 * p);
    else
      {
        sub_face_fluxes.emplace(step, problem, scheme);
        transported.resize(n_fields * size);
        at_rest.resize(
          std::max(cells.complex.dim * cells.cell_size, cells.faces_size));
      }
    if (fates.has_rates)
      further_rates.resize(n_fields * size);
    if (for_any_field(problem, [](const Problem &field) {
          return field.diffusivity || has_exchange(field.fate);
        }))
      {
        diffusion.emplace(step, problem, kernel);
        if (scheme.integrator == Integrator::gauss)
          further_rates.resize(n_fields * size);
        if (scheme.integrator != Integrator::gauss || reactions)
          split_diffusion.emplace(*diffusion, n_fields * size);
      }
  }

  FrozenStage *
  DensitySystem::frozen_at(const double time)
  {
    FrozenStage *nearest = nullptr;
    for (FrozenStage &stage : frozen)
      if (nearest == nullptr ||
          std::abs(stage.time - time) < std::abs(nearest->time - time))
        nearest = &stage;
    return nearest;
  }

  void
  DensitySystem::move_flow_to(const std::optional<double> time)
  {
    const double now = instant_of(time);
    if (problem.velocity_of_state)
      step.move_to(frozen_at(now)->velocity(direction), now);
    else
      step.move_to(time ? step.flow.at(now) : step.flow.mean, now);
  }

  void
  DensitySystem::move_to(const std::optional<double> time)
  {
    const double now = instant_of(time);
    move_flow_to(time);
    for (unsigned int field = 0; field < n_fields; ++field)
      if (const Source &source = step.source_of(field); !source.on_sub_cells)
        present_sources[field] = time ? source.at(now) : source.mean;
    if (!problem.terms.empty())
      {
        present_terms = frozen_at(now);
        present_sources[0].add(&present_terms->source, 1);
      }
    if (is_diffusion_in_f)
      diffusion->move_to(now);
    fates.move_to(time ? std::optional(now) : time);
  }

  void
  DensitySystem::follow_stage(const Simd *values, const double time)
  {
    if (frozen.empty() || scheme.integrator == Integrator::gauss)
      return;
    fields.write_cochain(values, frozen[0].guess);
    frozen[0].renew(time);
  }

  void
  DensitySystem::find_transport(const Sweep &pass, const unsigned int count)
  {
    const bool  is_probe = pass.vectors.content == Vectors::probe;
    const auto &products = sub_face_fluxes->contractions();
    Cochain     density  = fields.make_cochain();
    for (unsigned int field = 0; field < count; ++field)
      {
        fields.write_cochain(pass.vectors.input + field * size, density);
        const unsigned int iterations = sub_face_fluxes->contract(
          products[field], density, pass.with_data, is_probe);
        const Cochain &sigma = sub_face_fluxes->flux;
        sub_face_fluxes->write_change(sigma, &transported[field * size]);
        if (is_probe)
          return;
        mass_iterations += iterations;
        sub_face_fluxes->book(products[field],
                              sigma,
                              pass.share,
                              fields.ledgers[field].outflow.data(),
                              budgets[field]);
      }
  }

  const Simd *
  DensitySystem::find_source(const unsigned int field,
                             const unsigned int batch,
                             const Sweep       &pass)
  {
    const std::size_t first = batch * cells.cell_size;
    batch_terms.clear();
    if (pass.with_rates)
      {
        for (std::size_t i = 0; i < cells.cell_size; ++i)
          sources[i] = further_rates[field * size + first + i] /
                       cells.inverse_mass[first + i];
        batch_terms.push_back({sources, 1});
      }
    if (!has_kernel && pass.vectors.content != Vectors::sources_alone)
      batch_terms.push_back({&transported[field * size + first], 1});
    if (pass.with_data)
      for (const auto &[shape, weight] : present_sources[field].parts)
        {
          batch_terms.push_back({&shape->moments[first], weight});
          fields.ledgers[field].production[batch] +=
            pass.share * weight * shape->totals[batch];
        }
    return batch_terms.empty() ?
             nullptr :
             weighted_sum(batch_terms, 0, cells.cell_size, sources);
  }

  [[gnu::always_inline]] inline void
  DensitySystem::apply(const Sweep         &pass,
                       const unsigned int   field,
                       const unsigned int   batch,
                       const BatchVelocity &velocity,
                       Simd                &square)
  {
    const std::size_t first = field * size + batch * cells.cell_size;
    const std::size_t slot  = std::size_t(batch) * cells.n_faces;
    if (has_kernel)
      face_terms(pass.choice,
                 cells.neighbors,
                 {cells.n_faces,
                  slot,
                  traces + field * cells.traces_size,
                  velocity.on_faces,
                  velocity.behind_jumps,
                  &cells.finds_flux[slot],
                  &fields.ledgers[field].outflow[slot],
                  pass.share * pass.amplitude},
                 face_values);
    kernel.apply({pass.vectors.input + first,
                  velocity.on_lines,
                  cells.inverse_mass + batch * cells.cell_size,
                  velocity.divergence_term,
                  pass.with_more || !present_sources[field].parts.empty() ?
                    find_source(field, batch, pass) :
                    nullptr,
                  1 / pass.amplitude,
                  has_kernel ? face_values : at_rest.data(),
                  pass.vectors.term + first,
                  pass.vectors.sum + first,
                  new_traces + field * cells.traces_size +
                    batch * cells.faces_size,
                  scratch,
                  &square},
                 pass.weights);
  }

  double
  DensitySystem::sweep(const Vectors &vectors,
                       TermWeights    weights,
                       const double   share,
                       const bool     with_data)
  {
    const unsigned int count = vectors.content == Vectors::probe ? 1 : n_fields;
    if (traced != vectors.input)
      combine({{vectors.input, 1}}, nullptr, count);
    for (std::size_t i = 0; i < stage_sums.size() && share != 0; ++i)
      stage_sums[i] += share * vectors.input[i];
    FlowMixer   &velocity  = step.velocity;
    const double amplitude = has_kernel ? velocity.amplitude : 1;
    weights.scale *= amplitude;
    // These many unknowns fill about 10 MB, a share of a last-level cache.
    weights.prefetches = count * size * simd_width > 150000;
    // The probes of the spectrum see the flow alone.
    const bool with_diffusion = is_diffusion_in_f && !leaves_out_diffusion &&
                                vectors.content == Vectors::fields;
    const bool with_fates =
      fates.has_rates && vectors.content == Vectors::fields;
    const Sweep pass{vectors,
                     weights,
                     !dissipates   ? FaceValue::mean :
                     amplitude < 0 ? FaceValue::downwind :
                                     FaceValue::upwind,
                     share,
                     amplitude,
                     with_data,
                     with_diffusion || with_fates,
                     with_diffusion || with_fates || !has_kernel};
    if (!has_kernel && vectors.content != Vectors::sources_alone)
      find_transport(pass, count);
    if (with_data && summed_terms.size() > 0)
      summed_terms.add(share, present_terms->term);
    if (with_diffusion)
      diffusion->apply(vectors.input, with_data, share, further_rates.data());
    else if (with_fates)
      std::fill(further_rates.begin(), further_rates.end(), Simd{});
    if (with_fates)
      fates.add_rates(vectors.input, traces, share, further_rates.data());

    const Simd *hanging_velocity =
      cells.complex.has_hanging_faces ? velocity.on_hanging_faces() : nullptr;
    const bool with_inflow = with_data && vectors.content == Vectors::fields;
    for (unsigned int field = 0; field < count && has_kernel; ++field)
      {
        Simd *const  own = traces + field * cells.traces_size;
        const Budget crossing =
          step.boundary_of(field).write_fluxes(with_inflow, own);
        budgets[field].entered += share * crossing.entered;
        budgets[field].left += share * crossing.left;
        cells.hanging.compute(dissipates ? std::copysign(1., amplitude) : 0,
                              hanging_velocity,
                              own,
                              problem.is_adjoint);
      }

    const WeightedArray rest{at_rest.data(), 1};
    const auto          velocity_in = [&](const unsigned int batch) {
      return has_kernel ?
                        velocity.in_batch(batch) :
                        BatchVelocity{{&rest, 1, 0}, nullptr, nullptr, nullptr};
    };
    Simd       squares{};
    const auto apply_to = [&](const std::vector<unsigned int> &batches) {
      if (count == 1)
        {
          for (const unsigned int batch : batches)
            apply(pass, 0, batch, velocity_in(batch), squares);
          return;
        }
      for (std::size_t first = 0; first < batches.size();
           first += kept_velocities.size())
        {
          const std::size_t n =
            std::min(kept_velocities.size(), batches.size() - first);
          for (std::size_t i = 0; i < n; ++i)
            kept_velocities[i].keep(velocity_in(batches[first + i]), cells);
          for (unsigned int field = 0; field < count; ++field)
            {
              Simd square{};
              for (std::size_t i = 0; i < n; ++i)
                {
                  const unsigned int batch = batches[first + i];
                  if (field + 1 < count)
                    prefetch(traces + (field + 1) * cells.traces_size +
                               batch * cells.faces_size,
                             cells.faces_size);
                  apply(pass, field, batch, kept_velocities[i].kept, square);
                }
              squares += square * scales[field] * scales[field];
            }
        }
    };
    if (weights.use == TermUse::compare)
      {
        apply_to(cells.exchange.outer_batches);
        apply_to(cells.exchange.inner_batches);
      }
    else
      {
        cells.exchange.write_and_share({new_traces, count, cells.traces_size},
                                       apply_to);
        std::swap(traces, new_traces);
        traced = traces_the_sum(weights.use) ? vectors.sum : vectors.term;
      }
    return sum_of_lanes(squares);
  }

  double
  DensitySystem::pass(const Pass &pass)
  {
    if (pass.acts_on_state)
      {
        follow_stage(y, pass.time.value_or(step.start));
        move_to(pass.time);
      }
    return sweep({pass.acts_on_state ? y : term, term, y},
                 pass.weights,
                 pass.share,
                 pass.acts_on_state);
  }

  void
  DensitySystem::combine(const std::vector<WeightedArray> &terms,
                         Simd                             *target,
                         const unsigned int                count)
  {
    const bool is_copy = terms.size() == 1 && terms[0].weight == 1;
    cells.exchange.write_and_share(
      {traces, count, cells.traces_size},
      [&](const std::vector<unsigned int> &batches) {
        for (unsigned int field = 0; field < count; ++field)
          for (const unsigned int batch : batches)
            {
              const std::size_t first = field * size + batch * cells.cell_size;
              kernel.extrapolate(
                weighted_sum(terms,
                             first,
                             cells.cell_size,
                             is_copy ? nullptr : target + first),
                traces + field * cells.traces_size + batch * cells.faces_size);
            }
      });
    traced = is_copy ? terms[0].values : target;
  }

  double
  DensitySystem::iterate_rate(const RateStage &stage,
                              const Parts      parts,
                              const Cochain   &previous,
                              Cochain         &rate)
  {
    combine(stage.change.after(parts.data ? y : nullptr), term, n_fields);
    follow_stage(traced, stage.time);
    move_to(stage.time);
    leaves_out_diffusion = has_ratios && !parts.coupled;
    if (has_ratios && is_diffusion_in_f)
      {
        std::vector<Simd> &carrier = stage_carriers[stage.time];
        if (parts.data)
          carrier.assign(traced, traced + size);
        diffusion->set_carrier(carrier.data());
      }
    return sweep({traced, as_lanes(rate), as_lanes(previous)},
                 {TermUse::compare},
                 stage.share,
                 parts.data);
  }

  void
  DensitySystem::start_over(const bool restore)
  {
    if (restore)
      {
        std::copy(saved_state.begin(), saved_state.end(), y);
        traced = nullptr;
      }
    std::fill(budgets.begin(), budgets.end(), Budget());
    std::fill(stage_sums.begin(), stage_sums.end(), Simd{});
    summed_terms = 0.;
    fates.start_over();
    if (is_diffusion_in_f)
      diffusion->forget_fluxes();
    for (MassLedger &ledger : fields.ledgers)
      {
        std::fill(ledger.outflow.begin(), ledger.outflow.end(), Simd{});
        std::fill(ledger.production.begin(), ledger.production.end(), Simd{});
      }
  }

  void
  DensitySystem::find_scales()
  {
    if (n_fields == 1)
      return;
    step.sample_boundary();
    for (unsigned int field = 0; field < n_fields; ++field)
      scales[field] = std::max(
        {largest_lane(largest_magnitude(y + field * size, size)),
         largest_value(step.boundary_of(field).entered_values) *
           (has_ratios && field > 0 ? scales[0] : 1),
         step.step_size * largest_value(step.source_of(field).mean.range(
                            &SourceShape::means))});
    MPI_Allreduce(MPI_IN_PLACE,
                  scales.data(),
                  n_fields,
                  MPI_DOUBLE,
                  MPI_MAX,
                  cells.complex.communicator);
    for (double &scale : scales)
      scale =
        scale > 0 ? std::ldexp(1., -std::max(std::ilogb(scale), -400)) : 1;
  }

  double
  DensitySystem::measure_state(const bool save)
  {
    if (save)
      saved_state.assign(y, y + n_fields * size);
    double sum = 0;
    for (unsigned int field = 0; field < n_fields; ++field)
      sum += fields.square_of(y + field * size) * scales[field] * scales[field];
    return sum;
  }
} // namespace Mimetic
