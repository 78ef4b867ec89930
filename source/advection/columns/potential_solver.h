#pragma once

#include <memory>

#include "gathered_columns.h"

namespace Mimetic
{
  /**
   * Poisson's equation on the columns of a model. The first rank solves it, in
   * the order of the grid. A limiter magnifies rounding, and so no bit of the
   * fluxes depends on the ranks. It has one unknown for each column, and costs
   * little beside the steps between two records. All members are collective.
   */
  class PotentialSolver
  {
  public:
    /// Both have to outlive this object.
    PotentialSolver(const ModelGrid &grid, const Strips &strips);

    ~PotentialSolver();

    /// For each basin, the sum of the @p values of its columns, which are given
    /// for each strip.
    std::vector<double>
    sums_in_basins(const std::vector<Simd> &values) const;

    /// Takes the conductances behind each face of each strip's columns. The
    /// potential is zero outside the water, in a column with an open end, and
    /// at one column of a closed basin.
    void
    set_matrix(const std::array<std::vector<Simd>, 4> &conductances,
               const std::vector<bool>                &is_closed);

    /// The potential whose fluxes take the @p excess out of each column, to
    /// nine digits or to the absolute @p tolerance.
    std::vector<Simd>
    solve(const std::vector<Simd> &excess, double tolerance) const;

  private:
    struct Matrices;

    /// On the first rank, the @p values of all columns.
    std::vector<double>
    gather(const std::vector<Simd> &values) const;

    const ModelGrid      &grid;
    const Strips         &strips;
    const GatheredColumns gathered;
    /// On the first rank: the columns and their basins in the order of the
    /// grid, and the place there of each column of one rank after the other.
    std::vector<unsigned int> columns, basins, rows;
    std::unique_ptr<Matrices> matrices;
  };
} // namespace Mimetic
