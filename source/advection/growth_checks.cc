#include "growth_checks.h"

#include <mimetic/forms/indicator.h>

#include <cmath>
#include <utility>

#include "advection/limiter/limiter.h"
#include "advection/products/boundary_data.h"
#include "advection/products/equation.h"
#include "base/ranks.h"
#include "base/text.h"
#include "forms/shared_volumes.h"

namespace Mimetic
{
  namespace
  {
    bool
    is_vector(const Form form)
    {
      return form == Form::flux || form == Form::circulation;
    }
  } // namespace

  GrowthChecks::GrowthChecks(const StepperSetting     &setting,
                             Stepper                  &stepper,
                             const StepControl        &control,
                             const SchemeNorm         &norm,
                             Transport::History       &history,
                             std::vector<std::string> &warnings)
    : complex(setting.complex)
    , problem(setting.problem)
    , scheme(setting.scheme)
    , product(traits_of(scheme))
    , limiter(setting.limiter)
    , stepper(stepper)
    , control(control)
    , norm(norm)
    , carried(history)
    , warnings(warnings)
  {
    if (setting.coefficients != nullptr && problem.terms.empty())
      watch.emplace(*setting.coefficients, problem, scheme.integrator);
    if (problem.form != Form::density &&
        (problem.form == Form::scalar ? problem.terms.empty() :
                                        !has_feedback(problem)))
      past_steps.emplace(complex, problem, norm);

    // The bound of a vector field is wide, so these are named at the start.
    if (!is_vector(problem.form) || complex.dim == 1 || scheme.own_product)
      return;
    if (!product.is_stable)
      warnings.push_back(
        std::string("The galerkin interior product is unstable on "
                    "curved meshes and for velocities that vary in "
                    "space. For long runs use upwind") +
        (complex.dim == 2 ? " or central." : "."));
    else if (!product.dissipates && complex.dim == 3)
      warnings.emplace_back(
        "In 3D the central interior product is unstable for fluxes and "
        "circulations, on curved meshes and for velocities that vary in "
        "space. For long runs use upwind.");
  }

  void
  GrowthChecks::start(const double start_time, const bool anew)
  {
    time    = start_time;
    n_steps = 0;
    // The other products make noise by design.
    if (!watch || problem.form != Form::density || !product.dissipates)
      carried.allowed_l1_norm.reset();
    else if (!carried.allowed_l1_norm)
      carried.allowed_l1_norm = stepper.state().l1_norm();

    exact_norm.reset();
    if (past_steps)
      past_steps->explain(0, 0);
    // A checkpoint holds zero for a form that had no bound when it was written.
    if ((watch || past_steps) && (anew || carried.allowed_norm == 0))
      carried.allowed_norm = measure_form();
    for (unsigned int k = 0; k < problem.tracers.size(); ++k)
      if (auto &allowed = carried.tracers[k].allowed_norm;
          !watch || !watch->covers(k))
        allowed.reset();
      else if (!allowed)
        allowed = norm.collocated(stepper.tracers()[k]);
    if (watch && problem.form == Form::scalar && !problem.source &&
        !has_inflow(problem))
      ceiling = stepper.state().linfty_norm() *
                std::sqrt(shared_volumes(complex)->l1_norm());
  }

  void
  GrowthChecks::follow_step(const double start, const double step_size)
  {
    time = start + step_size;
    exact_norm.reset();
    if (past_steps)
      past_steps->steps.emplace_back(start, step_size);
    if (watch)
      watch->advance(carried);

    // A look at the state costs as much as a few of the fastest steps.
    if (++n_steps % (scheme.integrator == Integrator::gauss ? 32 : 128) == 0)
      look();
  }

  void
  GrowthChecks::follow_release(const unsigned int field,
                               const double       mass,
                               const double       added_norm)
  {
    exact_norm.reset();
    if (field == 0)
      carried.allowed_norm += added_norm;
    else if (auto &allowed = carried.tracers[field - 1].allowed_norm)
      *allowed += added_norm;
    if (field == 0 && carried.allowed_l1_norm)
      *carried.allowed_l1_norm += mass;
  }

  void
  GrowthChecks::look()
  {
    const double value = measure_form();
    if (!std::isfinite(value))
      throw everywhere(RunError(when() + "the solution is no longer finite. " +
                                cause_of_growth()));
    // Rounding is not worth an explanation.
    double &allowed = carried.allowed_norm;
    if (past_steps)
      allowed = past_steps->explain(
        allowed, carried.has_outgrown || value < 1.001 * allowed ? 0 : value);
    if (watch || past_steps)
      judge(0, value, allowed);
    check_roughness(value);
    check_l1_norm();
    for (unsigned int k = 0; k < problem.tracers.size(); ++k)
      {
        const Cochain         &state = stepper.tracers()[k];
        std::optional<double> &bound = carried.tracers[k].allowed_norm;
        const double size = bound ? norm.collocated(state) : state.l2_norm();
        if (!std::isfinite(size))
          throw everywhere(RunError(
            when() + "the tracer " + problem.tracers[k].name +
            " is no longer finite. Check its source, or take shorter steps."));
        if (bound)
          judge(1 + k, size, *bound);
      }
  }

  std::string
  GrowthChecks::when() const
  {
    return "At t = " + format_number(time, 6) + ' ';
  }

