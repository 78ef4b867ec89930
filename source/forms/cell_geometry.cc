#include "cell_geometry.h"

#include <mimetic/basis/polynomials.h>

#include <algorithm>
#include <cmath>

#include "base/position.h"
#include "basis/quadrature.h"
#include "kernels/simd.h"
#include "kernels/tensor_product.h"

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

    /// Takes the points, and the frames if any, from their tensors in a row.
    template <unsigned int dim, unsigned int spacedim>
    void
    unpack(const double          *tensors,
           const Position         origin,
           std::vector<Position> &points,
           std::vector<Frame>    &frames)
    {
      const std::size_t n = points.size();
      for (std::size_t q = 0; q < n; ++q)
#pragma GCC unroll 3
        for (unsigned int i = 0; i < spacedim; ++i)
          points[q][i] = origin[i] + tensors[q * spacedim + i];

      for (std::size_t q = 0; q < frames.size(); ++q)
        {
          Frame frame{{{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}}, 1};
#pragma GCC unroll 3
          for (unsigned int a = 0; a < dim; ++a)
#pragma GCC unroll 3
            for (unsigned int i = 0; i < spacedim; ++i)
              frame.tangents[a][i] = tensors[((a + 1) * n + q) * spacedim + i];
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
    , complex(complex)

  {
    const auto   support = gauss_lobatto(complex.geometry_degree + 1).points;
    unsigned int n_nodes = 1;
    for (unsigned int a = 0; a < complex.dim; ++a)
      {
        values[a] = lagrange_values(support, grid[a]);
        if (with_frames)
          derivatives[a] = lagrange_values(support, grid[a], 1);
        n_nodes *= support.size();
      }
    nodes.resize(n_nodes);

    if (with_frames)
      frames.resize(points.size());
  }

  void
  CellGeometry::reinit(const unsigned int cell)
  {
    complex.geometry_nodes(cell, nodes.data());
    const unsigned int dim = complex.dim, width = complex.spacedim;

    // Relative to a corner, so small cells far from the origin keep digits.
    const Position       origin = nodes[0];
    std::vector<double> *in = &coordinates, *out = &result;
    std::size_t          size = nodes.size() * width;
    in->resize(std::max(in->size(), size));
    for (std::size_t j = 0; j < nodes.size(); ++j)
      for (unsigned int i = 0; i < width; ++i)
        (*in)[j * width + i] = nodes[j][i] - origin[i];

    // The position and its derivatives share their partial sums: after each
    // direction there is one tensor more. The coordinates run fastest in them.
    unsigned int stride = width;
    for (unsigned int a = 0; a < dim; stride *= extents[a++])
      {
        const unsigned int n       = values[a].columns;
        const unsigned int layers  = size / n / stride;
        const unsigned int tensors = frames.empty() ? 1 : a + 1;
        size                       = size / n * extents[a];
        out->resize(std::max(out->size(), size * (frames.empty() ? 1 : a + 2)));
        apply_along(
          values[a], 1, {stride, n, layers * tensors}, in->data(), out->data());
        if (!frames.empty())
          apply_along(derivatives[a],
                      1,
                      {stride, n, layers},
                      in->data(),
                      out->data() + tensors * size);
        std::swap(in, out);
      }

    if (dim == 1)
      unpack<1, 1>(in->data(), origin, points, frames);
    else if (width == 2)
      unpack<2, 2>(in->data(), origin, points, frames);
    else if (dim == 2)
      unpack<2, 3>(in->data(), origin, points, frames);
    else
      unpack<3, 3>(in->data(), origin, points, frames);
  }

  std::vector<CellGeometry>
  face_geometries(const CellComplex &complex, const std::vector<double> &points)
  {
    std::vector<CellGeometry> geometries;
    geometries.reserve(2 * complex.dim);
    for (unsigned int face = 0; face < 2 * complex.dim; ++face)
      {
        Grid grid      = tensor_grid(complex.dim, points);
        grid[face / 2] = {static_cast<double>(face % 2)};
        geometries.emplace_back(complex, grid, false);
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
