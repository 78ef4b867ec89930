#include <cmath>

#include "advection/velocities/courant.h"
#include "density_system.h"

// The members of DensitySystem that solve for the stages of a Gauss step.
namespace Mimetic
{
  GaussStages &
  DensitySystem::gauss_stages()
  {
    // The power series needs the fewest rounds for a span of time at half the
    // distance of the nearest pole. Rounds that begin with a prediction do so
    // further out. No solver may change the step.
    const double half = std::min(nearest_pole(scheme.stages) / 2, 8.);
    if (!stages)
      stages.emplace(*this,
                     static_cast<IterableSystem &>(*this),
                     scheme.stages,
                     !has_kernel ? nearest_pole(scheme.stages) :
                     is_steady() ? half :
                                   1.5 * half,
                     StoppingRule{scheme.tolerance, scheme.max_iterations},
                     cells.complex.communicator);
    return *stages;
  }

  IterableSystem::Advice
  DensitySystem::advice() const
  {
    return {(has_kernel || is_diffusion_in_f) &&
              (scheme.solver == Solver::automatic ||
               scheme.solver == Solver::matrix_free),
            has_kernel && is_steady() && !has_coupled_part(),
            has_inflow_or_source || diffusion || feedback};
  }

  double
  DensitySystem::stiffness() const
  {
    return step.step_size *
             radius_of_unit_rate.value_or(upwind_radius(cells.complex.degree)) *
             step.flow.mean.norm(&FlowShape::crossing_rate) +
           collocated_stiffness();
  }

  IterableSystem::Inverse
  DensitySystem::use_of_inverse()
  {
    // The matrices hold the transport alone, so they are of no help to a
    // diffusion that is stiffer.
    if (is_diffusion_in_f && (scheme.solver == Solver::automatic ||
                              2 * collocated_stiffness() > stiffness()))
      return Inverse::unused;
    // The kernel takes more care of a narrow inflow of mixing ratios.
    if (has_ratios && has_kernel && scheme.solver == Solver::automatic)
      return Inverse::unused;
    if (solver == Solver::automatic || !stage_solver)
      solver =
        choose_solver(stage_system(cells.complex, problem, cells.complex.dim),
                      solver,
                      scheme.stages,
                      [&] { return stiffness(); });
    if (solver == Solver::matrix_free && (has_kernel || is_diffusion_in_f))
      return Inverse::unused;
    return is_diffusion_in_f ? Inverse::preconditions : Inverse::solves;
  }

  std::array<double, 2>
  DensitySystem::set_guess(const unsigned int q, const RateStage &stage)
  {
    write_weighted_sum(terms_of(stage.factors, false), 0, size, term);
    traced               = nullptr;
    Cochain      &guess  = feedback->renew(q, stage.time);
    const Cochain before = guess;
    write_cochain(term, guess);
    if (sub_face_fluxes)
      sub_face_fluxes->forget_instants();
    std::array<double, 2> squares{};
    for (unsigned int i = 0; i < guess.locally_owned_size(); ++i)
      {
        const double value = guess.local_element(i);
        squares[0] += std::pow(value - before.local_element(i), 2);
        squares[1] += value * value;
      }
    return squares;
  }

  unsigned int
  DensitySystem::invert_transport(const Tableau     &tableau,
                                  const unsigned int first,
                                  const bool         of_state)
  {
    const unsigned int n = scheme.stages;
    const double       h = step.step_size;
    if (!sub_face_fluxes)
      sub_face_fluxes.emplace(cells, problem, scheme)
        .begin_step(step.start, h, direction);
    if (!stage_solver)
      stage_solver =
        make_stage_solver(cells.complex.space(cells.complex.dim - 1),
                          scheme,
                          solver);
    if (of_state)
      {
        // What the sources add to the rates. All fluxes follow below.
        forget_fluxes();
        step.sample_boundary();
        for (unsigned int q = 0; q < n; ++q)
          find_rate_of_sources(first + q,
                               step.start + tableau.c[q] * h,
                               h * tableau.b[q]);
      }

    // K = r - E σ, where M σ + Δt a B E σ = B (y + Δt a r).
    unsigned int iterations = 0;
    Cochain      known      = cochain;
    for (unsigned int field = 0; field < n_fields; ++field)
      {
        std::vector<Stage>       systems;
        std::vector<Contraction> products;
        for (unsigned int q = 0; q < n; ++q)
          {
            products.push_back(
              contraction(field, step.start + tableau.c[q] * h));
            Contraction &own = products.back();
            // The fields differ only in their inflow, so one matrix serves all.
            own.product = contraction(0, step.start + tableau.c[q] * h).product;
            systems.push_back({own.product, own.scale});
            if (!of_state)
              own.boundary = nullptr;
            StageVector &sides = stage_solver->right_hand_side;
            if (q > 0 && of_state && !has_inflow_or_source && !feedback &&
                own.product == products[0].product &&
                own.scale == products[0].scale)
              {
                sides.block(q) = sides.block(0);
                continue;
              }
            std::vector<double> factors(first + n);
            for (unsigned int r = 0; r < n; ++r)
              factors[first + r] = h * tableau.a(q, r);
            write_weighted_sum(terms_of(factors, !of_state),
                               field * size,
                               size,
                               term);
            write_cochain(term, known);
            own.right_hand_side(known, sides.block(q));
          }
        if (n_fields > 1 || !of_state)
          stage_solver->forget_fluxes();
        iterations += stage_solver->solve(systems, step.start, h);

        for (unsigned int q = 0; q < n; ++q)
          {
            const Cochain &sigma = stage_solver->fluxes.block(q);
            sub_face_fluxes->write_change(sigma, term);
            Simd *const sum = rate(first + q).data() + field * size;
            for (std::size_t i = 0; i < size; ++i)
              sum[i] += term[i] * cells.inverse_mass[i];
            if (of_state)
              sub_face_fluxes->book(products[q],
                                    sigma,
                                    h * tableau.b[q],
                                    ledgers[field].outflow.data(),
                                    budgets[field]);
          }
      }
    traced = nullptr;
    return iterations;
  }

  void
  DensitySystem::find_rate_of_sources(const unsigned int number,
                                      const double       time,
                                      const double       share)
  {
    std::vector<Simd> &result = rate(number);
    std::fill(result.begin(), result.end(), Simd{});
    if (!has_forcing && problem.terms.empty())
      return;
    move_to(time);
    std::fill_n(term, n_fields * size, Simd{});
    traced = nullptr;
    sweep({term, result.data(), result.data(), Vectors::sources_alone},
          {TermUse::compare},
          share,
          true);
  }
} // namespace Mimetic
