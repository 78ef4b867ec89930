#include "flux_stages.h"

#include <algorithm>
#include <cmath>

#include "base/collective.h"
#include "time/diffusion_steps.h"

namespace Mimetic
{
  namespace
  {
    /// Replaces @p x by about (1 + span D E)⁻¹ x, if that is stiff.
    void
    damp_diffusion(const FluxStages::Stage &stage,
                   const double             span,
                   Cochain                 &x)
    {
      if (!(span * stage.radius > 10))
        return;
      check_stiffness(span * stage.radius);
      const double half = span * stage.radius / 2, centre = 1 + half;
      Cochain      residual = x, change = (x /= centre);
      double       ratio = half / centre;
      for (unsigned int i = 1; i < 1.5 * std::sqrt(1 + 2 * half); ++i)
        {
          residual.add(-1, change, -span, stage.diffuse(change));
          const double before =
            std::exchange(ratio, 1 / (2 * centre / half - ratio));
          change.sadd(ratio * before, 2 * ratio / half, residual);
          x += change;
        }
    }
  } // namespace

  FluxStages::FluxStages(const CellComplex &complex,
                         const unsigned int k,
                         const Scheme      &scheme,
                         const Solver       solver)
    : fluxes(
        make_stage_vector(complex.space(k - 1).make_cochain(), scheme.stages))
    , rule{scheme.tolerance, scheme.max_iterations}
    , has_hanging_faces(complex.has_hanging_faces)
    , sides(fluxes)
    , mixed(fluxes.block(0))
    , product(mixed)
  {
    if (solver != Solver::matrix_free)
      factorization = solver == Solver::direct ? Factorization::complete :
                                                 Factorization::incomplete;
  }

  unsigned int
  FluxStages::solve(const GaussStep &step,
                    const Stages    &stages,
                    const bool       follows)
  {
    const auto known = [](const Stage &stage) {
      const Contraction &own = stage.contraction;
      return std::tie(stage.form, own.product, own.scale, own.boundary);
    };
    for (unsigned int q = 0; q < stages.size(); ++q)
      if (q > 0 && known(stages[q]) == known(stages[0]))
        sides.block(q) = sides.block(0);
      else
        stages[q].contraction.right_hand_side(*stages[q].form, sides.block(q));

    // Sparse pivoting can lose digits, so exact factors get spot checks.
    constexpr unsigned int check_interval = 64;
    const bool             is_exact =
      renew_factors(step, stages) && !stages[0].diffuse && !has_hanging_faces;
    if (n_solves++ % check_interval != 0 && is_exact && factors->is_accurate)
      {
        factors->vmult(fluxes, sides);
        return 0;
      }

    for (unsigned int q = 0; q < stages.size(); ++q)
      if (const auto &own = *stages[q].contraction.product; own.is_local())
        {
          own.inverse_mass(sides.block(q), product);
          sides.block(q) =
            stages[q].diffuse ? product += stages[q].diffused : product;
        }
      else if (stages[q].diffuse)
        {
          own.mass(stages[q].diffused, product);
          sides.block(q) += product;
        }
    check_finite(sides.l2_norm());

    for (unsigned int spent = 0;;)
      {
        const unsigned int patience =
          factorization == Factorization::subdomains ? 300 : 80;
        const bool may_give_up =
          patience < rule.max_iterations &&
          (factorization ? factorization != Factorization::complete :
                           !has_stalled);
        try
          {
            const unsigned int count =
              iterate(step,
                      stages,
                      follows && spent == 0,
                      may_give_up ? patience : rule.max_iterations);
            if (factors && is_exact && count > 0)
              factors->is_accurate = false;
            if (n_solves <= 1)
              first_iterations = count;
            extra_iterations +=
              std::max(count, first_iterations) - first_iterations;
            return spent + count;
          }
        catch (const NoConvergence &)
          {
            if (!may_give_up)
              throw;
          }

        // Incomplete factors of a matrix that is mostly skew are unstable, and
        // so is a local product on a subdomain that lets nothing out.
        spent += patience;
        has_stalled = true;
        factors.reset();
        if (factorization == Factorization::incomplete)
          factorization = Factorization::subdomains;
        else
          factorization.reset();
        renew_factors(step, stages);
      }
  }

  bool
  FluxStages::renew_factors(const GaussStep &step, const Stages &stages)
  {
    if (!factorization)
      return false;
    const Contraction &middle = stages[stages.size() / 2].contraction;
    const double       length = step.size * middle.scale;
    const bool         is_frozen =
      std::all_of(stages.begin(), stages.end(), [&](const Stage &stage) {
        return stage.contraction.product == middle.product &&
               stage.contraction.scale == middle.scale;
      });
    const bool is_same = factors && factors->product == middle.product;
    if (is_frozen && is_same && factors->step_size == length)
      return true;

    constexpr unsigned int iterations_worth_a_factorization = 50;
    if (factors && extra_iterations <= iterations_worth_a_factorization &&
        length <= 2 * factors->step_size && length >= factors->step_size / 2 &&
        (is_same || !is_frozen || stages.size() == 1))
      return false;
    factors.emplace(middle.product, step.tableau.a, length, *factorization);
    n_solves = extra_iterations = 0;
    return is_frozen;
  }

