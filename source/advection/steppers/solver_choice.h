#pragma once

#include <mimetic/advection/problem.h>

#include <functional>

namespace Mimetic
{
  /**
   * The solver that is expected to be fastest for the stages that contract
   * @p k-forms. @p stiffness gives the step size times the spectral radius, and
   * is called only if that decides. Collective.
   */
  Solver
  choose_solver(const CellComplex             &complex,
                const Problem                 &problem,
                const Scheme                  &scheme,
                unsigned int                   k,
                const std::function<double()> &stiffness);
} // namespace Mimetic
