#include "density_kernel.h"

#include <mimetic/basis/polynomials.h>

#include "basis/quadrature.h"
#include "density_sweeps.h"

namespace Mimetic
{
  namespace
  {
    template <FaceValue choice, bool jumps>
    Simd
    face_terms_with(const FaceBatch &face, Simd *values)
    {
      const auto [n_points, velocity, neighbor_velocity, traces, is_flux] =
        face;
      Simd total{};
      for (unsigned int q = 0; q < n_points; ++q)
        {
          const Simd g = velocity[q], u = traces[q], other = values[q];
          Simd       flux;
          if constexpr (jumps)
            {
              // Each cell sends what its own velocity carries out.
              const auto share = [](const Simd x) {
                return choice == FaceValue::mean   ? 0.5 * x :
                       choice == FaceValue::upwind ? (x > 0 ? x : 0) :
                                                     (x < 0 ? x : 0);
              };
              flux = share(g) * u - share(neighbor_velocity[q]) * other;
            }
          else if constexpr (choice == FaceValue::mean)
            flux = 0.5 * g * (u + other);
          else if constexpr (choice == FaceValue::upwind)
            flux = g * (g > 0 ? u : other);
          else
            flux = g * (g > 0 ? other : u);
          flux = is_flux ? other : flux;
          total += flux;
          values[q] = flux - 0.5 * g * u;
        }
      return total;
    }

    template <bool jumps>
    constexpr std::array face_kernels{
      face_terms_with<FaceValue::mean, jumps>,
      face_terms_with<FaceValue::upwind, jumps>,
      face_terms_with<FaceValue::downwind, jumps>};
  } // namespace

  DensityKernel::DensityKernel(const unsigned int dim, const unsigned int n)
    : functions(dim == 1 ? Sweeps::instance<1>(n) :
                dim == 2 ? Sweeps::instance<2>(n) :
                           Sweeps::instance<3>(n))
  {
    const auto append_row =
      [&](const Matrix &matrix, const unsigned int i, const double factor) {
        for (unsigned int j = 0; 2 * j < n; ++j)
          {
            const double lower = matrix(i, j), upper = matrix(i, n - 1 - j);
            table.push_back(0.5 * factor * (lower + upper));
            table.push_back(0.5 * factor * (lower - upper));
          }
      };
    const std::vector<double> points = gauss(n).points;
    append_row(lagrange_values(points, {0.}), 0, 1);
    const Matrix derivative = lagrange_values(points, points, 1);
    for (unsigned int i = 0; 2 * i < n; ++i)
      append_row(derivative, i, 0.5);
  }

  Simd
  face_terms(const FaceValue choice, const FaceBatch &face, Simd *values)
  {
    const auto &kernels =
      face.neighbor_velocity ? face_kernels<true> : face_kernels<false>;
    return kernels[static_cast<unsigned int>(choice)](face, values);
  }
} // namespace Mimetic
