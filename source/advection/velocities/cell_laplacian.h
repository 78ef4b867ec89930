#pragma once

#include <mimetic/basis/polynomials.h>

#include <cmath>
#include <numeric>

#include "base/position.h"
#include "basis/quadrature.h"
#include "forms/cell_geometry.h"
#include "forms/cell_loop.h"
#include "kernels/tensor_product.h"

namespace Mimetic
{
  /**
   * Bᵀ H B on batches of cells. B is the weak gradient of a potential φ in the
   * cell and λ on its faces: (B(φ, λ), v) = -(φ, div v) + (λ, v·n). H is the
   * inverse of the flux mass matrix with p+2 Gauss points in each direction.
   * To make it pointwise, fluxes get degree p+1 in all directions, and
   * multipliers μ remove the modes that the element lacks.
   *
   * A cell's unknowns are φ, less the harmonic extension of λ, and then μ. In
   * the bases here, none of them is coupled to anything if H is replaced by g,
   * the mean of its diagonal. λ is in the eigenfunctions of Neumann's problem.
   */
  class CellLaplacian
  {
  public:
    using Vector = std::vector<Simd>;

    CellLaplacian(const CellComplex &complex, const unsigned int degree)
      : lattice(complex.dim, complex.dim - 1, degree)
      , dim(complex.dim)
      , n(degree + 1)
      , n_points(n_entries(cube_extents(dim, n + 1)))
      , face_extents{dim > 1 ? n : 1, dim > 2 ? n : 1, 2 * dim}
      , modes(dim * n_points)
      , values(dim * n_points)
      , traces(n_entries(face_extents))
    {
      make_bases();
      // A mode with the last index across its flux has a μ of its own.
      unsigned int n_unknowns = n_entries(cube_extents(dim, n));
      for (const Lattice::Component &component : lattice.components)
        for (unsigned int q = 0; q < n_points; ++q)
          {
            const unsigned int a = __builtin_ctz(~component.edges);
            const Extents      i = coordinates_of(q, cube_extents(dim, n + 1));
            const unsigned int j = i[a == 0 ? 1 : 0], k = i[a == 2 ? 1 : 2];
            const double       s = wedge_sign(a, component.edges);
            if (j == n || k == n)
              rows.push_back({a, n_unknowns++, 0, 1, 0, 0});
            else
              rows.push_back({a,
                              i[a] < n ? i[0] + n * (i[1] + n * i[2]) : 0,
                              unsigned(traces.size()) / dim * a + j + n * k,
                              s * sigma[i[a]],
                              s * lifts(0, i[a]),
                              s * lifts(1, i[a])});
          }
      unknowns.resize(n_unknowns);

      // H is the product of the area vectors over det J. The components of a
      // flux come by descending direction.
      g                = CellValues(complex, dim);
      metric           = CellValues(complex, n_points * dim * (dim + 1) / 2);
      inverse_diagonal = CellValues(complex, n_unknowns);
      const auto   weights = tensor_weights(dim, gauss(n + 1).weights);
      CellGeometry geometry(complex, tensor_grid(dim, gauss(n + 1).points));
      for (unsigned int cell = 0; cell < complex.n_cells; ++cell)
        {
          geometry.reinit(cell);
          for (unsigned int q = 0; q < n_points; ++q)
            {
              const Frame            &frame = geometry.frames[q];
              std::array<Position, 3> areas;
              for (unsigned int c = 0, entry = q; c < dim; ++c)
                {
                  areas[c] = frame.pull_back(Form::flux,
                                             dim,
                                             lattice.components[c].edges);
                  for (unsigned int b = 0; b <= c; ++b, entry += n_points)
                    metric.set(cell,
                               entry,
                               dot(areas[b], areas[c]) / frame.volume);
                  const unsigned int a = dim - 1 - c;
                  g.set(cell,
                        a,
                        g.get(cell, a) +
                          weights[q] * metric.get(cell, entry - n_points));
                }
            }
          std::vector<double> sums(n_unknowns);
          for (const Row &row : rows)
            sums[row.unknown] += g.get(cell, row.a) * row.sigma * row.sigma;
          for (unsigned int i = 0; i < n_unknowns; ++i)
            inverse_diagonal.set(cell, i, 1 / sums[i]);
        }
    }

    /// Applies the matrix, with g for H unless it @p is_exact. The vectors have
    /// the unknowns of each batch in turn; @p faces is both input and output.
    void
    apply(const unsigned int batch,
          const Vector      &in,
          Vector            &out,
          Simd              *faces,
          const bool         is_exact)
    {
      make_flux(batch, in, faces, is_exact);
      std::fill_n(&out[batch * unknowns.size()], unknowns.size(), Simd{});
      test_flux(batch, &out[batch * unknowns.size()], faces);
    }

