#pragma once

#include <mimetic/advection/problem.h>

#include "advection/batches/cell_batches.h"

namespace Mimetic
{
  /// What a Fate has moved through the boundary faces of this rank in a step.
  struct FateTally
  {
    explicit FateTally(const CellBatches &cells);

    void
    clear();

    /// For each face, what its cell has gained.
    std::vector<double> gained;
    /// For each of its points, what has been deposited.
    std::vector<double> deposited;
    /// What a given flux has brought in and taken out.
    Budget budget;
  };

  /// What one field has left on the boundary, in the sub-cells beside it.
  class Deposits
  {
  public:
    /// The @p cells have to outlive this object.
    Deposits(const CellBatches &cells, const Fate &fate);

    /**
     * Adds the @p tallies of a step, also to the @p budget. Returns for each
     * batch what its cells have gained by them.
     *
     * Ripples must not show in the deposits of a field that is kept positive.
     * So if the @p masses of its cells before that gain are given, no deposit
     * is negative or overdraws its cell, and @p refunds gets the difference.
     */
    std::vector<Simd>
    add(const std::vector<const FateTally *> &tallies,
        const Simd                           *masses,
        std::vector<Simd>                    &refunds,
        Budget                               &budget);

    /// It is empty if the Fate deposits nothing.
    Cochain masses;

  private:
    const CellBatches &cells;
    /// From the amounts at the Gauss points of a line to those of its parts.
    const Matrix to_parts;
  };

  /// Sets the @p speeds of a @p field that are below zero by rounding to zero.
  /// Any other negative one is an InputError.
  void
  check_speeds(const Field &field, double time, std::vector<double> &speeds);
} // namespace Mimetic
