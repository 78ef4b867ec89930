#include "stepper_choice.h"

#include "advection/fused/fused_stepper.h"
#include "advection/steppers/flux_form_stepper.h"

namespace Mimetic
{
  std::unique_ptr<Stepper>
  choose_stepper(const CellComplex &complex,
                 const Problem     &problem,
                 const Scheme      &scheme,
                 Limiter           *limiter)
  {
    const auto make_general = [&complex, &problem, &scheme, limiter] {
      return scheme.integrator == Integrator::gauss ?
               make_gauss_stepper(complex, problem, scheme, limiter) :
               make_explicit_stepper(complex,
                                     problem,
                                     scheme,
                                     explicit_method(complex, problem, scheme),
                                     limiter);
    };
    auto fused = make_fused_stepper(complex, problem, scheme, make_general);
    return fused ? std::move(fused) : make_general();
  }
} // namespace Mimetic
