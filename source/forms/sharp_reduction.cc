#include "sharp_reduction.h"

#include <mimetic/basis/polynomials.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "base/ranks.h"
#include "basis/quadrature.h"
#include "cell_geometry.h"
#include "cell_reduction.h"
#include "kernels/tensor_product.h"
#include "range.h"

namespace Mimetic
{
  namespace
  {
    /// A part of a sub-cell, in the coordinates of the unit cell.
    struct Patch
    {
      Position     corner, size;
      unsigned int sub_cell;
      /// The set of directions in which it should be halved.
      unsigned int splits   = 0;
      double       integral = 0;
      /// Whether any sample is below zero.
      bool is_negative = false;
    };

    /// Integrates over patches of one cell at a time, by a Gauss rule.
    class PatchRule
    {
    public:
      /// Errors below @p negligible do not call for a split.
      PatchRule(const CellComplex &complex,
                const Field       &density,
                const unsigned int n,
                const double       negligible)
        : density(density)
        , dim(complex.dim)
        , n(n)
        , negligible(negligible)
        , rule(gauss(n))
        , tail(IntervalRule::interpolating(0, n).tail)
        , weights(tensor_weights(dim, rule.weights))
        , knots(gauss(std::min(dim * complex.geometry_degree + 1,
                               complex.geometry_degree + 6))
                  .points)
        , geometry(complex, tensor_grid(dim, knots))
        , points(weights.size())
        , values(weights.size())
        , row(weights.size())
        , levels(weights.size() * density.structure->levels.n_components)
      {
        bases.fill(Matrix(n, knots.size()));
      }

      void
      reinit(const unsigned int cell)
      {
        geometry.reinit(cell);
        for (unsigned int c = 0; c < 4; ++c)
          {
            shape[c].resize(geometry.points.size());
            for (std::size_t q = 0; q < shape[c].size(); ++q)
              shape[c][q] =
                c < 3 ? geometry.points[q][c] : geometry.frames[q].volume;
          }
      }

      /// Sets the integral and the splits of a @p patch.
      void
      examine(Patch &patch)
      {
        const double volume  = sample(patch);
        double       largest = 0;
        patch.integral = patch.splits = 0;
        patch.is_negative = *std::min_element(values.begin(), values.end()) < 0;
        for (std::size_t q = 0; q < values.size(); ++q)
          {
            patch.integral += volume * weights[q] * values[q];
            largest = std::max(largest, std::abs(values[q]));
          }
        for (unsigned int a = 0; a < dim; ++a)
          {
            apply_along(
              tail, a, cube_extents(dim, n), values.data(), row.data());
            for (std::size_t q = 0; q < 2 * values.size() / n; ++q)
              if (std::abs(row[q]) >
                  std::max(1e-4 * largest, negligible / volume))
                patch.splits |= 1U << a;
          }
        for (unsigned int c = 0; c < density.structure->levels.n_components;
             ++c)
          patch.splits |= splits_for_level(c);
      }

    private:
      /// Sets the #values, times det J, and the #levels. Returns the volume of
      /// the patch in the unit cell.
      double
      sample(const Patch &patch)
      {
        Factors factors{};
        double  volume = 1;
        for (unsigned int a = 0; a < dim; ++a)
          {
            volume *= patch.size[a];
            factors[a] = &bases[a];
            // lagrange_values() is more exact, and many times slower.
            for (unsigned int q = 0; q < n; ++q)
              for (unsigned int i = 0; i < knots.size(); ++i)
                {
                  const double x =
                    patch.corner[a] + patch.size[a] * rule.points[q];
                  double above = 1, below = 1;
                  for (unsigned int j = 0; j < knots.size(); ++j)
                    if (j != i)
                      {
                        above *= x - knots[j];
                        below *= knots[i] - knots[j];
                      }
                  bases[a](q, i) = above / below;
                }
          }
        for (unsigned int c = 0; c < 4; ++c)
          {
            apply_tensor(factors,
                         geometry.extents,
                         shape[c].data(),
                         row.data());
            for (std::size_t q = 0; q < points.size() && c < 3; ++q)
              points[q][c] = row[q];
          }
        density.evaluate(points.data(), points.size(), 0, values.data());
        density.structure->levels.evaluate(points.data(),
                                           points.size(),
                                           0,
                                           levels.data());
        for (std::size_t q = 0; q < values.size(); ++q)
          values[q] *= row[q];
        return volume;
      }

      /// If level @p c may pass zero in the patch, the directions it varies in.
      unsigned int
      splits_for_level(const unsigned int c) const
      {
        const auto level = [&](const std::size_t q) {
          return levels[q * density.structure->levels.n_components + c];
        };
        Range range = empty_range();
        for (std::size_t q = 0; q < values.size(); ++q)
          include(range, level(q));
        // Beyond this, exp and tanh are flat to round-off.
        const double width  = c < density.structure->n_edges ? 0 : 30;
        const double spread = range.max - range.min;
        const double margin = width + 0.3 * spread;
        if (!(spread > width && range.min < margin && range.max > -margin))
          return 0;

        Position changes{};
        for (unsigned int a = 0, stride = 1; a < dim; ++a, stride *= n)
          for (std::size_t q = 0; q < values.size(); ++q)
            changes[a] =
              std::max(changes[a],
                       std::abs(level(q) - level(q - q / stride % n * stride)));
        unsigned int splits = 0;
        for (unsigned int a = 0; a < dim; ++a)
          if (changes[a] > 0.2 * spread)
            splits |= 1U << a;
        return splits;
      }

