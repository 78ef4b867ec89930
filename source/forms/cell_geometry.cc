#include "cell_geometry.h"

#include <mimetic/basis/polynomials.h>

#include <algorithm>
#include <cmath>

#include "base/position.h"
#include "kernels/simd.h"
#include "kernels/tensor_product.h"
#include "row_field.h"

namespace Mimetic
{
  namespace
  {
    /// The lowest direction in a set.
    unsigned int
    first_direction(const unsigned int directions)
    {
      return __builtin_ctz(directions);
    }

    /// det J ∇ξ_a: the area vector of a face across direction a.
    Position
    area_vector(const Frame &frame, const unsigned int a)
    {
      return cross(frame.tangents[(a + 1) % 3], frame.tangents[(a + 2) % 3]);
    }

    Extents
    extents_of(const Grid &grid, const unsigned int dim)
    {
      Extents extents{1, 1, 1};
      for (unsigned int a = 0; a < dim; ++a)
        extents[a] = grid[a].size();
      return extents;
    }

    /// Takes the frames from the rows of a @p map.
    template <unsigned int dim, unsigned int spacedim>
    void
    unpack_frames(const CellMap &map, Frame *frames)
    {
      for (std::size_t q = 0; q < map.n_frames; ++q)
        {
          Frame frame{{{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}}, 1};
#pragma GCC unroll 3
          for (unsigned int a = 0; a < dim; ++a)
#pragma GCC unroll 3
            for (unsigned int i = 0; i < spacedim; ++i)
              frame.tangents[a][i] = map.tangent(a, i)[q];
          const Position normal = cross(frame.tangents[0], frame.tangents[1]);
          if constexpr (spacedim > dim)
            frame.tangents[2] =
              scaled(1 / std::sqrt(dot(normal, normal)), normal);
          frame.volume = dot(normal, frame.tangents[2]);
          frames[q]    = frame;
        }
    }
  } // namespace

  Position
  Frame::pull_back(const Form         form,
                   const unsigned int dim,
                   const unsigned int edges) const
  {
    if (form == Form::circulation)
      return tangents[first_direction(edges)];
    if (form == Form::flux)
      {
        const unsigned int a = first_direction(~edges & ((1U << dim) - 1));
        return scaled(wedge_sign(a, edges), area_vector(*this, a));
      }
    return {form == Form::density ? volume : 1., 0, 0};
  }

  Position
  Frame::push_forward(const Form         form,
                      const unsigned int dim,
                      const unsigned int edges) const
  {
    if (form == Form::circulation)
      return scaled(1 / volume, area_vector(*this, first_direction(edges)));
    if (form == Form::flux)
      {
        const unsigned int a = first_direction(~edges & ((1U << dim) - 1));
        return scaled(wedge_sign(a, edges) / volume, tangents[a]);
      }
    return {form == Form::density ? 1 / volume : 1., 0, 0};
  }

  CellGeometry::CellGeometry(const CellComplex &complex,
                             const Grid        &grid,
                             const bool         with_frames)
    : extents(extents_of(grid, complex.dim))
    , points(n_entries(extents))
    , frames(with_frames ? points.size() : 0)
    , map(complex)
  {
    for (unsigned int a = 0; a < complex.dim; ++a)
      lines[a] = a > 0 && grid[a] == grid[a - 1] ?
                   lines[a - 1] :
                   GridLine(complex.geometry_degree, grid[a]);
  }

  void
  CellGeometry::reinit(const unsigned int cell)
  {
    map.reinit(cell);
    map.evaluate({&lines[0], &lines[1], &lines[2]},
                 frames.empty() ? 0 : (1U << map.dim) - 1);
    const std::size_t   length = row_length(points.size());
    const double *const x      = map.points.data();
    for (std::size_t q = 0; q < points.size(); ++q)
      points[q] = {x[q], x[length + q], x[2 * length + q]};
    if (frames.empty())
      return;

    if (map.dim == 1)
      unpack_frames<1, 1>(map, frames.data());
    else if (map.spacedim == 2)
      unpack_frames<2, 2>(map, frames.data());
    else if (map.dim == 2)
      unpack_frames<2, 3>(map, frames.data());
    else
      unpack_frames<3, 3>(map, frames.data());
    std::fill(frames.begin() + map.n_frames, frames.end(), Frame(frames[0]));
  }

  std::vector<CellGeometry>
  face_geometries(const CellComplex         &complex,
                  const std::vector<double> &points,
                  const bool                 with_frames)
  {
    std::vector<CellGeometry> geometries;
    geometries.reserve(2 * complex.dim);
    for (unsigned int face = 0; face < 2 * complex.dim; ++face)
      {
        Grid grid      = tensor_grid(complex.dim, points);
        grid[face / 2] = {static_cast<double>(face % 2)};
        geometries.emplace_back(complex, grid, with_frames);
      }
    return geometries;
  }

  FormEvaluator::FormEvaluator(const Lattice &lattice, const Grid &grid)
    : lattice(lattice)
    , extents(extents_of(grid, lattice.dim))
    , n_points(n_entries(extents))
  {
    const auto nodes = sub_cell_nodes(lattice.p);
    for (unsigned int a = 0; a < lattice.dim; ++a)
      {
        bases[a]      = {lagrange_values(nodes, grid[a]),
                         edge_values(nodes, grid[a])};
        transposes[a] = {transpose(bases[a][0]), transpose(bases[a][1])};
      }
  }

  template <typename Number>
  void
  FormEvaluator::evaluate(const Number *dofs, Number *values) const
  {
    for (const auto &component : lattice.components)
      {
        Factors factors{};
        for (unsigned int a = 0; a < lattice.dim; ++a)
          factors[a] = &bases[a][component.is_edge(a)];
        apply_tensor(factors,
                     component.extents,
                     dofs + component.offset,
                     values);
        values += n_points;
      }
  }

  template <typename Number>
  void
  FormEvaluator::integrate(const Number *values, Number *dofs) const
  {
    for (const auto &component : lattice.components)
      {
        Factors factors{};
        for (unsigned int a = 0; a < lattice.dim; ++a)
          factors[a] = &transposes[a][component.is_edge(a)];
        apply_tensor(factors, extents, values, dofs + component.offset);
        values += n_points;
      }
  }

  template void
  FormEvaluator::evaluate(const double *, double *) const;
  template void
  FormEvaluator::evaluate(const Simd *, Simd *) const;
  template void
  FormEvaluator::integrate(const double *, double *) const;
  template void
  FormEvaluator::integrate(const Simd *, Simd *) const;

} // namespace Mimetic
