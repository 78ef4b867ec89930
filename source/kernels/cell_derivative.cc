#include "cell_derivative.h"

#include <algorithm>

#include "simd.h"

namespace Mimetic
{
  template <typename Number>
  void
  exterior_derivative(const Lattice &from,
                      const Lattice &to,
                      const Number  *form,
                      Number        *derivative)
  {
    // Stokes' theorem: differences between the opposite sides of each piece.
    std::fill_n(derivative, to.size, Number{});
    for (const auto &target : to.components)
      {
        unsigned int stride = 1;
        for (unsigned int a = 0; a < to.dim; stride *= target.extents[a], ++a)
          if (target.is_edge(a))
            {
              const auto  &source = from.component(target.edges ^ (1U << a));
              const double sign   = wedge_sign(a, source.edges);
              const unsigned int layer = stride * target.extents[a];
              const Number      *in    = form + source.offset;
              Number            *out   = derivative + target.offset;
              for (unsigned int first = 0; first < target.size; first += layer)
                {
                  for (unsigned int i = 0; i < layer; ++i)
                    out[first + i] += sign * (in[i + stride] - in[i]);
                  in += layer + stride;
                }
            }
      }
  }

  template void
  exterior_derivative(const Lattice &,
                      const Lattice &,
                      const double *,
                      double *);
  template void
  exterior_derivative(const Lattice &, const Lattice &, const Simd *, Simd *);
} // namespace Mimetic
