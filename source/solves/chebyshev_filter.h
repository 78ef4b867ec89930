#pragma once

#include <complex>

#include "time/krylov_solver.h"

namespace Mimetic
{
  /**
   * The polynomial P(M) = a + b T(w₀ + w₁ β (M - 1)) of a Runge-Kutta-Chebyshev
   * step, with a Chebyshev polynomial T. Near one it is exp(β (M - 1)) to
   * second order, and it stays below 0.6 on most of the way from there to zero.
   * So it has the eigenvectors of M, and those with the largest real parts
   * stand out β times more. β is about half the square of the degree.
   */
  class ChebyshevFilter
  {
  public:
    /// The @p degree is at least two.
    explicit ChebyshevFilter(unsigned int degree);

    /// `out` = P(@p map) `in`.
    void
    apply(const StageMap &map, const StageVector &in, StageVector &out);

    /// The eigenvalue of M for one of P(M), as far as P is the exponential.
    std::complex<double>
    undo(const std::complex<double> value) const
    {
      return 1. + std::log(value) / beta;
    }

    /// β.
    double
    gain() const
    {
      return beta;
    }

  private:
    const unsigned int degree;
    double             a, b, w0, beta;
    StageVector        older, image;
  };
} // namespace Mimetic
