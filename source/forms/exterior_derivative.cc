#include <mimetic/forms/exterior_derivative.h>

#include "cell_loop.h"
#include "kernels/cell_derivative.h"

namespace Mimetic
{

  void
  exterior_derivative(const CellComplex &complex,
                      const unsigned int k,
                      const Cochain     &form,
                      Cochain           &derivative)
  {
    const FormSpace &from = complex.space(k);
    const FormSpace &to   = complex.space(k + 1);
    if (derivative.get_partitioner() != to.partitioner)
      derivative.reinit(to.partitioner);
    cell_loop(complex,
              from,
              form,
              to,
              derivative,
              Write::assign,
              [&](unsigned int, const Simd *in, Simd *out) {
                exterior_derivative(from.lattice, to.lattice, in, out);
              });
  }

  Cochain
  exterior_derivative(const CellComplex &complex,
                      const unsigned int k,
                      const Cochain     &form)
  {
    Cochain derivative = complex.space(k + 1).make_cochain();
    exterior_derivative(complex, k, form, derivative);
    return derivative;
  }
} // namespace Mimetic
