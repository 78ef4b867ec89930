#include "patch_geometry.h"

#include <mimetic/basis/polynomials.h>

#include <algorithm>

#include "basis/quadrature.h"
#include "kernels/tensor_product.h"

namespace Mimetic
{
  std::vector<Patch>
  sub_cell_patches(const CellComplex                &complex,
                   const std::optional<unsigned int> face)
  {
    const std::vector<double> nodes = sub_cell_nodes(complex.degree);
    Extents extents = cube_extents(complex.dim, complex.degree + 1);
    if (face)
      extents[*face / 2] = 1;
    std::vector<Patch> patches(n_entries(extents));
    for (unsigned int i = 0; i < patches.size(); ++i)
      {
        patches[i].piece = i;
        for (unsigned int a = 0; a < complex.dim; ++a)
          if (const unsigned int j = coordinates_of(i, extents)[a];
              face && a == *face / 2)
            patches[i].corner[a] = *face % 2;
          else
            {
              patches[i].corner[a] = nodes[j];
              patches[i].size[a]   = nodes[j + 1] - nodes[j];
            }
      }
    return patches;
  }

  PatchGeometry::PatchGeometry(const CellComplex &complex,
                               const unsigned int n_knots)
    : dim(complex.dim)
    , knots(gauss(n_knots).points)
    , normalizers(n_knots, 1)
    , geometry(complex, tensor_grid(dim, knots))
    , edge_basis(edge_values(sub_cell_nodes(complex.degree), knots))
  {
    for (unsigned int i = 0; i < n_knots; ++i)
      for (unsigned int j = 0; j < n_knots; ++j)
        if (j != i)
          normalizers[i] /= knots[i] - knots[j];
    shape.fill(std::vector<double>(geometry.points.size()));
  }

  void
  PatchGeometry::reinit(const unsigned int cell, const double *masses)
  {
    geometry.reinit(cell);
    // Less the first point, so that small cells far from the origin keep
    // digits.
    for (std::size_t q = 0; q < geometry.points.size(); ++q)
      {
        for (unsigned int c = 0; c < 3; ++c)
          shape[c][q] = geometry.points[q][c] - geometry.points[0][c];
        shape[3][q] = geometry.frames[q].volume;
      }
    if (masses != nullptr)
      apply_tensor(in_each_direction(dim, edge_basis),
                   cube_extents(dim, edge_basis.columns),
                   masses,
                   shape[3].data());
    least_weight =
      std::max(1e-9 * *std::max_element(shape[3].begin(), shape[3].end()),
               1e-200);
  }

  void
  PatchGeometry::sample(const Patch               &patch,
                        const std::vector<double> &unit_points)
  {
    Factors factors{};
    for (unsigned int a = 0; a < dim; ++a)
      {
        extents[a] = patch.size[a] > 0 ? unit_points.size() : 1;
        if (bases[a].rows != extents[a])
          bases[a] = Matrix(extents[a], knots.size());
        factors[a] = &bases[a];
        // lagrange_values() is more exact, and many times slower.
        for (unsigned int q = 0; q < extents[a]; ++q)
          {
            const double x = patch.corner[a] + patch.size[a] * unit_points[q];
            double       before = 1, after = 1;
            for (unsigned int i = 0; i < knots.size(); ++i)
              {
                bases[a](q, i) = before * normalizers[i];
                before *= x - knots[i];
              }
            for (unsigned int i = knots.size(); i-- > 0;)
              {
                bases[a](q, i) *= after;
                after *= x - knots[i];
              }
          }
      }
    points.resize(n_entries(extents));
    weights.resize(points.size());
    for (unsigned int c = 0; c < 4; ++c)
      {
        apply_tensor(factors,
                     geometry.extents,
                     shape[c].data(),
                     weights.data());
        for (std::size_t q = 0; q < points.size() && c < 3; ++q)
          points[q][c] = geometry.points[0][c] + weights[q];
      }
    for (double &weight : weights)
      weight = std::max(weight, least_weight);
  }
} // namespace Mimetic
