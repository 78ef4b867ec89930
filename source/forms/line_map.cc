#include "line_map.h"

#include "kernels/tensor_product.h"

namespace Mimetic
{
  LineMap::LineMap(Matrix matrix)
    : matrix(std::move(matrix))
    , transposed(transpose(this->matrix))
  {}

  void
  LineMap::apply(const unsigned int stride,
                 const unsigned int layers,
                 const double      *in,
                 double            *out) const
  {
    const unsigned int n = matrix.columns;
    if (stride > 1)
      {
        apply_along(matrix, 1, {stride, n, layers}, in, out);
        return;
      }

    // Lanes go across lines, and these lines have none beside them. So tensor
    // and matrix change roles: (M Xᵀ)ᵀ = X Mᵀ.
    thread_local Matrix lines;
    lines.rows    = layers;
    lines.columns = n;
    lines.entries.assign(in, in + std::size_t(layers) * n);
    apply_along(lines, 1, {matrix.rows, n, 1}, transposed.entries.data(), out);
  }
} // namespace Mimetic
