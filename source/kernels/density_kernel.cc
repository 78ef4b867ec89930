#include "density_kernel.h"

#include <mimetic/basis/polynomials.h>

#include "basis/quadrature.h"
#include "density_sweeps.h"
#include "tensor_product.h"

namespace Mimetic
{
  DensityKernel::DensityKernel(const unsigned int dim, const unsigned int n)
    : dim(dim)
    , n(n)
    , derivative(lagrange_values(gauss(n).points, gauss(n).points, 1))
    , transposed(transpose(derivative))
    , ends(lagrange_values(gauss(n).points, {0., 1.}))
  {
    if (n > max_unrolled(dim))
      return;
    functions = dim == 1 ? Sweeps::instance<1>(n) :
                dim == 2 ? Sweeps::instance<2>(n) :
                           Sweeps::instance<3>(n);
    const auto append_row =
      [&](const Matrix &matrix, const unsigned int i, const double factor) {
        for (unsigned int j = 0; 2 * j < n; ++j)
          {
            const double lower = matrix(i, j), upper = matrix(i, n - 1 - j);
            table.push_back(0.5 * factor * (lower + upper));
            table.push_back(0.5 * factor * (lower - upper));
          }
      };
    append_row(ends, 0, 1);
    for (unsigned int i = 0; 2 * i < n; ++i)
      append_row(derivative, i, 0.5);
  }

  void
  DensityKernel::extrapolate(const Simd *u, Simd *traces) const
  {
    if (functions.extrapolate != nullptr)
      return functions.extrapolate(table.data(), u, traces);
    const unsigned int n_lines = n_entries(cube_extents(dim - 1, n));
    for (unsigned int a = 0, stride = 1; a < dim; ++a, stride *= n)
      for (unsigned int side = 0; side < 2; ++side)
        for (unsigned int line = 0; line < n_lines; ++line, ++traces)
          {
            const Simd *first = u + line_start(line, stride, n);
            *traces           = Simd{};
            for (unsigned int i = 0; i < n; ++i)
              *traces += ends(side, i) * first[i * stride];
          }
  }

  void
  DensityKernel::apply_rolled(const DensityBatch &batch,
                              const TermWeights  &weights) const
  {
    const unsigned int n_lines = n_entries(cube_extents(dim - 1, n));
    const unsigned int size    = n_lines * n;
    Simd              *r       = batch.scratch;
    for (unsigned int i = 0; i < size; ++i)
      r[i] = (batch.divergence_term ? batch.divergence_term[i] * batch.u[i] :
                                      Simd{}) +
             (batch.source ? batch.source_factor * batch.source[i] : Simd{});

    std::vector<Simd> p(n), u(n), flux(n), slope(n), tested(n);
    for (unsigned int a = 0, stride = 1; a < dim; ++a, stride *= n)
      for (unsigned int line = 0; line < n_lines; ++line)
        {
          const unsigned int first = line_start(line, stride, n);

          const Simd *faces = batch.face_terms + 2 * a * n_lines + line;
          for (unsigned int i = 0; i < n; ++i)
            {
              p[i] = Simd{};
              for (unsigned int k = 0; k < batch.velocity.n_shapes; ++k)
                p[i] +=
                  batch.velocity.shapes[k].weight *
                  batch.velocity.shapes[k]
                    .values[batch.velocity.first + a * size + line * n + i];
              u[i]    = batch.u[first + i * stride];
              flux[i] = p[i] * u[i];
            }
          apply_along(derivative, 0, {n, 1, 1}, u.data(), slope.data());
          apply_along(transposed, 0, {n, 1, 1}, flux.data(), tested.data());
          for (unsigned int i = 0; i < n; ++i)
            r[first + i * stride] += 0.5 * (tested[i] - p[i] * slope[i]) -
                                     ends(0, i) * faces[0] -
                                     ends(1, i) * faces[n_lines];
        }

    const auto [use, scale, alpha, beta, prefetches] = weights;
    for (unsigned int i = 0; i < size; ++i)
      {
        Simd t = scale * batch.inverse_mass[i] * r[i];
        if (use == TermUse::carry)
          {
            t += alpha * batch.term[i];
            batch.sum[i] = batch.u[i] + beta * t;
          }
        else if (use == TermUse::compare)
          *batch.square += (t - batch.sum[i]) * (t - batch.sum[i]);
        else if (use != TermUse::keep)
          batch.sum[i] += alpha * batch.u[i] + beta * t;
        if (use == TermUse::accumulate)
          *batch.square += t * t;
        if (use != TermUse::finish)
          batch.term[i] = t;
      }
    if (const Simd *result = traced_array(batch, use))
      extrapolate(result, batch.traces);
  }
} // namespace Mimetic
