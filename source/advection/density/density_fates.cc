#include "density_fates.h"

namespace Mimetic
{
  DensityFates::DensityFates(Coefficients        &step,
                             const Problem       &problem,
                             const DensityKernel &kernel,
                             const bool           dissipates,
                             DensityFields       &fields)
    : cells(step.cells)
    , problem(problem)
    , fields(fields)
  {
    for (unsigned int field = 0; field < step.n_fields(); ++field)
      {
        const Fate &fate      = fate_of(problem, field);
        const bool  is_scalar = is_scalar_tracer(problem, field);
        deposits.emplace_back(cells, problem.is_adjoint ? Fate() : fate);
        by_divergence.emplace_back(is_scalar ? cells.n_batches : 0);
        settling.push_back(
          fate.settling ?
            std::make_unique<SettlingTerm>(step, kernel, problem, field) :
            nullptr);
        if (is_scalar && !divergence)
          divergence.emplace(step, problem, dissipates);
        has_rates    = has_rates || is_scalar || fate.settling;
        has_deposits = has_deposits || fate.deposits();
      }
  }

  void
  DensityFates::move_to(const std::optional<double> time)
  {
    for (const auto &term : settling)
      if (term)
        term->move_to(time);
  }

  void
  DensityFates::add_rates(const Simd *const values,
                          Simd *const       traces,
                          const double      share,
                          Simd *const       rates)
  {
    for (unsigned int f = 0; f < settling.size(); ++f)
      {
        const FieldInSweep field{values + f * fields.size,
                                 traces + f * cells.traces_size,
                                 share,
                                 rates + f * fields.size};
        if (settling[f])
          settling[f]->add_to(field, fields.ledgers[f].outflow.data());
        if (is_scalar_tracer(problem, f))
          divergence->add_to(field, by_divergence[f].data());
      }
  }

  void
  DensityFates::start_over()
  {
    for (const auto &term : settling)
      if (term)
        term->tally.clear();
    for (std::vector<Simd> &made : by_divergence)
      std::fill(made.begin(), made.end(), Simd{});
  }

  void
  DensityFates::end_step(const DensityDiffusion *const diffusion,
                         const Limiter *const          limiter,
                         std::vector<Budget>          &budgets)
  {
    for (unsigned int field = 0; field < settling.size() && !problem.is_adjoint;
         ++field)
      {
        MassLedger &ledger = fields.ledgers[field];
        for (unsigned int batch = 0; batch < by_divergence[field].size();
             ++batch)
          {
            ledger.book(batch, by_divergence[field][batch]);
            budgets[field].produced +=
              sum_of_lanes(by_divergence[field][batch]);
          }
        std::vector<const FateTally *> tallies;
        if (settling[field])
          tallies.push_back(&settling[field]->tally);
        if (diffusion != nullptr && diffusion->exchanges[field])
          tallies.push_back(&diffusion->exchanges[field]->tally);
        if (tallies.empty())
          continue;

        const bool is_positive =
          limiter != nullptr && is_limited_by(limiter->bounds(field));
        std::vector<Simd> masses(cells.n_batches), refunds;
        for (unsigned int batch = 0; batch < cells.n_batches; ++batch)
          masses[batch] = ledger.mass(batch);
        const std::vector<Simd> gains =
          deposits[field].add(tallies,
                              is_positive ? masses.data() : nullptr,
                              refunds,
                              budgets[field]);
        for (unsigned int batch = 0; batch < cells.n_batches; ++batch)
          {
            ledger.book(batch, gains[batch]);
            if (!any_lane(refunds[batch] != 0))
              continue;
            ledger.book(batch, refunds[batch]);
            const std::size_t first = batch * cells.cell_size;
            Simd              volume{};
            for (std::size_t i = first; i < first + cells.cell_size; ++i)
              volume += 1 / cells.inverse_mass[i];
            for (std::size_t i = first; i < first + cells.cell_size; ++i)
              fields.y[field * fields.size + i] += refunds[batch] / volume;
          }
      }
  }
} // namespace Mimetic
