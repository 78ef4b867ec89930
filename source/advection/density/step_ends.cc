#include <numeric>

#include "density_system.h"

// The members of DensitySystem that act before and after the integrator.
namespace Mimetic
{
  void
  DensitySystem::load(const Cochain              &density,
                      const std::vector<Cochain> &tracers)
  {
    fields.load(density, tracers);
    reactions.forget();
    // A method that carries nothing into its first stage multiplies it by zero.
    std::fill_n(term, n_fields * size, Simd{});
    traced = nullptr;
  }

  void
  DensitySystem::react(const bool is_second)
  {
    if (!reactions)
      return;
    reactions.react(step.start +
                    (is_second != problem.is_adjoint ? step.step_size / 2 : 0));
    traced = nullptr;
  }

  double
  DensitySystem::diffusive_radius()
  {
    return has_unsteady_diffusion ? HUGE_VAL : diffusion->inner_radius();
  }

  void
  DensitySystem::place_diffusion()
  {
    stage_carriers.clear();
    is_diffusion_in_f = diffusion && stiffest_in_f > 0;
    if (!is_diffusion_in_f)
      return;
    diffusion->move_to(step.start + step.step_size / 2);
    if (reactions &&
        step.step_size * diffusion->spectral_radius() > stiffest_in_f)
      is_diffusion_in_f = false;
  }

  void
  DensitySystem::diffuse(const bool is_second)
  {
    if (!diffusion || is_diffusion_in_f)
      return;
    if (!is_second)
      diffusion->forget_fluxes();
    const double half = step.step_size / 2;
    if (problem.is_adjoint && !is_second)
      {
        diffusion->move_to(step.start + 0.25 * step.step_size);
        split_diffusion->begin_transposed(half);
      }
    const bool   is_late = is_second != problem.is_adjoint;
    const double middle = step.start + (is_late ? 0.75 : 0.25) * step.step_size;
    step.move_to(step.flow.at(middle), middle);
    diffusion->move_to(middle);
    diffusion->set_carrier(y);
    if (problem.is_adjoint)
      split_diffusion->take_transposed(is_late, half, y, stage_sums.data());
    else
      split_diffusion->take_half(is_second, half, y);
    add_to_footprints();
    traced = nullptr;
  }

  void
  DensitySystem::add_to_footprints()
  {
    Simd *const footprints = y + n_fields * size;
    for (unsigned int field = 0; field < n_fields && problem.is_adjoint;
         ++field)
      if (!step.source_of(field).on_sub_cells)
        for (std::size_t i = field * size; i < (field + 1) * size; ++i)
          footprints[i] += stage_sums[i];
    std::fill(stage_sums.begin(), stage_sums.end(), Simd{});
  }

  void
  DensitySystem::book_diffusion()
  {
    for (unsigned int field = 0; field < n_fields && diffusion; ++field)
      {
        budgets[field].entered += diffusion->entered[field];
        std::vector<Simd> &outflow = fields.ledgers[field].outflow;
        for (std::size_t slot = 0; slot < outflow.size(); ++slot)
          outflow[slot] += diffusion->outflow[field][slot];
      }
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
          own_masses[batch] = fields.ledgers[field].mass(batch);
        const Source &source = step.source_of(field);
        const Range   rates  = source.on_sub_cells ?
                                 Range() :
                                 source.mean.range(&SourceShape::means);
        const Range   of_terms =
          field == 0 && summed_terms.size() > 0 ?
              mean_range(summed_terms, *cells.sub_cell_volumes) :
              Range();
        totals.push_back(
          {fields.ledgers[field].outflow.data(),
           fields.ledgers[field].production.data(),
           own_masses,
           {step.step_size * rates.min + of_terms.min,
            step.step_size * rates.max + of_terms.max},
           &budgets[field],
           fates.by_divergence[field].data(),
           diffusion && diffusion->exchanges[field] &&
             diffusion->exchanges[field]->tally.budget.left > 0});
      }
    limiter->update(totals, diffusion ? step.step_size * diffusion->rate() : 0);
    bool is_any_limited = false;
    for (unsigned int field = 0; field < n_fields; ++field)
      is_any_limited = is_any_limited || is_limited_by(limiter->bounds(field));
    if (!is_any_limited)
      return;
    MassLedger::share_sizes(fields.ledgers);
    if (traced != y)
      combine({{y, 1}}, nullptr, n_fields);

    const auto fit = [&](const unsigned int field, const unsigned int batch) {
      Simd *const values = y + field * size + batch * cells.cell_size;
      if (!limiter->needs_fit(field, batch, values))
        return;
      Simd *const               pieces = fields.read_pieces(field, batch);
      const std::optional<Simd> gain =
        limiter->fit(field, batch, pieces, false);
      if (!gain)
        return;
      fields.ledgers[field].book(batch, *gain);
      fields.write_pieces(field, batch, pieces);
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
  DensitySystem::begin_step(double /*time*/,
                            double /*step_size*/,
                            const double sign)
  {
    direction = sign;
    reactions.reacted.assign(n_fields, 0.);
    place_diffusion();
    react(false);
    start_over(false);
    diffuse(false);
    if (scheme.integrator == Integrator::gauss)
      find_scales();
  }

  StepReport
  DensitySystem::end_step()
  {
    fields.note_change();
    add_to_footprints();
    diffuse(true);
    book_diffusion();
    // The kernel neglects a divergence or a jump of the size of their rounding.
    double flux = 0, rate = 0;
    for (const FlowMixture &velocity : step.flow.at_samples)
      {
        flux = std::max(flux, velocity.norm(&FlowShape::largest_flux));
        rate = std::max(rate, velocity.norm(&FlowShape::crossing_rate));
      }
    for (unsigned int field = 0; field < n_fields; ++field)
      if (const Flow *const settling = step.settling_of(field))
        flux = std::max(flux, settling->mean.norm(&FlowShape::largest_flux));
    rate += step.settling_rate();
    const double n = cells.complex.degree + 1;
    for (MassLedger &ledger : fields.ledgers)
      ledger.close_step(
        FlowShape::rounding * step.step_size * flux * double(cells.cell_size),
        1e-14 * (1 + step.step_size *
                       (rate * n * n +
                        (diffusion ? diffusion->spectral_radius() : 0))));
    fates.end_step(diffusion ? &*diffusion : nullptr, limiter, budgets);
    if (limiter != nullptr && fates.has_deposits)
      traced = nullptr;
    if (limiter != nullptr)
      apply_limiter();
    if (has_ratios)
      fields.check_carrier(step.start + step.step_size);
    react(true);
    for (unsigned int field = 0; field < n_fields; ++field)
      {
        const std::vector<Simd> &made = fields.ledgers[field].production;
        budgets[field].produced +=
          reactions.reacted[field] +
          sum_of_lanes(std::accumulate(made.begin(), made.end(), Simd{}));
      }
    return {std::exchange(mass_iterations, 0),
            budgets[0],
            {budgets.begin() + 1, budgets.end()},
            reactions.imbalance()};
  }
} // namespace Mimetic
