#pragma once

#include <vector>

#include "advection/flow/coefficients.h"

/// @file Whether the inflow and the source of a field are negative anywhere.
namespace Mimetic
{
  /// Below this share of the largest value, one is zero but for quadrature.
  constexpr double quadrature_noise = 1e-9;

  /// The ranges of the values that enter, and of the source's sub-cell means.
  struct DataRanges
  {
    Range inflow, source;
  };

  /// This rank's for a field in the present @p step. Both ranges hold zero.
  DataRanges
  data_ranges(const Coefficients &step, unsigned int field);

  /**
   * Those of each field over all ranks, at some instants from zero to
   * Problem::end_time. It moves the @p step. Collective.
   */
  std::vector<DataRanges>
  foreseen_data_ranges(Coefficients &step, const Problem &problem);

  /// Whether @p values go below zero, beside a field of this @p size.
  bool
  goes_below_zero(const Range &values, double size);
} // namespace Mimetic