      const Field              &density;
      const unsigned int        dim, n;
      const double              negligible;
      const Rule                rule;
      const Matrix              tail;
      const std::vector<double> weights, knots;
      CellGeometry              geometry;
      /// The coordinates and det J on the grid of the #knots.
      std::array<std::vector<double>, 4> shape;
      std::array<Matrix, 3>              bases;
      std::vector<Position>              points;
      std::vector<double>                values, row, levels;
    };

    std::vector<Patch>
    sub_cell_patches(const unsigned int dim, const unsigned int p)
    {
      const std::vector<double> nodes   = sub_cell_nodes(p);
      const Extents             extents = cube_extents(dim, p + 1);
      std::vector<Patch>        patches;
      for (unsigned int i = 0; i < n_entries(extents); ++i)
        {
          Patch &patch = patches.emplace_back(Patch{{}, {}, i});
          for (unsigned int a = 0; a < dim; ++a)
            {
              const unsigned int j = coordinates_of(i, extents)[a];
              patch.corner[a]      = nodes[j];
              patch.size[a]        = nodes[j + 1] - nodes[j];
            }
        }
      return patches;
    }

    void
    append_halves(const Patch &patch, std::vector<Patch> &halves)
    {
      for (unsigned int upper = 0; upper < 8; ++upper)
        if ((upper & ~patch.splits) == 0)
          {
            Patch &half = halves.emplace_back(patch);
            for (unsigned int a = 0; a < 3; ++a)
              if (patch.splits >> a & 1U)
                {
                  half.size[a] /= 2;
                  half.corner[a] += (upper >> a & 1U) * half.size[a];
                }
          }
    }

    /// The integrals over the sub-cells that are these @p patches.
    std::vector<double>
    integrate_by_halving(PatchRule         &rule,
                         std::vector<Patch> patches,
                         const std::size_t  most_patches)
    {
      constexpr unsigned int most_rounds = 44;
      std::vector<double>    integrals(patches.size());
      std::vector<Patch>     halves;
      for (unsigned int round = 0; !patches.empty(); ++round)
        {
          halves.clear();
          for (Patch &patch : patches)
            {
              rule.examine(patch);
              if (patch.splits != 0)
                append_halves(patch, halves);
            }
          if (halves.size() > most_patches || round == most_rounds)
            halves.clear();
          for (const Patch &patch : patches)
            if (patch.splits == 0 || halves.empty())
              integrals[patch.sub_cell] += patch.integral;
          patches.swap(halves);
        }
      return integrals;
    }
  } // namespace

  void
  resolve_sharp_features(const CellComplex &complex,
                         const Field       &density,
                         Cochain           &integrals)
  {
    const FormSpace &space      = complex.space(complex.dim);
    const double     negligible = 1e-9 * integrals.l1_norm();
    PatchRule        of_cells(complex, density, 12, negligible);
    PatchRule of_patches(complex, density, complex.dim < 3 ? 8 : 6, negligible);
    const std::vector<Patch> sub_cells =
      sub_cell_patches(complex.dim, complex.degree);
    const auto integral = [&](const unsigned int cell,
                              const unsigned int i) -> double & {
      return integrals.local_element(
        space.indices[cell * sub_cells.size() + i]);
    };

    std::vector<unsigned int> sharp_cells;
    collectively(complex.communicator, [&] {
      for (unsigned int cell = 0; cell < complex.n_cells; ++cell)
        {
          Patch whole{{}, {1, 1, 1}, 0};
          of_cells.reinit(cell);
          of_cells.examine(whole);
          if (whole.splits != 0)
            sharp_cells.push_back(cell);
          // In a faint tail, the usual rule errs by round-off of either sign.
          for (unsigned int i = 0; i < sub_cells.size() && !whole.is_negative;
               ++i)
            if (integral(cell, i) < 0 && integral(cell, i) > -1e-3 * negligible)
              integral(cell, i) = 0;
        }
    });

    // The fewer they are, the more work each may take.
    const double n_sharp =
      over_ranks(MPI_SUM, sharp_cells.size(), complex.communicator);
    const auto most_patches =
      std::size_t(1024 + 4 * sub_cells.size() + 30000 / std::max(n_sharp, 1.));
    collectively(complex.communicator, [&] {
      for (const unsigned int cell : sharp_cells)
        {
          of_patches.reinit(cell);
          const std::vector<double> sums =
            integrate_by_halving(of_patches, sub_cells, most_patches);
          for (unsigned int i = 0; i < sums.size(); ++i)
            integral(cell, i) = sums[i];
        }
    });
  }
} // namespace Mimetic
