#include "cell_map.h"

#include <mimetic/basis/polynomials.h>

#include <cmath>
#include <limits>

#include "base/position.h"
#include "basis/quadrature.h"
#include "basis/tensor_grid.h"
#include "row_field.h"

namespace Mimetic
{
  namespace
  {
    /// a × b, for vectors in three rows of length @p n.
    void
    cross_rows(const double     *a,
               const double     *b,
               const std::size_t n,
               double           *result)
    {
#pragma omp simd
      for (std::size_t q = 0; q < n; ++q)
        {
          const double a0 = a[q], a1 = a[n + q], a2 = a[2 * n + q];
          const double b0 = b[q], b1 = b[n + q], b2 = b[2 * n + q];
          result[q]         = a1 * b2 - a2 * b1;
          result[n + q]     = a2 * b0 - a0 * b2;
          result[2 * n + q] = a0 * b1 - a1 * b0;
        }
    }

    void
    dot_rows(const double     *a,
             const double     *b,
             const std::size_t n,
             double           *result)
    {
#pragma omp simd
      for (std::size_t q = 0; q < n; ++q)
        result[q] =
          a[q] * b[q] + a[n + q] * b[n + q] + a[2 * n + q] * b[2 * n + q];
    }

    /// Writes @p in plus @p shift to @p out, which may be the same.
    void
    shift_row(const double     *in,
              const double      shift,
              const std::size_t n,
              double           *out)
    {
#pragma omp simd
      for (std::size_t q = 0; q < n; ++q)
        out[q] = in[q] + shift;
    }
  } // namespace

  GridLine::GridLine(const unsigned int  geometry_degree,
                     std::vector<double> line)
    : points(std::move(line))
  {
    const auto support = gauss_lobatto(geometry_degree + 1).points;
    values             = LineMap(lagrange_values(support, points));
    derivatives        = LineMap(lagrange_values(support, points, 1));
  }

  CellMap::CellMap(const CellComplex &complex)
    : dim(complex.dim)
    , spacedim(complex.spacedim)
    , complex(complex)
    , nodes(n_entries(cube_extents(dim, complex.geometry_degree + 1)))
    , relative_nodes(spacedim * nodes.size())
  {}

  void
  CellMap::reinit(const unsigned int cell)
  {
    complex.geometry_nodes(cell, nodes.data());
    for (unsigned int i = 0; i < spacedim; ++i)
      for (std::size_t j = 0; j < nodes.size(); ++j)
        relative_nodes[i * nodes.size() + j] = nodes[j][i] - nodes[0][i];
    if (complex.geometry_degree == 1)
      find_whether_affine();
  }

  void
  CellMap::find_whether_affine()
  {
    const std::size_t n        = nodes.size();
    double            shortest = std::numeric_limits<double>::infinity();
    for (unsigned int a = 0; a < dim; ++a)
      {
        for (unsigned int i = 0; i < spacedim; ++i)
          sides[a][i] = relative_nodes[i * n + (1U << a)];
        shortest = std::min(shortest, dot(sides[a], sides[a]));
      }

    // Neighbors then still agree on the area of a face, to round-off.
    const double tolerance = 4e-16 * std::sqrt(shortest);
    is_affine              = true;
    for (unsigned int i = 0; i < spacedim; ++i)
      for (unsigned int corner = 3; corner < n; ++corner)
        {
          double miss = relative_nodes[i * n + corner];
          for (unsigned int a = 0; a < dim; ++a)
            miss -= (corner >> a & 1) * sides[a][i];
          is_affine &= std::abs(miss) <= tolerance;
        }
  }

  void
  CellMap::evaluate(const GridLines &grid, const unsigned int directions)
  {
    n_points = 1;
    for (unsigned int a = 0; a < dim; ++a)
      n_points *= grid[a]->points.size();
    n_frames = is_affine || directions == 0 ? 1 : n_points;

    const std::size_t length = row_length(n_points);
    double *const     rows   = at_least(points, 3 * length);
    if (is_affine)
      evaluate_affine(grid);
    else
      evaluate_curved(grid, directions);
    for (unsigned int i = 0; i < spacedim; ++i)
      pad_row(rows + i * length, n_points);
    std::fill(rows + spacedim * length, rows + 3 * length, 0.);
  }

