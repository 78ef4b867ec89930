#include "growth_checks.h"

#include <cmath>

#include "advection/products/equation.h"
#include "advection/products/product_traits.h"
#include "base/collective.h"
#include "base/text.h"

namespace Mimetic
{
  namespace
  {
    /// A bound that says nothing, and that a checkpoint can hold.
    constexpr double unbounded = 1e300;

    /// How far a norm may pass its bound, which holds for the exact solution.
    double
    margin_of(const Form form)
    {
      // Only a density has an energy identity. A rough form of another kind
      // may grow for a while, and a vector's bound rests on samples.
      return form == Form::density ? 1.5 : form == Form::scalar ? 2 : 10;
    }

    /// The bound of a vector field is wide, so these are named at the start.
    std::optional<std::string>
    instability_warning(const unsigned int  dim,
                        const Form          form,
                        const ProductTraits product)
    {
      if (form == Form::scalar || form == Form::density || dim == 1)
        return {};
      if (!product.is_stable)
        return std::string("The galerkin interior product is unstable on "
                           "curved meshes and for velocities that vary in "
                           "space. For long runs use upwind") +
               (dim == 2 ? " or central." : ".");
      if (!product.dissipates && dim == 3)
        return "In 3D the central interior product is unstable for fluxes and "
               "circulations, on curved meshes and for velocities that vary in "
               "space. For long runs use upwind.";
      return {};
    }
  } // namespace


