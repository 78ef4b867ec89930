#include <deal.II/base/mpi.h>

#include <mimetic/advection/solenoidal.h>
#include <mimetic/forms/exterior_derivative.h>

#include <gtest/gtest.h>

#include <cmath>

#include "forms/cell_loop.h"
#include "kernels/cell_derivative.h"
#include "sub_cell_meshes.h"

namespace Mimetic::Testing
{
  namespace
  {
    std::vector<double>
    all_fluxes(const CellComplex &complex,
               const Velocity    &velocity,
               const unsigned int degree)
    {
      const std::size_t size =
        Lattice(complex.dim, complex.dim - 1, degree).size;
      const auto          of_cell = velocity.shape(complex, degree, 0);
      std::vector<double> fluxes(complex.n_cells * size);
      for (unsigned int cell = 0; cell < complex.n_cells; ++cell)
        of_cell(cell, &fluxes[cell * size]);
      return fluxes;
    }

    /// The largest entry of a - b on any rank; @p b may be empty.
    double
    largest_gap(const CellComplex         &complex,
                const std::vector<double> &a,
                const std::vector<double> &b = {})
    {
      double largest = 0;
      for (std::size_t i = 0; i < a.size(); ++i)
        largest =
          std::max(largest,
                   std::isnan(a[i]) ? 1e99 :
                                      std::abs(a[i] - (b.empty() ? 0 : b[i])));
      return dealii::Utilities::MPI::max(largest, complex.communicator);
    }

    std::shared_ptr<const Velocity>
    divergent_flow(const CellComplex &complex)
    {
      return velocity_from_field(
        steady_field(complex.spacedim, [](const Position &x) {
          return Position{2 + std::sin(M_PI * x[0]) + std::cos(M_PI * x[1]),
                          std::cos(M_PI * (x[1] + x[2])),
                          std::sin(M_PI * (x[0] - x[2])) + x[2] * x[2]};
        }));
    }

    TEST(ParallelSolenoidal, FluxesAreConformingAndHaveNoDivergence)
    {
      for (const auto &[name, mesh] : sub_cell_meshes())
        {
          SCOPED_TRACE(name);
          const CellComplex &complex = *mesh;
          const unsigned int dim     = complex.dim;
          const auto velocity = solenoidal_projection(divergent_flow(complex));
          for (const unsigned int degree : {complex.degree, complex.degree + 1})
            {
              const Lattice faces(dim, dim - 1, degree),
                cells(dim, dim, degree);
              const auto fluxes = all_fluxes(complex, *velocity, degree);
              std::vector<double> divergence(complex.n_cells * cells.size);
              for (std::size_t cell = 0; cell < complex.n_cells; ++cell)
                exterior_derivative(faces,
                                    cells,
                                    &fluxes[cell * faces.size],
                                    &divergence[cell * cells.size]);
              const double size = largest_gap(complex, fluxes);
              EXPECT_GT(size, 0.01);
              EXPECT_LT(largest_gap(complex, divergence), 4e-15 * size);
            }

          // A cochain has one value where cells meet.
          const FormSpace &space = complex.space(dim - 1);
          const auto fluxes = all_fluxes(complex, *velocity, complex.degree);
          std::vector<double> again(fluxes.size());
          const std::size_t   n = space.lattice.size;
          visit_cells(complex,
                      space,
                      assign_cells(complex,
                                   space,
                                   velocity->shape(complex, complex.degree, 0)),
                      [&](const unsigned int cell, const double *values) {
                        std::copy_n(values, n, &again[cell * n]);
                      });
          EXPECT_LT(largest_gap(complex, fluxes, again), 1e-14);
          EXPECT_LT(largest_gap(complex,
                                fluxes,
                                all_fluxes(complex,
                                           *solenoidal_projection(velocity),
                                           complex.degree)),
                    1e-13);
        }
    }

    /// How much of a gradient is left of @p flow + @p gradient.
    double
    helmholtz_error(const CellComplex                               &complex,
                    const std::function<Position(const Position &)> &flow,
                    const std::function<Position(const Position &)> &gradient,
                    const std::set<unsigned int>                    &walls = {})
    {
      const auto wanted =
        velocity_from_field(steady_field(complex.spacedim, flow));
      const auto sum = velocity_from_terms(
        {{{}, wanted},
         {{}, velocity_from_field(steady_field(complex.spacedim, gradient))}});
      const auto fluxes = all_fluxes(complex, *wanted, complex.degree);
      return largest_gap(complex,
                         fluxes,
                         all_fluxes(complex,
                                    *solenoidal_projection(sum, walls),
                                    complex.degree)) /
             largest_gap(complex, fluxes);
    }

    TEST(ParallelSolenoidal, RemovesAGradientToHighOrder)
    {
      std::array<double, 2> curved{}, sphere{};
      for (unsigned int level = 0; level < 2; ++level)
        {
          Box box;
          box.p         = 3;
          box.curvature = 0.15;
          box.cells     = {6U << level, 6U << level, 1};
          curved[level] = helmholtz_error(
            *make_box(box),
            [](const Position &x) {
              return Position{1 + std::sin(M_PI * x[1]),
                              std::cos(M_PI * x[0]),
                              0};
            },
            [](const Position &x) {
              const double slope = std::cos(M_PI * (x[0] + x[1]));
              return Position{slope, slope, 0};
            });
          sphere[level] = helmholtz_error(
            *make_sphere(3, 1 + level),
            [](const Position &x) {
              return Position{-x[1], x[0], 0};
            },
            [](const Position &x) {
              return Position{x[1], x[0], 1};
            });
        }
      // The order is p+1.
      EXPECT_GT(std::log2(curved[0] / curved[1]), 3.5);
      EXPECT_GT(std::log2(sphere[0] / sphere[1]), 3.5);
      EXPECT_LT(std::max(curved[1], sphere[1]), 1e-4);
    }

    TEST(ParallelSolenoidal, KeepsTheInflowAndClosesWalls)
    {
      Box box;
      box.periodic = {false, false, false};
      // The gradient of y crosses only the walls.
      EXPECT_LT(helmholtz_error(
                  *make_box(box),
                  [](const Position &x) {
                    return Position{1 - x[1] * x[1], 0, 0};
                  },
                  [](const Position &) {
                    return Position{0, 1, 0};
                  },
                  {2, 3}),
                1e-11);
    }
  } // namespace
} // namespace Mimetic::Testing
