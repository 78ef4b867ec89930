#include "diffusion_kernel.h"

#include <mimetic/basis/polynomials.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "base/power_method.h"
#include "basis/quadrature.h"
#include "basis/tensor_grid.h"
#include "density_kernel.h"

namespace Mimetic
{
  namespace
  {
    using Tables = DiffusionKernel::Tables;

    /// The loops for lines of this many points, or with zero for any.
    template <unsigned int fixed>
    struct DiffusionLoops
    {
      static constexpr unsigned int room =
        fixed > 0 ? fixed : DiffusionKernel::most_points;

      static void
      gradient(const Tables &t, const Simd *values, const Simd *jumps, Simd *g)
      {
        const unsigned int  n = fixed > 0 ? fixed : t.n, n_lines = t.n_lines;
        const double       *d = t.derivative.data(), *lifts = t.lifts.data();
        const unsigned int *start = t.starts.data();
        for (unsigned int a = 0, stride = 1; a < t.dim;
             ++a, stride *= n, g += n * n_lines, jumps += 2 * n_lines)
          for (unsigned int line = 0; line < n_lines; ++line, ++start)
            {
              Simd sums[room];
#pragma GCC unroll 17
              for (unsigned int i = 0; i < n; ++i)
                sums[i] =
                  lifts[i] * jumps[line] + lifts[n + i] * jumps[n_lines + line];
              for (unsigned int j = 0; j < n; ++j)
                {
                  const Simd value = values[*start + j * stride];
#pragma GCC unroll 17
                  for (unsigned int i = 0; i < n; ++i)
                    sums[i] += d[i * n + j] * value;
                }
#pragma GCC unroll 17
              for (unsigned int i = 0; i < n; ++i)
                g[*start + i * stride] = sums[i];
            }
      }

      /// Adds ±l·(F / w) to the @p faces too.
      static void
      divergence(const Tables &t, const Simd *f, Simd *faces, Simd *moments)
      {
        const unsigned int  n = fixed > 0 ? fixed : t.n, n_lines = t.n_lines;
        const double       *d = t.derivative.data(), *lifts = t.lifts.data();
        const unsigned int *start = t.starts.data();
        for (unsigned int a = 0, stride = 1; a < t.dim;
             ++a, stride *= n, f += n * n_lines, faces += 2 * n_lines)
          for (unsigned int line = 0; line < n_lines; ++line, ++start)
            {
              Simd sums[room], lower = faces[line],
                               upper = faces[n_lines + line];
#pragma GCC unroll 17
              for (unsigned int i = 0; i < n; ++i)
                sums[i] = a == 0 ? Simd{} : moments[*start + i * stride];
              for (unsigned int j = 0; j < n; ++j)
                {
                  const Simd flux = f[*start + j * stride];
                  lower += lifts[j] * flux;
                  upper += lifts[n + j] * flux;
#pragma GCC unroll 17
                  for (unsigned int i = 0; i < n; ++i)
                    sums[i] -= d[j * n + i] * flux;
                }
#pragma GCC unroll 17
              for (unsigned int i = 0; i < n; ++i)
                moments[*start + i * stride] = sums[i];
              faces[line]           = lower;
              faces[n_lines + line] = upper;
            }
      }

      static void
      lift(const Tables &t, const Simd *faces, Simd *moments)
      {
        const unsigned int  n = fixed > 0 ? fixed : t.n, n_lines = t.n_lines;
        const double       *ends  = t.ends.data();
        const unsigned int *start = t.starts.data();
        for (unsigned int a = 0, stride = 1; a < t.dim;
             ++a, stride *= n, faces += 2 * n_lines)
          for (unsigned int line = 0; line < n_lines; ++line, ++start)
            {
              const Simd lower = faces[line], upper = faces[n_lines + line];
#pragma GCC unroll 17
              for (unsigned int i = 0; i < n; ++i)
                moments[*start + i * stride] +=
                  ends[i] * lower + ends[n + i] * upper;
            }
      }
    };

    struct LoopSet
    {
      decltype(&DiffusionLoops<0>::gradient)   gradient;
      decltype(&DiffusionLoops<0>::divergence) divergence;
      decltype(&DiffusionLoops<0>::lift)       lift;
    };

    template <unsigned int... n>
    const LoopSet &
    loops_among(const unsigned int points,
                std::integer_sequence<unsigned int, n...>)
    {
      static constexpr LoopSet sets[]{{DiffusionLoops<n>::gradient,
                                       DiffusionLoops<n>::divergence,
                                       DiffusionLoops<n>::lift}...};
      return sets[points < sizeof...(n) ? points : 0];
    }