  GrowthChecks::GrowthChecks(const StepperSetting     &setting,
                             Stepper                  &stepper,
                             const StepControl        &control,
                             const SchemeNorm         &norm,
                             Transport::History       &history,
                             std::vector<std::string> &warnings)
    : setting(setting)
    , complex(setting.complex)
    , problem(setting.problem)
    , scheme(setting.scheme)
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
    if (RoughGrowthWatch::applies(problem, scheme))
      rough_watch.emplace(complex, problem);
    if (auto warning =
          instability_warning(complex.dim, problem.form, traits_of(scheme));
        warning && !scheme.own_product)
      warnings.push_back(*warning);
  }

  void
  GrowthChecks::start(const double start_time, const bool anew)
  {
    time    = start_time;
    n_steps = 0;
    // The other products make noise by design.
    if (!watch || problem.form != Form::density ||
        !traits_of(scheme).dissipates)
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
          !watch || !watch->covers(1 + k))
        allowed.reset();
      else if (!allowed)
        allowed = norm.collocated(stepper.tracers()[k]);
    if (watch && problem.form == Form::scalar && !problem.source &&
        !has_inflow(problem))
      ceiling =
        stepper.state().linfty_norm() *
        std::sqrt(setting.coefficients->cells.sub_cell_volumes->l1_norm());
  }

  void
  GrowthChecks::follow_step(const double start, const double step_size)
  {
    time = start + step_size;
    exact_norm.reset();
    if (past_steps)
      past_steps->add(start, step_size);
    if (watch)
      {
        watch->note_defects(true);
        watch->sum_inflow();
        carried.allowed_norm = watch->advance(0, carried.allowed_norm);
        if (carried.allowed_l1_norm)
          carried.allowed_l1_norm = watch->advance_l1(*carried.allowed_l1_norm);
        for (unsigned int k = 0; k < problem.tracers.size(); ++k)
          if (auto &allowed = carried.tracers[k].allowed_norm)
            allowed = watch->advance(1 + k, *allowed);
      }

    // A look at the state costs as much as a few of the fastest steps.
    if (++n_steps % (scheme.integrator == Integrator::gauss ? 32 : 128) == 0)
      look();
  }

  void
  GrowthChecks::look()
  {
    check_form();
    check_l1_norm();
    check_tracers();
  }

  double
  GrowthChecks::measure_form()
  {
    if (!watch && !past_steps)
      return stepper.state().l2_norm();
    if (problem.form == Form::density && traits_of(scheme).is_stable)
      return norm.collocated(stepper.state());
    if (!exact_norm)
      exact_norm = norm.exact(stepper.state());
    return *exact_norm;
  }

  std::string
  GrowthChecks::cause_of_growth() const
  {
    const bool is_vector =
      problem.form == Form::flux || problem.form == Form::circulation;
    if (!problem.terms.empty())
      return "A term of the equation grows, or is too stiff for the step: "
             "check it, or take shorter steps.";
    if (scheme.own_product)
      return "The interior product of your own may be unstable: compare it "
             "with upwind, and try shorter steps.";
    if (!traits_of(scheme).is_stable)
      return "The galerkin interior product is unstable on curved meshes and "
             "for velocities that vary in space; central and upwind are "
             "stable.";
    if (control.has_doubts)
      return "The explicit steps may be too long: let the step size be "
             "chosen automatically.";
    if (!traits_of(scheme).dissipates && is_vector)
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
    const bool is_stable =
      problem.form == Form::density && traits_of(scheme).is_stable;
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
  GrowthChecks::is_negligible(const Problem &of_field, const double value) const
  {
    return value <= 1e-8 * norm_of_inflow(complex, of_field, time);
  }

  void
  GrowthChecks::report(const std::string &finding)
  {
    const std::string message = "At t = " + format_number(time, 6) + ' ' +
                                finding + ". " + cause_of_growth();
    if (traits_of(scheme).is_stable)
      throw everywhere(RunError(message));
    warnings.push_back(message);
    carried.has_outgrown = true;
  }

  void
  GrowthChecks::report_norm(const std::string &field,
                            const double       value,
                            const double       allowed)
  {
    report("the L2 norm" + field + " has grown to " + format_number(value, 6) +
           ", but the flow, inflow and sources allow only " +
           format_number(allowed, 6));
  }

  void
  GrowthChecks::check_form()
  {
    const double value = measure_form();
    if (!std::isfinite(value))
      throw everywhere(RunError("At t = " + format_number(time, 6) +
                                " the solution is no longer finite. " +
                                cause_of_growth()));
    if (!watch && !past_steps)
      return;

    // Rounding is not worth an explanation.
    double &allowed = carried.allowed_norm;
    if (past_steps)
      allowed = past_steps->explain(
        allowed, carried.has_outgrown || value < 1.001 * allowed ? 0 : value);
    if (carried.has_outgrown)
      return;
    const double margin = margin_of(problem.form);
    if (value > margin * allowed && has_piled_up())
      allowed = unbounded;
    if (value > margin * std::min(allowed, ceiling) &&
        !is_negligible(problem, value))
      return report_norm("", value, std::min(allowed, ceiling));
    if (rough_watch)
      if (auto warning = rough_watch->look(time, stepper.state(), value))
        warnings.push_back(*warning);
  }

  void
  GrowthChecks::check_l1_norm()
  {
    if (!carried.allowed_l1_norm || carried.has_outgrown)
      return;
    // The ripples beside a spike may double its L1 norm in each direction.
    const double margin = std::max(3., 1.25 * (1U << complex.dim));
    const double value  = stepper.state().l1_norm();
    if (value <= margin * *carried.allowed_l1_norm ||
        is_negligible(problem, measure_form()))
      return;
    throw everywhere(
      RunError("At t = " + format_number(time, 6) +
               " the density rings: its L1 norm is " + format_number(value, 6) +
               ", but inflow and sources allow only " +
               format_number(*carried.allowed_l1_norm, 6) + ". " +
               (n_steps > 0 ? watch->jump_of_velocity() : std::nullopt)
                 .value_or("The flow gathers it into less than the cells "
                           "resolve. Use a limiter, the solenoidal projection, "
                           "a diffusivity or a finer mesh.")));
  }

  void
  GrowthChecks::check_tracers()
  {
    for (unsigned int k = 0; k < problem.tracers.size(); ++k)
      {
        const Cochain         &state = stepper.tracers()[k];
        const std::string      name  = "the tracer " + problem.tracers[k].name;
        std::optional<double> &allowed = carried.tracers[k].allowed_norm;
        const double value = allowed ? norm.collocated(state) : state.l2_norm();
        if (!std::isfinite(value))
          throw everywhere(RunError(
            "At t = " + format_number(time, 6) + ' ' + name +
            " is no longer finite. Check its source, or take shorter steps."));
        if (!allowed || carried.has_outgrown ||
            value <= margin_of(Form::density) * *allowed)
          continue;
        if (has_piled_up())
          allowed = unbounded;
        else if (!is_negligible(problem_of_tracer(problem, k), value))
          report_norm(" of " + name, value, *allowed);
      }
  }
} // namespace Mimetic
