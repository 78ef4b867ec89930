#include "kernels/form_kernel.h"

#include <mimetic/basis/polynomials.h>

#include <gtest/gtest.h>

#include <random>

#include "basis/moments.h"
#include "kernels/cell_derivative.h"
#include "kernels/tensor_product.h"

namespace Mimetic::Testing
{
  namespace
  {
    /// The moments of ι_u α, from the values of α at all points of the grid.
    std::vector<Simd>
    pointwise_contraction(const Lattice           &from,
                          const Lattice           &to,
                          const std::vector<Simd> &velocity,
                          const std::vector<Simd> &dofs)
    {
      const Rule       rule  = gauss(from.p + 1);
      const auto       line  = Moments::with_ends(rule);
      const auto       nodes = sub_cell_nodes(from.p);
      const std::array to_points{lagrange_values(nodes, line),
                                 edge_values(nodes, line)},
        to_moments{Moments(from.p).from_line(rule),
                   lagrange_values(line, rule.points)};
      const Extents     grid = cube_extents(from.dim, line.size());
      const std::size_t n    = n_entries(grid);

      std::vector<Simd> moments(to.size), values(n);
      for (const auto &target : to.components)
        for (unsigned int a = 0; a < from.dim; ++a)
          if (!target.is_edge(a))
            {
              const auto &source = from.component(target.edges | 1U << a);
              apply_tensor(factors_of(from.dim, source, to_points),
                           source.extents,
                           &dofs[source.offset],
                           values.data());
              for (std::size_t q = 0; q < n; ++q)
                values[q] *=
                  double(wedge_sign(a, target.edges)) * velocity[a * n + q];
              apply_tensor(factors_of(to.dim, target, to_moments),
                           grid,
                           values.data(),
                           &moments[target.offset],
                           true);
            }
      return moments;
    }
  } // namespace

  TEST(FormKernel, GivesTheMomentsOfThePointwiseContraction)
  {
    std::mt19937                           random(3);
    std::uniform_real_distribution<double> uniform(-1, 1);
    const auto                             noise = [&](const std::size_t size) {
      std::vector<Simd> values(size);
      for (Simd &value : values)
        for (unsigned int lane = 0; lane < simd_width; ++lane)
          value[lane] = uniform(random);
      return values;
    };
    for (const auto &[dim, k] :
         {std::pair(1U, 1U), {2U, 1U}, {3U, 1U}, {3U, 2U}})
      for (unsigned int p = 0; p < LineSweeps::max_unrolled_degree + 3; ++p)
        for (const bool of_derivative : {false, true})
          {
            const FormKernel kernel(dim, k, p);
            const Lattice &given = of_derivative ? kernel.lower : kernel.upper;
            const auto     velocity =
              noise(dim * n_entries(cube_extents(dim, p + 3)));
            std::vector<Simd> dofs = noise(given.size), moments(given.size),
                              result(kernel.lower.size);
            change_basis(given,
                         Moments(p).of_dofs,
                         dofs.data(),
                         moments.data());
            if (of_derivative)
              {
                kernel.contract_derivative(velocity.data(),
                                           moments.data(),
                                           result.data());
                std::vector<Simd> derivative(kernel.upper.size);
                exterior_derivative(given,
                                    kernel.upper,
                                    dofs.data(),
                                    derivative.data());
                dofs = derivative;
              }
            else
              kernel.contract(velocity.data(), moments.data(), result.data());

            const auto expected =
              pointwise_contraction(kernel.upper, kernel.lower, velocity, dofs);
            for (std::size_t i = 0; i < result.size(); ++i)
              result[i] -= expected[i];
            EXPECT_LT(largest_lane(
                        largest_magnitude(result.data(), result.size())),
                      1e-13 * largest_lane(largest_magnitude(expected.data(),
                                                             expected.size())))
              << "dim " << dim << ", k " << k << ", p " << p;
          }
  }
} // namespace Mimetic::Testing
