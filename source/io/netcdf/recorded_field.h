#pragma once

#include <mimetic/base/field.h>

#include "data_clock.h"

namespace Mimetic
{
  using KnotWeights = std::vector<std::pair<std::size_t, double>>;

  /**
   * The field of a @p variable from time 0 to @p end_time. The function
   * @p sum_of gives the steady one that is a weighted sum of some knots, and
   * has to keep the @p clock and the variable alive.
   */
  Field
  field_of_records(const DataClock                                 &clock,
                   const RecordedVariable                          &variable,
                   double                                           end_time,
                   const std::function<Field(const KnotWeights &)> &sum_of);
} // namespace Mimetic