    const LoopSet &
    loops_for(const unsigned int points)
    {
      return loops_among(points,
                         std::make_integer_sequence<unsigned int, 18>());
    }

    template <unsigned int dim>
    void
    multiply(const Simd       *tensor,
             const Simd       *carrier,
             const std::size_t size,
             Simd             *g)
    {
      for (std::size_t q = 0; q < size; ++q)
        {
          Simd in[dim];
#pragma GCC unroll 3
          for (unsigned int a = 0; a < dim; ++a)
            in[a] = carrier ? carrier[q] * g[a * size + q] : g[a * size + q];
#pragma GCC unroll 3
          for (unsigned int a = 0; a < dim; ++a)
            {
              Simd sum{};
#pragma GCC unroll 3
              for (unsigned int b = 0; b < dim; ++b)
                sum += tensor[symmetric_entry(a, b) * size + q] * in[b];
              g[a * size + q] = sum;
            }
        }
    }

    /// By the power method, on one cell whose ends are held at zero.
    double
    radius_of_one_cell(const Tables &tables, const std::vector<double> &weights)
    {
      Tables line = tables;
      line.dim = line.n_lines = 1;
      const auto        n     = line.n;
      std::vector<Simd> q(n), g(n), moments(n);
      q[0] += 1;
      const double radius =
        radius_by_power_method(100, [&](const double factor) {
          Simd ends[2]{};
          for (unsigned int i = 0; i < 2 * n; ++i)
            ends[i / n] -= line.ends[i] * q[i % n];
          loops_for(n).gradient(line, q.data(), ends, g.data());
          for (unsigned int i = 0; i < n; ++i)
            g[i] *= weights[i];
          for (Simd &end : ends)
            end *= line.penalty * weights[0];
          loops_for(n).divergence(line, g.data(), ends, moments.data());
          loops_for(n).lift(line, ends, moments.data());
          for (unsigned int i = 0; i < n; ++i)
            q[i] = factor * moments[i] / weights[i];
          return largest_magnitude(q.data(), n)[0];
        });
      // At p = 0 the jumps of one cell cancel, and those of a wave do not.
      return std::max(1.05 * radius, 4.);
    }
  } // namespace

  DiffusionKernel::DiffusionKernel(const unsigned int dim, const unsigned int n)
    : fluxes(dim * n_entries(cube_extents(dim, n)))
  {
    const Rule rule = gauss(n);
    tables          = {dim,
                       n,
                       n_entries(cube_extents(dim - 1, n)),
                       lagrange_values(rule.points, rule.points, 1).entries,
                       lagrange_values(rule.points, {0., 1.}).entries,
                       {},
                       2. * (n - 1) / rule.weights[0],
                       {}};
    for (unsigned int i = 0; i < 2 * n; ++i)
      tables.lifts.push_back((i < n ? -1 : 1) * tables.ends[i] /
                             rule.weights[i % n]);
    for (unsigned int a = 0, stride = 1; a < dim; ++a, stride *= n)
      for (unsigned int line = 0; line < tables.n_lines; ++line)
        tables.starts.push_back(line_start(line, stride, n));
    unit_radius = radius_of_one_cell(tables, rule.weights);
  }

  void
  DiffusionKernel::begin(const Simd *values,
                         const Simd *tensor,
                         const Simd *carrier,
                         Simd       *faces,
                         Simd       *moments)
  {
    const unsigned int n = tables.n, n_lines = tables.n_lines,
                       size = n * n_lines;
    const LoopSet &loops    = loops_for(n);
    loops.gradient(tables, values, faces, fluxes.data());
    (tables.dim == 1 ? multiply<1> :
     tables.dim == 2 ? multiply<2> :
                       multiply<3>)(tensor, carrier, size, fluxes.data());

    const double penalty = tables.penalty;
    Simd        *face    = faces;
    for (unsigned int a = 0, stride = 1; a < tables.dim; ++a, stride *= n)
      {
        const Simd         *along  = tensor + symmetric_entry(a, a) * size;
        const unsigned int *starts = &tables.starts[a * n_lines];
        for (const unsigned int end : {0U, (n - 1) * stride})
          for (unsigned int line = 0; line < n_lines; ++line)
            {
              const unsigned int q = starts[line] + end;
              *face++ *= penalty * (carrier ? carrier[q] * along[q] : along[q]);
            }
      }
    loops.divergence(tables, fluxes.data(), faces, moments);
  }

  void
  DiffusionKernel::finish(const Simd *faces, Simd *moments) const
  {
    loops_for(tables.n).lift(tables, faces, moments);
  }
} // namespace Mimetic
