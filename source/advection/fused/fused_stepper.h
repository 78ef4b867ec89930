#pragma once

#include <mimetic/advection/problem.h>
#include <mimetic/basis/tableau.h>
#include <mimetic/forms/cell_complex.h>

#include <functional>
#include <memory>

#include "advection/steppers/stepper.h"

namespace Mimetic
{
  /// Builds a stepper when it is first needed. Collective.
  using StepperFactory = std::function<std::unique_ptr<Stepper>()>;

  /**
   * The fast path for a density with a local product and no limiter, where a
   * step is a power series in one operator: the velocity has a fixed shape, and
   * inflow and source do not depend on time. For anything else the result is
   * null on every rank. Collective.
   *
   * Gauss steps too long for their series go to the stepper of @p make_general.
   */
  std::unique_ptr<Stepper>
  make_fused_stepper(const CellComplex &complex,
                     const Problem     &problem,
                     const Scheme      &scheme,
                     StepperFactory     make_general);

  /**
   * The explicit method for a general stepper. Where only the limiter keeps a
   * steady problem from the fast path, it is that path's polynomial, so that
   * turning the limiter on changes neither smooth results nor stability.
   */
  Tableau
  explicit_method(const CellComplex &complex,
                  const Problem     &problem,
                  const Scheme      &scheme);
} // namespace Mimetic
