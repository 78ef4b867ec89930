#include <algorithm>
#include <numeric>

#include "base/ranks.h"
#include "base/text.h"
#include "density_system.h"
#include "forms/cell_loop.h"

// The members of DensitySystem that work on the masses of the sub-cells,
// between the steps of the transport.
namespace Mimetic
{
  namespace
  {
    Simd
    sum_of_pieces(const Simd *pieces, const std::size_t n)
    {
      return std::accumulate(pieces, pieces + n, Simd{});
    }
  } // namespace

  Simd *
  DensitySystem::pieces_of(const Simd *field, const unsigned int batch)
  {
    const std::size_t first   = batch * cells.cell_size;
    const Simd       *values  = field + first;
    Simd             *moments = scratch + cells.cell_size;
    for (unsigned int i = 0; i < cells.cell_size; ++i)
      moments[i] = values[i] / cells.inverse_mass[first + i];
    cells.points.to_integrals(moments, scratch);
    return scratch;
  }

  Simd *
  DensitySystem::read_exact_pieces(const unsigned int field,
                                   const unsigned int batch)
  {
    Simd *pieces = read_pieces(field, batch);
    ledgers[field].correct(batch, pieces);
    if (limiter != nullptr)
      limiter->remove_round_off(field, batch, pieces);
    return pieces;
  }

  void
  DensitySystem::write_pieces(const unsigned int field,
                              const unsigned int batch,
                              const Simd        *pieces)
  {
    const std::size_t first  = batch * cells.cell_size;
    Simd             *values = y + field * size + first;
    cells.points.to_moments(pieces, values);
    for (std::size_t i = 0; i < cells.cell_size; ++i)
      values[i] *= cells.inverse_mass[first + i];
  }

  void
  DensitySystem::write_cochain(const Simd *values, Cochain &density)
  {
    for (unsigned int batch = 0; batch < cells.n_batches; ++batch)
      cells.points.scatter(pieces_of(values, batch), batch, density);
  }

  void
  DensitySystem::load(const Cochain              &density,
                      const std::vector<Cochain> &tracers)
  {
    cochain.copy_locally_owned_data_from(density);
    tracer_cochains.assign(tracers.size(), cochain);
    for (unsigned int field = 0; field < n_fields; ++field)
      {
        Cochain &own = field == 0 ? cochain : tracer_cochains[field - 1];
        if (field > 0)
          own.copy_locally_owned_data_from(tracers[field - 1]);
        ledgers[field].forget_rounding();
        for (unsigned int batch = 0; batch < cells.n_batches; ++batch)
          {
            cells.points.gather(own, batch, scratch);
            ledgers[field].open(batch, scratch);
            write_pieces(field, batch, scratch);
          }
      }
    if (relations)
      relations->forget();
    // A method that carries nothing into its first stage multiplies it by zero.
    std::fill_n(term, n_fields * size, Simd{});
    traced           = nullptr;
    is_state_current = are_tracers_current = true;
  }

  const Cochain &
  DensitySystem::state()
  {
    if (!is_state_current)
      for (unsigned int batch = 0; batch < cells.n_batches; ++batch)
        cells.points.scatter(read_exact_pieces(0, batch), batch, cochain);
    is_state_current = true;
    return cochain;
  }

  const std::vector<Cochain> &
  DensitySystem::tracers()
  {
    // The limiter weighs mixing ratios with the density that it saw last.
    state();
    for (unsigned int field = 1; field < n_fields && !are_tracers_current;
         ++field)
      for (unsigned int batch = 0; batch < cells.n_batches; ++batch)
        cells.points.scatter(read_exact_pieces(field, batch),
                             batch,
                             tracer_cochains[field - 1]);
    are_tracers_current = true;
    return tracer_cochains;
  }

