#include "feedback.h"

#include "advection/products/equation.h"
#include "base/collective.h"

namespace Mimetic
{
  namespace
  {
    class VelocityOfPresentState : public Velocity
    {
    public:
      VelocityOfPresentState(OfState<std::shared_ptr<const Velocity>> of_state,
                             std::function<const Cochain &()>         state)
        : of_state(std::move(of_state))
        , state(std::move(state))
      {}

      CellFluxes
      shape(const CellComplex &complex,
            const unsigned int degree,
            const double       time) const override
      {
        const auto velocity = of_state(complex, state(), time);
        if (!velocity)
          throw InputError("The velocity of the state is null. Return one.");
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
      const OfState<std::shared_ptr<const Velocity>> of_state;
      const std::function<const Cochain &()>         state;
    };
  } // namespace

  Scheme
  scheme_in_effect(const Problem &problem, Scheme scheme)
  {
    if (has_feedback(problem))
      scheme.plain_reference = true;
    if (scheme.own_product)
      {
        scheme.product = Product::galerkin;
        if (scheme.solver == Solver::automatic)
          scheme.solver = Solver::matrix_free;
      }
    if (scheme.integrator == Integrator::automatic)
      scheme.integrator = scheme.product != Product::upwind ||
                              has_feedback(problem) ||
                              scheme.stages != Scheme().stages ||
                              scheme.solver != Solver::automatic ?
                            Integrator::gauss :
                            Integrator::explicit_runge_kutta;
    if (scheme.bounds ||
        (scheme.positivity == Positivity::automatic &&
         (problem.form != Form::density || scheme.product != Product::upwind ||
          !problem.terms.empty())))
      scheme.positivity = Positivity::off;
    return scheme;
  }

  std::shared_ptr<const Velocity>
  velocity_of_present_state(OfState<std::shared_ptr<const Velocity>> velocity,
                            std::function<const Cochain &()>         state)
  {
    return std::make_shared<VelocityOfPresentState>(std::move(velocity),
                                                    std::move(state));
  }
} // namespace Mimetic
