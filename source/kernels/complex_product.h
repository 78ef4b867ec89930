#pragma once

#include <complex>

namespace Mimetic
{
  /**
   * `out` = `matrix` `in`, for a dense matrix stored by columns. A BLAS that is
   * older than the processor does this at a fraction of the cache's speed.
   */
  void
  complex_product(unsigned int                rows,
                  unsigned int                columns,
                  const std::complex<double> *matrix,
                  const std::complex<double> *in,
                  std::complex<double>       *out);
} // namespace Mimetic
