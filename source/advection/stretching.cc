#include "stretching.h"

#include <mimetic/basis/polynomials.h>

#include <cmath>

#include "base/position.h"
#include "base/ranks.h"
#include "forms/cell_geometry.h"
#include "forms/cell_loop.h"
#include "kernels/tensor_product.h"

namespace Mimetic
{
  namespace
  {
    /// The Cartesian components of a cell's velocity on a grid.
    class PointVelocity
    {
    public:
      PointVelocity(const CellComplex         &complex,
                    const Lattice             &lattice,
                    const std::vector<double> &points)
        : geometry(complex, tensor_grid(complex.dim, points))
        , evaluator(lattice, tensor_grid(complex.dim, points))
        , values(std::size_t(evaluator.n_points) * complex.dim)
      {}

      void
      reinit(const unsigned int cell, const double *fluxes)
      {
        const Lattice     &lattice = evaluator.lattice;
        const unsigned int n       = evaluator.n_points;
        geometry.reinit(cell);
        evaluator.evaluate(fluxes, values.data());
        for (auto &component : components)
          component.assign(n, 0.);
        for (unsigned int c = 0; c < lattice.dim; ++c)
          for (unsigned int q = 0; q < n; ++q)
            {
              const Position unit =
                geometry.frames[q].push_forward(Form::flux,
                                                lattice.dim,
                                                lattice.components[c].edges);
              for (unsigned int i = 0; i < 3; ++i)
                components[i][q] += unit[i] * values[c * n + q];
            }
      }

      /// ∇ξ_a at a point.
      Position
      gradient(const unsigned int q, const unsigned int a) const
      {
        return geometry.frames[q].push_forward(Form::circulation,
                                               evaluator.lattice.dim,
                                               1U << a);
      }

      CellGeometry                       geometry;
      std::array<std::vector<double>, 3> components;

    private:
      FormEvaluator       evaluator;
      std::vector<double> values;
    };

    /// The largest ‖S‖ + ½ |div v| on a grid with this matrix of @p slopes.
    double
    largest_strain(const PointVelocity &velocity,
                   const unsigned int   dim,
                   const Matrix        &slopes)
    {
      const std::size_t   n = velocity.components[0].size();
      std::vector<double> derivatives(9 * n);
      for (std::size_t a = 0; a < dim; ++a)
        for (std::size_t i = 0; i < 3; ++i)
          apply_along(slopes,
                      a,
                      velocity.geometry.extents,
                      velocity.components[i].data(),
                      &derivatives[(3 * a + i) * n]);

      double largest = 0;
      for (std::size_t q = 0; q < n; ++q)
        {
          // On a surface, the normal part of ∂v/∂ξ only turns a vector.
          const Position &normal = velocity.geometry.frames[q].tangents[2];
          std::array<Position, 3> gradient{};
          for (std::size_t a = 0; a < dim; ++a)
            {
              const Position change{derivatives[3 * a * n + q],
                                    derivatives[(3 * a + 1) * n + q],
                                    derivatives[(3 * a + 2) * n + q]};
              const Position dual    = velocity.gradient(q, a);
              const double   turning = dim == 2 ? dot(change, normal) : 0;
              for (unsigned int i = 0; i < 3; ++i)
                for (unsigned int j = 0; j < 3; ++j)
                  gradient[i][j] += (change[i] - turning * normal[i]) * dual[j];
            }
          double square = 0, divergence = 0;
          for (unsigned int i = 0; i < 3; ++i)
            {
              divergence += gradient[i][i];
              for (unsigned int j = 0; j < 3; ++j)
                square += std::pow((gradient[i][j] + gradient[j][i]) / 2, 2);
            }
          largest =
            std::max(largest, std::sqrt(square) + std::abs(divergence) / 2);
        }
      return largest;
    }
  } // namespace

  double
  stretching_rate(const CellComplex            &complex,
                  const Velocity               &velocity,
                  const unsigned int            degree,
                  const double                  time,
                  const std::set<unsigned int> &walls)
  {
    const unsigned int dim = complex.dim, p = complex.degree;
    const Lattice      lattice(dim, dim - 1, degree);
    const FormSpace   &scalars = complex.space(0);
    const auto         points  = sub_cell_nodes(degree);
    const Matrix       slopes  = lagrange_values(points, points, 1);
    const auto         shape   = velocity.shape(complex, degree, time);
    PointVelocity      inside(complex, lattice, points),
      at_nodes(complex, lattice, sub_cell_nodes(p));

    // The velocity at the nodes of the scalars, and one over the cells' width.
    std::vector<CellValues> nodal(complex.spacedim,
                                  CellValues(complex, scalars.lattice.size));
    std::vector<double>     fineness(complex.n_cells), fluxes(lattice.size);
    double                  strain = 0, jump = 0;
    collectively(complex.communicator, [&] {
      auto face = complex.boundary_faces.begin();
      for (unsigned int cell = 0; cell < complex.n_cells; ++cell)
        {
          shape(cell, fluxes.data());
          inside.reinit(cell, fluxes.data());
          strain = std::max(strain, largest_strain(inside, dim, slopes));

          at_nodes.reinit(cell, fluxes.data());
          const auto &[u, v, w] = at_nodes.components;
          for (unsigned int q = 0; q < scalars.lattice.size; ++q)
            for (unsigned int i = 0; i < complex.spacedim; ++i)
              nodal[i].set(cell, q, at_nodes.components[i][q]);
          for (unsigned int a = 0; a < dim; ++a)
            fineness[cell] = std::max(fineness[cell],
                                      std::sqrt(dot(at_nodes.gradient(0, a),
                                                    at_nodes.gradient(0, a))));
          for (; face != complex.boundary_faces.end() && face->cell == cell;
               ++face)
            if (walls.count(face->id) != 0)
              for (const unsigned int q : scalars.lattice.on_face(face->face))
                jump =
                  std::max(jump,
                           std::abs(dot({u[q], v[q], w[q]},
                                        at_nodes.gradient(q, face->face / 2))));
        }
    });

    for (const CellValues &own : nodal)
      visit_cells(complex,
                  scalars,
                  mean_of_cells(complex,
                                scalars,
                                [&](const unsigned int cell, double *values) {
                                  for (unsigned int q = 0; q < own.size; ++q)
                                    values[q] = own.get(cell, q);
                                }),
                  [&](const unsigned int cell, const double *means) {
                    for (unsigned int q = 0; q < own.size; ++q)
                      jump = std::max(jump,
                                      std::abs(own.get(cell, q) - means[q]) *
                                        fineness[cell]);
                  });
    return over_ranks(MPI_MAX, strain, complex.communicator) +
           over_ranks(MPI_MAX, jump, complex.communicator) * (p + 1) * (p + 2);
  }
} // namespace Mimetic
