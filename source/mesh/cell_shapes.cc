#include "cell_shapes.h"

#include <mimetic/base/exceptions.h>
#include <mimetic/basis/polynomials.h>

#include "kernels/tensor_product.h"
#include "positions.h"

namespace Mimetic
{
  using namespace Positions;

  namespace
  {
    std::vector<Position>
    coarse_cell_nodes(const CoarseMesh &mesh, const unsigned int cell)
    {
      std::vector<Position> nodes(mesh.nodes_per_cell());
      for (unsigned int i = 0; i < nodes.size(); ++i)
        nodes[i] = mesh.points[mesh.nodes[cell * nodes.size() + i]];
      return nodes;
    }

    /**
     * The multilinear interpolant of a cell's corners on a grid. A coordinate
     * that two corners share is kept to the last bit, so that the parts of a
     * box are boxes, which are cheaper to integrate over.
     */
    std::vector<Position>
    between_corners(const unsigned int    dim,
                    std::vector<Position> points,
                    const Grid           &grid)
    {
      std::size_t stride = 1;
      for (unsigned int a = 0; a < dim; stride *= grid[a++].size())
        {
          std::vector<Position> finer;
          finer.reserve(points.size() / 2 * grid[a].size());
          for (std::size_t first = 0; first < points.size();
               first += 2 * stride)
            for (const double s : grid[a])
              for (std::size_t i = first; i < first + stride; ++i)
                {
                  Position x = points[i];
                  for (unsigned int d = 0; d < 3; ++d)
                    if (const double end = points[i + stride][d]; end != x[d])
                      x[d] = (1 - s) * x[d] + s * end;
                  finer.push_back(x);
                }
          points.swap(finer);
        }
      return points;
    }
  } // namespace

  Grid
  grid_in(const unsigned int         dim,
          const SubCube             &part,
          const std::vector<double> &points)
  {
    Grid grid;
    for (unsigned int a = 0; a < dim; ++a)
      {
        grid[a] = points;
        for (double &x : grid[a])
          x = (part.offset[a] + x) / (1U << part.depth);
      }
    return grid;
  }

  std::vector<Position>
  interpolate_positions(const unsigned int           dim,
                        const std::vector<double>   &nodes,
                        const std::vector<Position> &values,
                        const Grid                  &grid,
                        const unsigned int           derivative)
  {
    std::array<Matrix, 3> matrices;
    Factors               factors{};
    std::size_t           n_points = 1;
    for (unsigned int a = 0; a < dim; ++a)
      {
        matrices[a] = lagrange_values(nodes, grid[a], a == derivative ? 1 : 0);
        factors[a]  = &matrices[a];
        n_points *= grid[a].size();
      }

    std::vector<Position> result(n_points);
    std::vector<double>   in(values.size()), out(n_points);
    for (unsigned int d = 0; d < 3; ++d)
      {
        for (std::size_t i = 0; i < in.size(); ++i)
          in[i] = values[i][d];
        apply_tensor(factors,
                     cube_extents(dim, nodes.size()),
                     in.data(),
                     out.data());
        for (std::size_t i = 0; i < n_points; ++i)
          result[i][d] = out[i];
      }
    return result;
  }

  std::vector<Position>
  coarse_cell_points(const CoarseMesh  &mesh,
                     const unsigned int cell,
                     const Grid        &grid)
  {
    std::vector<Position> points = coarse_cell_nodes(mesh, cell);
    points                       = mesh.order == 1 ?
                                     between_corners(mesh.dim, std::move(points), grid) :
                                     interpolate_positions(mesh.dim,
                                     equidistant_points(mesh.order),
                                     points,
                                     grid);
    if (mesh.projection)
      for (Position &x : points)
        x = mesh.projection(x);
    return points;
  }

  std::array<Position, 3>
  tangents_at_center(const CoarseMesh &mesh, const unsigned int cell)
  {
    const std::vector<Position> nodes    = coarse_cell_nodes(mesh, cell);
    const Grid                  center   = grid_in(mesh.dim, {}, {0.5});
    std::array<Position, 3>     tangents = Motion().rows;
    for (unsigned int a = 0; a < mesh.dim; ++a)
      tangents[a] = interpolate_positions(
        mesh.dim, equidistant_points(mesh.order), nodes, center, a)[0];
    return tangents;
  }

  void
  deform(const Field &deformation, std::vector<Position> &points)
  {
    const unsigned int  spacedim = deformation.n_components;
    std::vector<double> values(points.size() * spacedim);
    deformation.evaluate(points.data(), points.size(), 0, values.data());
    for (std::size_t i = 0; i < points.size(); ++i)
      {
        Position image{};
        for (unsigned int d = 0; d < spacedim; ++d)
          image[d] = values[i * spacedim + d];
        if (!is_usable(image))
          throw InputError(
            "The deformation (Mesh/Deformation) is not finite, or beyond " +
            format_number(largest_coordinate) + ", at " +
            describe(points[i], spacedim) + ".");
        points[i] = image;
      }
  }
} // namespace Mimetic
