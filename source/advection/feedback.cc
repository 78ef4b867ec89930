#include "feedback.h"

#include "advection/products/equation.h"
#include "advection/products/product_traits.h"
#include "base/collective.h"

namespace Mimetic
{
  namespace
  {
    class VelocityOfPresentState : public Velocity
    {
    public:
      VelocityOfPresentState(const Problem                   &problem,
                             std::function<const Cochain &()> state)
        : problem(problem)
        , state(std::move(state))
      {}

      CellFluxes
      shape(const CellComplex &complex,
            const unsigned int degree,
            const double       time) const override
      {
        const auto velocity = driven_velocity(complex, problem, state(), time);
        return [velocity,
                of_cell = velocity->shape(complex, degree, time),
                factor  = velocity->amplitude(time),
                size    = Lattice(complex.dim, complex.dim - 1, degree).size](
                 const unsigned int cell, double *fluxes) {
          of_cell(cell, fluxes);
          for (unsigned int i = 0; i < size; ++i)
            fluxes[i] *= factor;
        };
      }

      bool
      has_fixed_shape() const override
      {
        return false;
      }

    private:
      const Problem                         &problem;
      const std::function<const Cochain &()> state;
    };
  } // namespace

  Scheme
  scheme_in_effect(const Problem &problem, Scheme scheme)
  {
    if (scheme.own_product && scheme.solver == Solver::automatic)
      scheme.solver = Solver::matrix_free;
    if (scheme.integrator == Integrator::automatic)
      scheme.integrator = !traits_of(scheme).dissipates ||
                              has_feedback(problem) ||
                              scheme.stages != Scheme().stages ||
                              scheme.solver != Solver::automatic ?
                            Integrator::gauss :
                            Integrator::explicit_runge_kutta;
    if (scheme.bounds ||
        (scheme.positivity == Positivity::automatic &&
         (problem.form != Form::density || !traits_of(scheme).dissipates ||
          (!problem.terms.empty() && problem.tracers.empty()))))
      scheme.positivity = Positivity::off;
    return scheme;
  }

  std::shared_ptr<const Velocity>
  velocity_of_present_state(const Problem                   &problem,
                            std::function<const Cochain &()> state)
  {
    return std::make_shared<VelocityOfPresentState>(problem, std::move(state));
  }
} // namespace Mimetic
