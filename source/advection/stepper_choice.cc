#include "stepper_choice.h"

#include "flux_form_stepper.h"

namespace Mimetic
{
  std::unique_ptr<Stepper>
  choose_stepper(const CellComplex &complex,
                 const Problem     &problem,
                 const Scheme      &scheme,
                 Limiter           *limiter)
  {
    return scheme.integrator == Integrator::gauss ?
             make_gauss_stepper(complex, problem, scheme, limiter) :
             make_explicit_stepper(complex, problem, scheme, limiter);
  }
} // namespace Mimetic
