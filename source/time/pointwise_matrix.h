#pragma once

#include <set>
#include <vector>

#include "kernels/simd.h"

namespace Mimetic
{
  /**
   * One small sparse matrix J for each of many points, all with the same
   * pattern, and the factors of I - hJ. An entry is a row of Simd numbers.
   *
   * It does not pivot, so that all points take the same path. That suits
   * chemical kinetics, where a shorter h makes the diagonal dominate. It
   * eliminates the unknowns in an order that keeps the factors sparse.
   */
  class PointwiseMatrix
  {
  public:
    /// For each row, its columns. An entry has @p length numbers.
    PointwiseMatrix(const std::vector<std::set<unsigned int>> &pattern,
                    std::size_t                                length);

    /// Sets J to zero.
    void
    clear();

    /// An entry of J that is in the pattern.
    Simd *
    entry(unsigned int row, unsigned int column);

    /// Factors I - hJ. Returns false if something grows too fast for this h.
    bool
    factor(double h);

    /// Replaces @p x by (I - hJ)⁻¹ x.
    void
    solve(Simd *x) const;

    /// The number of entries of the factors.
    std::size_t
    n_entries() const
    {
      return columns.size();
    }

  private:
    const std::size_t length;
    /// The unknowns as they are eliminated, and the place of each among them.
    /// The rows and columns below are those places.
    std::vector<unsigned int> order, places;
    /// For each row, where its entries begin and where its diagonal is.
    std::vector<std::size_t>  first{0}, diagonal;
    std::vector<unsigned int> columns;
    /// J, and L and U with the inverse of U's diagonal.
    std::vector<Simd>        values, factors;
    std::vector<std::size_t> place_of_column;
  };
} // namespace Mimetic
