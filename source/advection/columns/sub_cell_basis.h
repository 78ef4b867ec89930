#pragma once

#include <mimetic/basis/matrix.h>

#include <algorithm>
#include <array>
#include <type_traits>

#include "basis/quadrature.h"
#include "kernels/simd.h"

namespace Mimetic
{
  /**
   * The polynomials in a model's cell. Their coordinates count its volume from
   * 0 to 1, and their coefficients are the masses of its sub-cells, with x
   * running fastest and z downward.
   */
  struct SubCellBasis
  {
    /// The most sub-cells along a direction.
    static constexpr unsigned int most = 6;

    SubCellBasis(unsigned int dim, unsigned int degree);

    /// The sub-cells along a direction, the lines of them, and all.
    unsigned int n, n_lines, size;
    /// The ends of the sub-cells along a direction, their widths and middles.
    std::vector<double> nodes, widths, middles;
    /// The share of each sub-cell in the volume.
    std::vector<double> shares;
    /// Where each one is if the column is turned by half a circle.
    std::vector<unsigned int> turn;
    /// For each direction, the step along it, and the start of each line.
    std::array<unsigned int, 3>              strides;
    std::array<std::vector<unsigned int>, 3> lines;

    /// It has n points.
    Rule rule;
    /// Row i has the factors of the powers of 2ξ - 1 in the edge polynomial i,
    /// and in the polynomial whose product with a density is its mass i.
    Matrix edges, duals;
    /// From the masses to the Bernstein coefficients, which bound the density,
    /// and to the orthonormal Legendre ones.
    Matrix to_bernstein, to_legendre;
  };

  /// Calls @p work with the number @p n of a SubCellBasis as a constant.
  template <unsigned int tried = SubCellBasis::most, typename Work>
  void
  with_constant(const unsigned int n, const Work &work)
  {
    if (n == tried)
      work(std::integral_constant<unsigned int, tried>());
    else if constexpr (tried > 1)
      with_constant<tried - 1>(n, work);
  }

  /// A part of the unit interval, for each lane.
  struct Stretch
  {
    Simd start, width;
  };

  /// What a part of a cell holds, and what becomes of it in another cell.
  template <unsigned int n>
  class CellPieces
  {
  public:
    using Row = std::array<Simd, n>;

    explicit CellPieces(const SubCellBasis &basis)
    {
      // GCC 12 takes the vectors for aligned if a loop copies them.
      std::copy_n(basis.rule.points.begin(), n, points.begin());
      std::copy_n(basis.rule.weights.begin(), n, weights.begin());
      for (std::size_t i = 0; i < n; ++i)
        {
          std::copy_n(&basis.edges.entries[i * n], n, edges[i].begin());
          std::copy_n(&basis.duals.entries[i * n], n, duals[i].begin());
        }
    }

    /// The factors of the sub-cell masses in the mass of a @p part.
    [[gnu::always_inline]] Row
    mass_of(const Stretch &part) const
    {
      // The integrals of the powers come first.
      Row powers{}, result{};
#pragma GCC unroll 6
      for (unsigned int g = 0; g < n; ++g)
        {
          const Simd s    = place(part, g);
          Simd       term = weights[g] * part.width;
#pragma GCC unroll 6
          for (unsigned int e = 0; e < n; ++e, term *= s)
            powers[e] += term;
        }
#pragma GCC unroll 6
      for (unsigned int j = 0; j < n; ++j)
#pragma GCC unroll 6
        for (unsigned int e = 0; e < n; ++e)
          result[j] += edges[j][e] * powers[e];
      return result;
    }

    /**
     * The first rows of the matrix that takes the part @p from of one cell to
     * the part @p to of another, and projects it on the polynomials there.
     */
    template <unsigned int n_rows = n>
    [[gnu::always_inline]] std::array<Row, n>
    move(const Stretch &from, const Stretch &to) const
    {
      std::array<Row, n> matrix{};
#pragma GCC unroll 6
      for (unsigned int g = 0; g < n; ++g)
        {
          const Simd source = place(from, g), target = place(to, g),
                     weight = weights[g] * from.width;
          Row held;
#pragma GCC unroll 6
          for (unsigned int j = 0; j < n; ++j)
            held[j] = weight * value(edges[j], source);
#pragma GCC unroll 6
          for (unsigned int i = 0; i != n_rows; ++i)
            {
              const Simd share = value(duals[i], target);
#pragma GCC unroll 6
              for (unsigned int j = 0; j < n; ++j)
                matrix[i][j] += share * held[j];
            }
        }
      return matrix;
    }

    [[gnu::always_inline]] static Simd
    dot(const Row &a, const Row &b)
    {
      Simd sum = a[0] * b[0];
#pragma GCC unroll 6
      for (unsigned int j = 1; j < n; ++j)
        sum += a[j] * b[j];
      return sum;
    }

    [[gnu::always_inline]] static Simd
    sum(const Row &row)
    {
      Simd total = row[0];
#pragma GCC unroll 6
      for (unsigned int j = 1; j < n; ++j)
        total += row[j];
      return total;
    }

    /// The masses along one line of a cell.
    [[gnu::always_inline]] static Row
    line(const Simd *first, const unsigned int stride)
    {
      Row row;
#pragma GCC unroll 6
      for (unsigned int j = 0; j < n; ++j)
        row[j] = first[std::size_t(j) * stride];
      return row;
    }

    /// The masses of the slices across a @p direction of a cell that has
    /// @p n_lines lines along it.
    template <unsigned int direction>
    [[gnu::always_inline]] static Row
    slices(const Simd *masses, const unsigned int n_lines)
    {
      constexpr std::size_t along  = direction == 0 ? 1 :
                                     direction == 1 ? n :
                                                      n * n,
                            beside = direction == 0 ? n : 1;
      Row sums{};
      for (unsigned int line = 0; line < n_lines;
           line += n, masses += direction == 2 ? n : n * n)
#pragma GCC unroll 6
        for (unsigned int i = 0; i < n; ++i)
#pragma GCC unroll 6
          for (unsigned int j = 0; j < n; ++j)
            sums[j] += masses[i * beside + j * along];
      return sums;
    }

  private:
    [[gnu::always_inline]] Simd
    place(const Stretch &part, const unsigned int g) const
    {
      return 2 * part.start - 1 + points[g] * (2 * part.width);
    }

    [[gnu::always_inline]] static Simd
    value(const std::array<double, n> &factors, const Simd s)
    {
      Simd result = Simd{} + factors[n - 1];
#pragma GCC unroll 6
      for (unsigned int e = 2; e <= n; ++e)
        result = result * s + factors[n - e];
      return result;
    }

    std::array<double, n>                points, weights;
    std::array<std::array<double, n>, n> edges, duals;
  };
} // namespace Mimetic