  double
  GrowthChecks::measure_form()
  {
    if (!watch && !past_steps)
      return stepper.state().l2_norm();
    if (problem.form == Form::density && product.is_stable &&
        !norm.is_collocation_exact())
      return norm.collocated(stepper.state());
    if (!exact_norm)
      exact_norm = norm.exact(stepper.state());
    return *exact_norm;
  }

  std::string
  GrowthChecks::cause_of_growth() const
  {
    if (!problem.terms.empty())
      return "A term of the equation grows, or is too stiff for the step: "
             "check it, or take shorter steps.";
    if (scheme.own_product)
      return "The interior product of your own may be unstable: compare it "
             "with upwind, and try shorter steps.";
    if (!product.is_stable)
      return "The galerkin interior product is unstable on curved meshes and "
             "for velocities that vary in space; central and upwind are "
             "stable.";
    if (control.has_doubts)
      return "The explicit steps may be too long: let the step size be "
             "chosen automatically.";
    if (!product.dissipates && is_vector(problem.form))
      return "The central interior product does not damp the errors of a flux "
             "or a circulation: use upwind.";
    return "The mesh or the steps do not resolve the flow: refine the mesh, "
           "raise the degree, or take shorter steps.";
  }

  bool
  GrowthChecks::has_piled_up()
  {
    if (!watch || n_steps == 0)
      return false;
    watch->note_defects(false);
    // With an energy identity, the scheme itself is above suspicion.
    const bool is_stable = problem.form == Form::density && product.is_stable;
    if (watch->largest_defect() <= (is_stable ? 1e-9 : 1e-3))
      return false;
    if (auto jump = has_named_jump ? std::nullopt : watch->jump_of_velocity())
      {
        warnings.push_back(*jump);
        has_named_jump = true;
      }
    return true;
  }

  bool
  GrowthChecks::is_negligible(const unsigned int field,
                              const double       value) const
  {
    const Problem own =
      field == 0 ? problem : problem_of_tracer(problem, field - 1);
    return value <= 1e-8 * norm_of_inflow(complex, own, time);
  }

  void
  GrowthChecks::judge(const unsigned int field,
                      const double       value,
                      double            &allowed)
  {
    // Only a density has an energy identity. A rough form of another kind may
    // grow for a while, and a vector's bound rests on samples.
    const double margin = problem.form == Form::density ? 1.5 :
                          problem.form == Form::scalar  ? 2 :
                                                          10;
    if (carried.has_outgrown)
      return;
    if (value > margin * allowed && has_piled_up())
      allowed = unbounded;
    const double bound = std::min(allowed, ceiling);
    if (value <= margin * bound || is_negligible(field, value))
      return;
    const std::string message =
      when() + "the L2 norm" +
      (field == 0 ? "" : " of the tracer " + problem.tracers[field - 1].name) +
      " has grown to " + format_number(value, 6) +
      ", but the flow, inflow and sources allow only " +
      format_number(bound, 6) + ". " + cause_of_growth();
    if (product.is_stable)
      throw everywhere(RunError(message));
    warnings.push_back(message);
    carried.has_outgrown = true;
  }

  void
  GrowthChecks::check_roughness(const double value)
  {
    // In 1D no form grows so, and a source or an inflow would look alike.
    if (!past_steps || !is_vector(problem.form) || complex.dim == 1 ||
        !product.is_stable || problem.source || has_inflow(problem, true))
      return;
    constexpr double much_growth = 10, rough = 0.05;
    if (!trusted_norm)
      trusted_norm = value + norm_of_inflow(complex, problem, time);
    if (!(value > much_growth * *trusted_norm))
      return;

    double share = 0;
    for (const double of_cell :
         roughness(complex, problem.form, stepper.state()).cells)
      share = std::max(share, of_cell);
    share = over_ranks(MPI_MAX, share, complex.communicator);
    const double growth =
      value / std::exchange(*trusted_norm, share < rough ? value : HUGE_VAL);
    if (share >= rough)
      warnings.push_back(
        when() + "the field has grown " + format_number(growth, 3) +
        " times, and the mesh does not resolve it: the highest modes of a "
        "cell are " +
        format_number(100 * share, 2) +
        "% of its largest value. The scheme itself can cause such growth "
        "where few cells span an eddy. "
        "Refine the mesh or raise the degree, and see whether the growth "
        "stays the same.");
  }

  void
  GrowthChecks::check_l1_norm()
  {
    if (!carried.allowed_l1_norm || carried.has_outgrown)
      return;
    // What cannot be negative has its mass for that norm.
    if (limiter != nullptr && limiter->bounds(0).lower.value_or(-1) >= 0)
      return;
    // The ripples beside a spike may double its L1 norm in each direction.
    const double margin = std::max(3., 1.25 * (1U << complex.dim));
    const double value  = stepper.state().l1_norm();
    if (value <= margin * *carried.allowed_l1_norm ||
        is_negligible(0, measure_form()))
      return;
    throw everywhere(RunError(
      when() + "the density rings: its L1 norm is " + format_number(value, 6) +
      ", but inflow and sources allow only " +
      format_number(*carried.allowed_l1_norm, 6) + ". " +
      (n_steps > 0 ? watch->jump_of_velocity() : std::nullopt)
        .value_or("The flow gathers it into less than the cells "
                  "resolve. Use a limiter, the solenoidal projection, "
                  "a diffusivity or a finer mesh.")));
  }
} // namespace Mimetic