  void
  DensitySystem::apply_limiter()
  {
    std::vector<Limiter::StepTotals> totals;
    std::vector<Simd>                masses(n_fields * cells.n_batches);
    for (unsigned int field = 0; field < n_fields; ++field)
      {
        Simd *const own_masses = masses.data() + field * cells.n_batches;
        for (unsigned int batch = 0; batch < cells.n_batches; ++batch)
          own_masses[batch] = ledgers[field].mass(batch);
        const Source &source = step.source_of(field);
        const Range   rates  = source.on_sub_cells ?
                                 Range() :
                                 source.mean.range(&SourceShape::means);
        const Range   of_terms =
          field == 0 && summed_terms.size() > 0 ?
              mean_range(summed_terms, *cells.sub_cell_volumes) :
              Range();
        totals.push_back({ledgers[field].outflow.data(),
                          ledgers[field].production.data(),
                          own_masses,
                          {step.step_size * rates.min + of_terms.min,
                           step.step_size * rates.max + of_terms.max},
                          &budgets[field]});
      }
    limiter->update(totals, diffusion ? step.step_size * diffusion->rate() : 0);
    bool is_any_limited = false;
    for (unsigned int field = 0; field < n_fields; ++field)
      is_any_limited = is_any_limited || is_limited_by(limiter->bounds(field));
    if (!is_any_limited)
      return;
    if (traced != y)
      combine({{y, 1}}, nullptr, n_fields);

    const auto fit = [&](const unsigned int field, const unsigned int batch) {
      Simd *const values = y + field * size + batch * cells.cell_size;
      if (!limiter->needs_fit(field, batch, values))
        return;
      Simd *const               pieces = read_pieces(field, batch);
      const std::optional<Simd> gain =
        limiter->fit(field, batch, pieces, false);
      if (!gain)
        return;
      ledgers[field].book(batch, *gain);
      write_pieces(field, batch, pieces);
      kernel.extrapolate(values,
                         traces + field * cells.traces_size +
                           batch * cells.faces_size);
    };
    cells.exchange.write_and_share(
      {traces, n_fields, cells.traces_size},
      [&](const std::vector<unsigned int> &batches) {
        for (unsigned int field = 0; field < n_fields; ++field)
          for (const unsigned int batch : batches)
            fit(field, batch);
      });
  }

  void
  DensitySystem::check_carrier()
  {
    bool has_run_out = false;
    for (unsigned int batch = 0; batch < cells.n_batches; ++batch)
      {
        // Less than this share of the cell's mass is the rounding of zero.
        const Simd *pieces = read_pieces(0, batch);
        const Simd  least  = 1e-13 * largest_magnitude(pieces, cells.cell_size);
        LaneMask    is_empty{};
        for (std::size_t i = 0; i < cells.cell_size; ++i)
          is_empty |= pieces[i] <= least;
        for (unsigned int lane = 0; lane < n_lanes(cells.complex, batch);
             ++lane)
          has_run_out = has_run_out || is_empty[lane] != 0;
      }
    if (over_ranks(MPI_MAX, has_run_out, cells.complex.communicator) > 0)
      throw everywhere(RunError(
        "At t = " + format_number(step.start + step.step_size, 6) +
        " the density that carries the mixing ratios is no longer positive. "
        "Give it positive inflow values, and where the flow thins it out use "
        "the local limiter, a finer mesh or the solenoidal projection."));
  }

  void
  DensitySystem::read_means(const unsigned int batch)
  {
    const std::size_t n       = cells.cell_size;
    Simd *const       weights = mean_weights.data();
    cells.points.gather(*cells.sub_cell_volumes, batch, weights);
    const Simd *carrier = read_exact_pieces(0, batch);
    for (std::size_t i = 0; i < n; ++i)
      mean_density[i] = carrier[i] / weights[i];
    if (has_ratios)
      std::copy_n(carrier, n, weights);
    for (std::size_t k = 0; k < reacting.size(); ++k)
      {
        const Simd *pieces = read_exact_pieces(1 + reacting[k], batch);
        for (std::size_t i = 0; i < n; ++i)
          means[k * n + i] = weights[i] != 0 ? pieces[i] / weights[i] : Simd{};
      }
  }

