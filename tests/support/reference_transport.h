#pragma once

#include <mimetic/advection/problem.h>

#include <memory>

namespace Mimetic
{
  class Equation;
}

namespace Mimetic::Testing
{
  /**
   * The reference for the kernels: textbook Runge-Kutta steps on cochains, with
   * the matrices' own operators. It has no limiter, tracers or diffusion, and
   * its Gauss steps have to be short.
   */
  class ReferenceTransport
  {
  public:
    ReferenceTransport(const CellComplex &complex,
                       Problem            problem,
                       Scheme             scheme,
                       const Cochain     &initial);

    ~ReferenceTransport();

    /// Takes @p n equal steps from where it is, and returns the state.
    const Cochain &
    take_steps(unsigned int n, double step_size);

    /// The integral of a density's source so far.
    double produced = 0;

  private:
    void
    step(double start, double size, double direction);

    const CellComplex        &complex;
    const Problem             problem;
    const Scheme              scheme;
    std::unique_ptr<Equation> equation;
    Cochain                   state;
    double                    time = 0;
  };
} // namespace Mimetic::Testing
