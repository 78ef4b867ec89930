#include <deal.II/base/mpi.h>

#include <mimetic/advection/solenoidal.h>
#include <mimetic/forms/exterior_derivative.h>

#include <gtest/gtest.h>

#include <cmath>

#include "advection/velocities/stored_velocity.h"
#include "forms/cell_loop.h"
#include "forms/mass_operator.h"
#include "kernels/cell_derivative.h"
#include "support/sub_cell_meshes.h"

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

    /// The largest divergence of a sub-cell over the largest flux.
    double
    relative_divergence(const CellComplex         &complex,
                        const std::vector<double> &fluxes,
                        const unsigned int         degree)
    {
      const unsigned int  dim = complex.dim;
      const Lattice       faces(dim, dim - 1, degree), cells(dim, dim, degree);
      std::vector<double> divergence(complex.n_cells * cells.size);
      for (std::size_t cell = 0; cell < complex.n_cells; ++cell)
        exterior_derivative(faces,
                            cells,
                            &fluxes[cell * faces.size],
                            &divergence[cell * cells.size]);
      return largest_gap(complex, divergence) / largest_gap(complex, fluxes);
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
              const auto fluxes = all_fluxes(complex, *velocity, degree);
              EXPECT_GT(largest_gap(complex, fluxes), 0.01);
              EXPECT_LT(relative_divergence(complex, fluxes, degree), 4e-15);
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

    /// The L2 product of two flux fields, which need not conform.
    double
    l2_product(const CellComplex         &complex,
               const std::vector<double> &a,
               const std::vector<double> &b)
    {
      const MassOperator mass(complex, complex.dim - 1);
      const std::size_t  size = mass.evaluator.lattice.size;
      std::vector<Simd>  in(size), out(size);
      double             sum = 0;
      for (unsigned int cell = 0; cell < complex.n_cells; ++cell)
        {
          for (std::size_t i = 0; i < size; ++i)
            in[i][cell % simd_width] = a[cell * size + i];
          mass.apply(cell / simd_width, in.data(), out.data());
          for (std::size_t i = 0; i < size; ++i)
            sum += out[i][cell % simd_width] * b[cell * size + i];
        }
      return dealii::Utilities::MPI::sum(sum, complex.communicator);
    }

    /// Adapted boxes with walls, of thin and thick cells and several degrees.
    std::vector<Box>
    closed_boxes()
    {
      std::vector<Box> boxes;
      for (const auto &[dim, p] : {std::pair{2U, 0U}, {2, 3}, {2, 8}, {3, 2}})
        for (const double thickness : {1., 1e-3})
          {
            Box &box              = boxes.emplace_back();
            box.dim               = dim;
            box.p                 = p;
            box.cells             = {3, 3, 2};
            box.periodic          = {false, false, false};
            box.lower[1]          = -thickness;
            box.upper[1]          = thickness;
            box.local_refinements = 1;
            box.refined           = [](const Position &x) {
              return x[0] > 0.5 && x[1] >= 0;
            };
          }
      return boxes;
    }

    const std::set<unsigned int> all_sides{0, 1, 2, 3, 4, 5};

    /// The cosine between what the projection removes and a solenoidal field.
    double
    obliqueness(const CellComplex &complex)
    {
      const auto flow  = divergent_flow(complex);
      const auto other = velocity_from_field(
        steady_field(complex.spacedim, [](const Position &x) {
          return Position{std::exp(x[1] + x[2]),
                          std::sin(5 * x[0]),
                          x[0] * x[1]};
        }));
      const unsigned int p = complex.degree;
      const auto         test =
        all_fluxes(complex, *solenoidal_projection(other, all_sides), p);
      const auto kept =
        all_fluxes(complex, *solenoidal_projection(flow, all_sides), p);
      auto removed = all_fluxes(complex, *flow, p);
      for (std::size_t i = 0; i < kept.size(); ++i)
        removed[i] -= kept[i];
      return std::abs(l2_product(complex, removed, test)) /
             std::sqrt(l2_product(complex, removed, removed) *
                       l2_product(complex, test, test));
    }

    TEST(ParallelSolenoidal, IsOrthogonalInL2)
    {
      for (const Box &box : closed_boxes())
        EXPECT_LT(obliqueness(*make_box(box)), 1e-12)
          << box.dim << "D, p = " << box.p << ", " << box.upper[1];
      // The two rules of quadrature differ on curved cells.
      EXPECT_LT(obliqueness(*make_sphere(3, 2)), 1e-9);
    }

    TEST(ParallelSolenoidal, ThinCellsHaveNoDivergence)
    {
      Box box;
      box.p              = 3;
      box.cells          = {32, 32, 1};
      box.periodic       = {false, false, false};
      box.lower[1]       = -1e-3;
      box.upper[1]       = 1e-3;
      const auto complex = make_box(box);
      const auto fluxes =
        all_fluxes(*complex,
                   *solenoidal_projection(divergent_flow(*complex), {2, 3}),
                   3);
      EXPECT_LT(relative_divergence(*complex, fluxes, 3), 4e-15);
    }

    TEST(ParallelSolenoidal, DoesNotDependOnThePartition)
    {
      for (Box box : closed_boxes())
        {
          const auto part  = make_box(box);
          box.communicator = MPI_COMM_SELF;
          const auto whole = make_box(box);
          const auto velocity =
            solenoidal_projection(divergent_flow(*part), {2, 3});
          const auto of_part  = all_fluxes(*part, *velocity, box.p);
          const auto of_whole = all_fluxes(*whole, *velocity, box.p);

          const std::size_t   size = of_whole.size() / whole->n_cells;
          std::vector<double> expected;
          for (const CellAddress &address : part->addresses)
            for (std::size_t cell = 0; cell < whole->n_cells; ++cell)
              if (whole->addresses[cell].root == address.root &&
                  whole->addresses[cell].path == address.path)
                std::copy_n(&of_whole[cell * size],
                            size,
                            std::back_inserter(expected));
          EXPECT_LT(largest_gap(*part, of_part, expected),
                    1e-12 * largest_gap(*whole,
                                        all_fluxes(*whole,
                                                   *divergent_flow(*whole),
                                                   box.p)))
            << box.dim << "D, p = " << box.p << ", " << box.upper[1];
        }
    }

    /// A copy of a complex that counts how often its cells' shapes are read.
    struct WatchedComplex : CellComplex
    {
      explicit WatchedComplex(const CellComplex &original)
        : CellComplex(original)
        , original(original)
      {}

      const FormSpace &
      space(const unsigned int k) const override
      {
        return original.space(k);
      }

      void
      geometry_nodes(const unsigned int cell, Position *nodes) const override
      {
        ++n_reads;
        original.geometry_nodes(cell, nodes);
      }

      const CellComplex   &original;
      mutable unsigned int n_reads = 0;
    };

    TEST(ParallelSolenoidal, OnlyASeriesOfRecordsKeepsItsSetUp)
    {
      Box box;
      box.periodic              = {false, false, false};
      const auto           mesh = make_box(box);
      const WatchedComplex complex(*mesh);
      const auto           flow = stored(divergent_flow(complex));
      all_fluxes(*mesh, *flow, box.p);

      const auto first  = solenoidal_projection(flow),
                 second = solenoidal_projection(flow);
      const auto alone  = all_fluxes(complex, *first, box.p);
      all_fluxes(complex, *second, box.p);
      EXPECT_EQ(complex.n_reads, 2 * complex.n_cells);

      // Neither its predecessors nor their walls change a record.
      auto record = solenoidal_projection(flow, all_sides);
      all_fluxes(complex, *record, box.p);
      record = solenoidal_projection(flow);
      EXPECT_EQ(all_fluxes(complex, *record, box.p), alone);
      EXPECT_EQ(complex.n_reads, 3 * complex.n_cells);
    }
  } // namespace
} // namespace Mimetic::Testing