    /// Tests the density with these sub-cell @p integrals. @p out must be zero.
    void
    test_sources(const unsigned int batch,
                 const Simd        *integrals,
                 Vector            &out,
                 Simd              *faces)
    {
      Simd *own = &out[batch * unknowns.size()];
      apply_tensor(in_each_direction(dim, moments),
                   cube_extents(dim, n),
                   integrals,
                   own);
      std::fill(modes.begin(), modes.end(), Simd{});
      test_flux(batch, own, faces);
    }

    /// Adds H B, or g B, to the sub-face @p fluxes.
    void
    add_fluxes(const unsigned int batch,
               const Vector      &in,
               const Simd        *faces,
               const bool         is_exact,
               Simd              *fluxes)
    {
      make_flux(batch, in, faces, is_exact);
      transform(to_fluxes, lattice.size / dim);
      for (unsigned int i = 0; i < lattice.size; ++i)
        fluxes[i] += modes[i];
    }

    const Lattice      lattice;
    const unsigned int dim, n, n_points; ///< n is p+1.
    const Extents      face_extents;
    /// In 1D, B φ_i = σ_i v_i and B λ_side = Σ lifts(side, i) v_i.
    std::vector<double> sigma;
    Matrix              lifts;
    /// Of λ's basis in 1D: √eigenvalues, and integrals with the edge basis.
    std::vector<double> wave_numbers;
    Matrix              face_moments;
    CellValues          g, inverse_diagonal;

  private:
    /// The eigenvectors of aᵀa as rows, by Jacobi's rotations. Unlike LAPACK,
    /// they keep even and odd polynomials exactly apart.
    Matrix
    eigenvectors(const Matrix &a, std::vector<double> &singular_values) const
    {
      Matrix     images = transpose(a), vectors = identity(n);
      const auto product = [&](const unsigned int i, const unsigned int j) {
        return std::inner_product(&images(i, 0),
                                  &images(i, n) + 1,
                                  &images(j, 0),
                                  0.);
      };
      for (unsigned int sweep = 0; sweep < 12; ++sweep)
        for (unsigned int i = 0; i < n; ++i)
          for (unsigned int j = i + 2; j < n; j += 2)
            {
              const double gap   = product(j, j) - product(i, i);
              const double angle = std::atan2(2 * product(i, j), gap) / 2;
              const double c = std::cos(angle), s = std::sin(angle);
              for (Matrix *m : {&images, &vectors})
                for (unsigned int k = 0; k < m->columns; ++k)
                  {
                    double &x = (*m)(i, k), &y = (*m)(j, k);
                    std::tie(x, y) = std::pair(c * x - s * y, s * x + c * y);
                  }
            }
      for (unsigned int i = 0; i <= n; ++i)
        singular_values.push_back(i < n ? std::sqrt(product(i, i)) : 0);
      return vectors;
    }

    void
    make_bases()
    {
      // B in 1D between Legendre coefficients: of λ, of φ with λ = 0, and of φ
      // with the λ that makes it least.
      Matrix ends(2, n + 1), fixed(n + 1, n), loose(n + 1, n);
      for (unsigned int k = 0; k <= n; ++k)
        {
          ends(1, k)       = std::sqrt(2 * k + 1);
          ends(0, k)       = k % 2 ? ends(1, k) : -ends(1, k);
          const double top = n - (n + k) % 2;
          for (unsigned int j = (k + 1) % 2; j < n; j += 2)
            {
              const double slope = 2 * ends(1, k) * std::sqrt(2 * j + 1);
              fixed(k, j)        = j < k ? -slope : 0;
              loose(k, j) =
                slope * ((j > k) - j * (j + 1) / (top + 1) / (top + 2));
            }
        }
      const Matrix inner = eigenvectors(fixed, sigma);
      const Matrix outer = eigenvectors(loose, wave_numbers);

      // Along a flux, the last v_i is constant. Across, the last mode is μ's.
      const Matrix slopes = fixed * transpose(inner);
      Matrix       along(n + 1, n + 1), across = along, kept(n, n + 1);
      along(0, n) = across(n, n) = 1;
      for (unsigned int i = 0; i < n; ++i)
        for (unsigned int k = 0; k < n; ++k)
          {
            along(k + 1, i) = slopes(k + 1, i) / sigma[i];
            across(k, i) = kept(k, i) = inner(i, k);
          }

      const auto nodes       = sub_cell_nodes(n - 1);
      auto [points, weights] = gauss(n + 1);
      const Matrix of_edges  = transpose(legendre_values(n, points)) *
                              diagonal(weights) * edge_values(nodes, points);
      for (double &weight : weights)
        weight = std::sqrt(weight);
      const Matrix sample = diagonal(weights) * legendre_values(n + 1, points);
      lifts               = ends * along;
      to_points           = {sample * along, sample * across};
      from_points         = {transpose(to_points[0]), transpose(to_points[1])};
      to_fluxes           = {legendre_values(n + 1, nodes) * along,
                             inverse(of_edges) * kept};
      moments             = inner * of_edges;
      face_moments        = outer * of_edges;
      from_faces          = inner * transpose(outer);
      to_faces            = transpose(from_faces);
    }