  void
  FluxStages::apply(const GaussStep   &step,
                    const Stages      &stages,
                    const StageVector &in,
                    StageVector       &out)
  {
    for (unsigned int q = 0; q < stages.size(); ++q)
      {
        const auto &[own, scale, boundary] = stages[q].contraction;
        own->contract_derivative(step.stage(q, in).change.add_to(mixed = 0.),
                                 product);
        const Cochain &flux = stages[q].diffuse ?
                                (mixed = stages[q].diffuse(mixed)) +=
                                in.block(q) :
                                in.block(q);
        if (own->is_local())
          {
            own->inverse_mass(product, out.block(q));
            out.block(q).sadd(scale, 1, flux);
          }
        else
          {
            own->mass(flux, out.block(q));
            out.block(q).add(scale, product);
          }
      }
  }

  void
  FluxStages::join_sides(const GaussStep   &step,
                         const StageVector &in,
                         StageVector       &out)
  {
    const InteriorProduct &own = *factors->product;
    if (&own.row_space() == &own.flux_space())
      return;
    const StageVector cut(out);
    for (unsigned int q = 0; q < cut.n_blocks(); ++q)
      {
        row_sum(step.tableau.a, q, cut, factors->step_size).add_to(mixed = 0.);
        own.contract_sides(mixed, product, false);
        own.inverse_mass(product, out.block(q));
        out.block(q).sadd(-1, 1, in.block(q));
      }
  }

  void
  FluxStages::precondition(const GaussStep   &step,
                           const Stages      &stages,
                           const StageVector &in,
                           StageVector       &out)
  {
    // Factors take moments, and the rest takes fluxes.
    for (unsigned int q = 0; q < stages.size(); ++q)
      if (const auto &own = *stages[q].contraction.product;
          own.is_local() != factors.has_value())
        out.block(q) = in.block(q);
      else if (factors)
        factors->product->mass(in.block(q), out.block(q));
      else
        own.inverse_mass(in.block(q), out.block(q));
    if (factors)
      {
        factors->vmult(out, out);
        join_sides(step, in, out);
      }
    // Over a long step, the spectrum 1 + Δt a λ winds round the origin, where
    // restarts stall. Times a⁻¹ it lies in the right half plane.
    else if (has_stalled)
      mix_stages(inverse(step.tableau.a), StageVector(out), out);

    // The geometric mean of the eigenvalues of a, whose product is s! / (2s)!.
    const double s = stages.size();
    const double typical =
      std::exp((std::lgamma(s + 1) - std::lgamma(2 * s + 1)) / s);
    for (unsigned int q = 0; q < stages.size(); ++q)
      damp_diffusion(stages[q], typical * step.size, out.block(q));
  }

  unsigned int
  FluxStages::iterate(const GaussStep   &step,
                      const Stages      &stages,
                      const bool         follows,
                      const unsigned int most_iterations)
  {
    StageVector work(fluxes);
    precondition(step, stages, sides, fluxes);
    double scale = fluxes.l2_norm();
    if (!factors && follows && step.prediction)
      mix_stages(*step.prediction, work, fluxes);
    else if (!factors && has_stalled)
      fluxes = 0.;
    work.reinit(0);

    const auto size = [&](const StageVector &side) {
      double square = 0;
      for (unsigned int q = 0; q < stages.size(); ++q)
        {
          const auto &own = *stages[q].contraction.product;
          if (!own.is_local())
            own.inverse_mass(side.block(q), product);
          square += (own.is_local() ? side.block(q) : product).norm_sqr();
        }
      return std::sqrt(square);
    };
    // Approximate factors can amplify so much that GMRES misjudges its own
    // residual. Starting again from the result corrects that, if anything does.
    unsigned int iterations = 0;
    for (unsigned int pass = 1; pass <= 3 && std::isfinite(scale); ++pass)
      {
        iterations +=
          solve_by_gmres([&](const auto &in,
                             auto       &out) { apply(step, stages, in, out); },
                         [&](const auto &in, auto &out) {
                           precondition(step, stages, in, out);
                         },
                         sides,
                         fluxes,
                         scale,
                         {rule.tolerance, most_iterations});
        if (!factors || factorization == Factorization::complete)
          return iterations;
        apply(step, stages, fluxes, work = fluxes);
        if (size(work -= sides) <= 100 * rule.tolerance * size(sides))
          return iterations;
        scale = std::pow(0.1, pass) * fluxes.l2_norm();
      }
    throw everywhere(
      NoConvergence("The solver did not converge: its preconditioner is "
                    "unstable. Take shorter steps, or use the direct solver."));
  }
} // namespace Mimetic
