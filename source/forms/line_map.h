#pragma once

#include <mimetic/basis/matrix.h>

namespace Mimetic
{
  /// A matrix that acts on the lines of one cell's tensor, always by SIMD.
  class LineMap
  {
  public:
    LineMap() = default;

    explicit LineMap(Matrix matrix);

    /**
     * Maps the lines whose entries are @p stride apart, in a tensor with this
     * many @p layers of them.
     */
    void
    apply(unsigned int  stride,
          unsigned int  layers,
          const double *in,
          double       *out) const;

  private:
    Matrix matrix, transposed;
  };
} // namespace Mimetic