    /// Applies to #modes the first matrix along each flux, the second across.
    void
    transform(const std::array<Matrix, 2> &matrices, const std::size_t stride)
    {
      for (std::size_t c = 0; c < dim; ++c)
        apply_tensor(factors_of(dim, lattice.components[c], matrices),
                     cube_extents(dim, n + 1),
                     &modes[c * n_points],
                     &values[c * stride]);
      modes.swap(values);
    }

    /// Sets #modes to H B, or to g B unless it @p is_exact.
    void
    make_flux(const unsigned int batch,
              const Vector      &in,
              const Simd        *faces,
              const bool         is_exact)
    {
      apply_tensor(in_each_direction(dim - 1, from_faces),
                   face_extents,
                   faces,
                   traces.data());
      const Simd *mean    = g.batch(batch),
                 *inverse = inverse_diagonal.batch(batch);
      const Simd *lower   = traces.data(),
                 *upper   = lower + traces.size() / (2 * dim);
      std::copy_n(&in[batch * unknowns.size()],
                  unknowns.size(),
                  unknowns.begin());
      Simd *mode = modes.data();
      for (const Row &row : rows)
        {
          *mode = row.lower * lower[row.face] + row.upper * upper[row.face];
          unknowns[row.unknown] -=
            inverse[row.unknown] * mean[row.a] * row.sigma * *mode++;
        }
      mode = modes.data();
      for (const Row &row : rows)
        {
          const Simd gradient = *mode + row.sigma * unknowns[row.unknown];
          *mode++             = is_exact ? gradient : mean[row.a] * gradient;
        }
      if (!is_exact)
        return;

      transform(to_points, n_points);
      modes.swap(values);
      const Simd       *h     = metric.batch(batch);
      const std::size_t count = n_points;
      for (std::size_t c = 0; c < dim * count; c += count)
        {
          for (std::size_t q = 0; q < count; ++q)
            modes[c + q] = h[c + q] * values[c + q];
          for (std::size_t b = 0; b < c; b += count)
            for (std::size_t q = 0; q < count; ++q)
              {
                modes[c + q] += h[b + q] * values[b + q];
                modes[b + q] += h[b + q] * values[c + q];
              }
          h += c + count;
        }
      transform(from_points, n_points);
    }

    /// Adds Bᵀ #modes to @p out, and writes the part of λ to @p faces.
    void
    test_flux(const unsigned int batch, Simd *out, Simd *faces)
    {
      const Simd *mean    = g.batch(batch),
                 *inverse = inverse_diagonal.batch(batch);
      Simd *lower = traces.data(), *upper = lower + traces.size() / (2 * dim);
      std::fill(traces.begin(), traces.end(), Simd{});
      const Simd *mode = modes.data();
      for (const Row &row : rows)
        out[row.unknown] += row.sigma * *mode++;
      mode = modes.data();
      for (const Row &row : rows)
        {
          const Simd rest = *mode++ - mean[row.a] * row.sigma *
                                        inverse[row.unknown] * out[row.unknown];
          lower[row.face] += row.lower * rest;
          upper[row.face] += row.upper * rest;
        }
      apply_tensor(in_each_direction(dim - 1, to_faces),
                   face_extents,
                   traces.data(),
                   faces);
    }

    /// A row of B: a mode of the flux along ξ_a, from one unknown and from the
    /// same mode of the lower and the upper face.
    struct Row
    {
      unsigned int a, unknown, face;
      double       sigma, lower, upper;
    };

    Matrix                moments, from_faces, to_faces;
    std::array<Matrix, 2> to_points, from_points, to_fluxes;
    std::vector<Row>      rows;
    CellValues            metric;
    Vector                modes, values, traces, unknowns;
  };
} // namespace Mimetic
