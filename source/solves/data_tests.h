#pragma once

#include <mimetic/advection/problem.h>

#include <string>

/**
 * @file
 * What samples of a problem's data tell of it. Both functions are collective.
 */
namespace Mimetic
{
  /**
   * Names some of the data that do not repeat after a @p period, or is empty.
   * Data in records are left to their reader.
   */
  std::string
  aperiodic_data(const CellComplex &complex,
                 const Problem     &problem,
                 double             period);

  /// Whether a step is linear in the fields, but for a constant, at the times
  /// up to @p end_time.
  bool
  is_affine(const CellComplex &complex,
            const Problem     &problem,
            double             end_time);
} // namespace Mimetic