  void
  DensitySystem::react_in_batch(const unsigned int batch, const double time)
  {
    const std::size_t n = cells.cell_size;
    read_means(batch);
    std::vector<Simd> before(reacting.size());
    for (std::size_t k = 0; k < reacting.size(); ++k)
      before[k] = std::inner_product(mean_weights.begin(),
                                     mean_weights.end(),
                                     &means[k * n],
                                     Simd{});

    if (relations)
      relations->restore(means.data());
    Simd *next = means.data();
    for (ReactionGroup &group : groups)
      {
        group.advance(
          batch, time, step.step_size / 2, middles, mean_density.data(), next);
        next += group.members.size() * n;
      }
    if (relations)
      relations->verify(means.data());

    for (std::size_t k = 0; k < reacting.size(); ++k)
      {
        const unsigned int field  = 1 + reacting[k];
        Simd *const        pieces = &means[k * n];
        for (std::size_t i = 0; i < n; ++i)
          pieces[i] *= mean_weights[i];
        reacted[field] += sum_of_lanes(sum_of_pieces(pieces, n) - before[k]);
        ledgers[field].open(batch, pieces);
        if (limiter != nullptr)
          limiter->adopt(field, batch, pieces);
        write_pieces(field, batch, pieces);
      }
  }

  void
  DensitySystem::react(const double time)
  {
    if (groups.empty())
      return;
    note_norms();
    if (relations)
      relations->search([this](const unsigned int batch) {
        read_means(batch);
        return means.data();
      });
    collectively(cells.complex.communicator, [&] {
      for (unsigned int batch = 0; batch < cells.n_batches; ++batch)
        react_in_batch(batch, time);
    });
    traced = nullptr;
    note_norms();
    if (relations)
      relations->drop_broken();
    if (limiter != nullptr)
      limiter->follow_reactions(reacting, time + step.step_size / 2);
  }

  void
  DensitySystem::begin_step(const double time,
                            const double step_size,
                            const double sign)
  {
    direction = sign;
    if (sub_face_fluxes)
      sub_face_fluxes->begin_step(time, step_size, direction);
    std::fill(reacted.begin(), reacted.end(), 0.);
    place_diffusion();
    react(step.start);
    start_over(false);
    diffuse(false);
    if (scheme.integrator == Integrator::gauss)
      find_scales();
  }

  StepReport
  DensitySystem::end_step()
  {
    is_state_current = are_tracers_current = false;
    diffuse(true);
    book_diffusion();
    // The kernel neglects a divergence or a jump of the size of their rounding.
    double flux = 0, rate = 0;
    for (const FlowMixture &velocity : step.flow.at_samples)
      {
        flux = std::max(flux, velocity.norm(&FlowShape::largest_flux));
        rate = std::max(rate, velocity.norm(&FlowShape::crossing_rate));
      }
    const double n = cells.complex.degree + 1;
    for (MassLedger &ledger : ledgers)
      ledger.close_step(
        FlowShape::rounding * step.step_size * flux * double(cells.cell_size),
        1e-14 * (1 + step.step_size *
                       (rate * n * n +
                        (diffusion ? diffusion->spectral_radius() : 0))));
    if (limiter != nullptr)
      apply_limiter();
    if (has_ratios)
      check_carrier();
    react(step.start + step.step_size / 2);
    for (unsigned int field = 0; field < n_fields; ++field)
      budgets[field].produced =
        reacted[field] +
        sum_of_lanes(
          sum_of_pieces(ledgers[field].production.data(), cells.n_batches));
    return {std::exchange(mass_iterations, 0),
            budgets[0],
            {budgets.begin() + 1, budgets.end()},
            imbalance()};
  }
} // namespace Mimetic
