#include "advection/velocities/courant.h"
#include "base/collective.h"
#include "base/ranks.h"
#include "density_system.h"

// The members of DensitySystem that serve the stages of a Gauss step.
namespace Mimetic
{
  namespace
  {
    /// Where the velocity jumps, the matrices are not those of the kernel.
    void
    refuse_jumps(const Coefficients &step)
    {
      bool jumps = false;
      for (const auto &part : step.flow.mean.parts)
        for (const std::vector<Simd> &behind : part.shape->behind_jumps)
          jumps = jumps || !behind.empty();
      if (over_ranks(MPI_MAX, jumps, step.cells.complex.communicator) > 0)
        throw everywhere(InputError(
          "The velocity jumps between cells, as where a periodic mesh has a "
          "velocity that is not periodic. Then only matrix-free steps have an "
          "adjoint. Mend the velocity, or set Solver/Type = matrix-free in "
          "both runs."));
    }
  } // namespace

  IterableSystem::Traits
  DensitySystem::traits() const
  {
    return {has_kernel,
            (has_kernel || has_further_rates()) && !has_matrices(scheme.solver),
            is_steady(),
            has_inflow_or_source || diffusion || has_feedback(problem),
            has_ratios && is_diffusion_in_f,
            scales};
  }

  double
  DensitySystem::collocated_stiffness() const
  {
    return step.step_size *
           ((is_diffusion_in_f ? diffusion->spectral_radius() : 0) +
            upwind_radius(cells.complex.degree) * step.settling_rate());
  }

  double
  DensitySystem::stiffness() const
  {
    return step.step_size *
             radius_of_unit_rate.value_or(upwind_radius(cells.complex.degree)) *
             step.flow.mean.norm(&FlowShape::crossing_rate) +
           collocated_stiffness();
  }

  IterableSystem::LongStep
  DensitySystem::long_step()
  {
    // The matrices hold the transport alone, so they are of no help to a
    // diffusion or a settling that is stiffer.
    if (scheme.solver == Solver::automatic ?
          is_diffusion_in_f || step.settling_rate() > 0 :
          2 * collocated_stiffness() > stiffness())
      return LongStep::gmres;
    if (solver == Solver::automatic)
      solver =
        choose_solver(stage_system(cells.complex, problem, cells.complex.dim),
                      scheme,
                      [&] { return stiffness(); });
    if (solver == Solver::matrix_free && (has_kernel || has_further_rates()))
      return LongStep::gmres;
    if (problem.is_adjoint && !has_further_rates())
      refuse_jumps(step);
    if (!sub_face_fluxes)
      sub_face_fluxes.emplace(step, problem, scheme);
    if (!flux_stages)
      flux_stages.emplace(cells.complex, cells.complex.dim, scheme, solver);
    // The matrices of the reversed flow are the transposes only if it has no
    // divergence.
    return has_further_rates() || problem.is_adjoint ?
             LongStep::gmres_with_inverse :
             LongStep::solve_stages;
  }

  Cochain
  DensitySystem::form_after(const StageSum &change)
  {
    return cochain_of(change.after(y), 0);
  }

  Cochain
  DensitySystem::cochain_of(const std::vector<WeightedArray> &terms,
                            const unsigned int                field)
  {
    Cochain density = fields.make_cochain();
    traced          = nullptr;
    fields.write_cochain(weighted_sum(terms, field * size, size, term),
                         density);
    return density;
  }

  void
  DensitySystem::freeze(const GaussStep &gauss)
  {
    for (unsigned int q = 0; q < scheme.stages; ++q)
      {
        frozen[q].guess = gauss.guesses[q];
        frozen[q].renew(gauss.instant(q));
      }
  }

  unsigned int
  DensitySystem::solve_stages(const GaussStep &gauss, StageVector &rates)
  {
    start_over(false);
    rates = 0.;
    for (unsigned int q = 0;
         q < scheme.stages && (has_forcing || !problem.terms.empty());
         ++q)
      {
        move_to(gauss.instant(q));
        std::fill_n(term, n_fields * size, Simd{});
        traced           = nullptr;
        Simd *const rate = as_lanes(rates.block(q));
        sweep({term, rate, rate, Vectors::sources_alone},
              {TermUse::compare},
              gauss.stage(q, rates).share,
              true);
      }
    return add_transport(gauss, rates, true);
  }

  unsigned int
  DensitySystem::add_transport(const GaussStep &gauss,
                               StageVector     &rates,
                               const bool       of_state)
  {
    const bool   is_forced = !of_state || has_forcing || !problem.terms.empty();
    unsigned int iterations = 0;
    // The fields differ only in their inflow, so one matrix serves all.
    std::vector<std::vector<Contraction>> contractions(scheme.stages);
    for (unsigned int q = 0; q < scheme.stages; ++q)
      {
        move_flow_to(gauss.instant(q));
        contractions[q] = sub_face_fluxes->contractions();
      }
    for (unsigned int field = 0; field < n_fields; ++field)
      {
        FluxStages::Stages stages(scheme.stages);
        for (unsigned int q = 0; q < scheme.stages; ++q)
          {
            stages[q].contraction = contractions[q][field];
            if (!of_state)
              stages[q].contraction.boundary = nullptr;
            const auto terms =
              gauss.stage(q, rates).change.after(of_state ? y : nullptr);
            stages[q].form =
              q > 0 && !is_forced ?
                stages[0].form :
                std::make_shared<Cochain>(cochain_of(terms, field));
          }
        iterations +=
          flux_stages->solve(gauss, stages, of_state && n_fields == 1);

        for (unsigned int q = 0; q < scheme.stages; ++q)
          {
            const Cochain &sigma = flux_stages->fluxes.block(q);
            sub_face_fluxes->write_change(sigma, term);
            Simd *const sum = as_lanes(rates.block(q)) + field * size;
            for (std::size_t i = 0; i < size; ++i)
              sum[i] += term[i] * cells.inverse_mass[i];
            if (of_state)
              sub_face_fluxes->book(stages[q].contraction,
                                    sigma,
                                    gauss.stage(q, rates).share,
                                    fields.ledgers[field].outflow.data(),
                                    budgets[field]);
          }
      }
    return iterations;
  }
} // namespace Mimetic
