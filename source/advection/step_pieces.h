#pragma once

#include <mimetic/advection/problem.h>

#include <string>
#include <utility>
#include <vector>

namespace Mimetic
{
  /**
   * The starts and sizes of the pieces of a step in which the data are smooth:
   * it is cut at the reversal and at each switch. A piece keeps clear of a
   * switch by a few units in the last place, so that a stage at its end sees
   * the right side. Switches that are too many add to the @p warnings.
   */
  std::vector<std::pair<double, double>>
  pieces_of_step(const Problem            &problem,
                 double                    time,
                 double                    step_size,
                 std::vector<std::string> &warnings);
} // namespace Mimetic