  void
  CellMap::evaluate_affine(const GridLines &grid)
  {
    for (unsigned int a = 0; a < dim; ++a)
      tangents[a] = sides[a].data();
    for (unsigned int i = 0; i < spacedim; ++i)
      {
        // A point becomes a line, the line a plane, and the plane a cube.
        double *const              row  = &points[i * row_length(n_points)];
        const std::vector<double> &line = grid[0]->points;
        std::size_t                size = line.size();
        for (std::size_t j = 0; j < size; ++j)
          row[j] = nodes[0][i] + line[j] * sides[0][i];
        for (unsigned int a = 1; a < dim; size *= grid[a++]->points.size())
          for (std::size_t j = grid[a]->points.size(); j-- > 0;)
            shift_row(row,
                      grid[a]->points[j] * sides[a][i],
                      size,
                      row + j * size);
      }
  }

  void
  CellMap::evaluate_curved(const GridLines &grid, const unsigned int directions)
  {
    // The position and its derivatives share their partial sums: with each of
    // the directions there is one tensor more.
    const unsigned int n      = complex.geometry_degree + 1;
    const double      *in     = relative_nodes.data();
    unsigned int       layers = relative_nodes.size(), stride = 1, tensors = 1;
    for (unsigned int a = 0; a < dim; stride *= grid[a++]->points.size())
      {
        layers /= n;
        const std::size_t size = grid[a]->points.size() * stride * layers;
        double *const out = at_least(partial_sums[a % 2], (tensors + 1) * size);
        grid[a]->values.apply(stride, layers * tensors, in, out);
        if ((directions >> a & 1) != 0)
          grid[a]->derivatives.apply(stride,
                                     layers,
                                     in,
                                     out + tensors++ * size);
        in = out;
      }

    const std::size_t size = n_points;
    for (unsigned int i = 0; i < spacedim; ++i)
      shift_row(in + i * size,
                nodes[0][i],
                size,
                &points[i * row_length(size)]);
    for (unsigned int a = 0; a < dim; ++a)
      if ((directions >> a & 1) != 0)
        tangents[a] = in += spacedim * size;
  }

  void
  CellMap::pull_back(const GridLines   &grid,
                     const Form         form,
                     const unsigned int edges)
  {
    const bool on_surface = spacedim > dim;
    evaluate(grid, on_surface && form == Form::flux ? 3 : edges);
    n_weights           = n_field_components(form, spacedim);
    const std::size_t n = n_frames;
    double *const     w = at_least(weights, 3 * n);
    if (edges == 0)
      {
        w[0] = 1;
        return;
      }

    const double *const t = tangents[__builtin_ctz(edges)];
    if (form == Form::circulation || dim == 1)
      std::copy_n(t, spacedim * n, w);
    else if (spacedim == 2 && form == Form::flux)
#pragma omp simd
      for (std::size_t q = 0; q < n; ++q)
        {
          w[q]     = t[n + q];
          w[n + q] = -t[q];
        }
    else if (spacedim == 2)
      {
        const double *const u = tangents[1];
#pragma omp simd
        for (std::size_t q = 0; q < n; ++q)
          w[q] = t[q] * u[n + q] - t[n + q] * u[q];
      }
    else if (!on_surface && form == Form::flux)
      cross_rows(t, tangents[edges == 3 ? 1 : 2], n, w);
    else
      {
        double *const normal = at_least(normals, 3 * n);
        cross_rows(tangents[0], tangents[1], n, normal);
        dot_rows(normal, on_surface ? normal : tangents[2], n, w);
        if (on_surface)
          square_roots(w, n, w);
        if (form == Form::flux)
          {
#pragma omp simd
            for (std::size_t q = 0; q < n; ++q)
              {
                const double inverse = 1 / w[q];
                normal[q] *= inverse;
                normal[n + q] *= inverse;
                normal[2 * n + q] *= inverse;
              }
            cross_rows(t, normal, n, w);
          }
      }
  }

  std::optional<unsigned int>
  CellMap::only_weight() const
  {
    const double *const w = weights.data();
    if (n_frames > 1 || std::count(w, w + n_weights, 0.) + 1 != n_weights)
      return {};
    return std::find_if(w, w + n_weights, [](double x) { return x != 0; }) - w;
  }
} // namespace Mimetic
