#include "step_pieces.h"

#include <algorithm>
#include <cmath>
#include <limits>

namespace Mimetic
{
  namespace
  {
    using StepPieces = std::vector<std::pair<double, double>>;

    /// Appends the pieces of a span, and returns whether it found all switches.
    bool
    cut_at_switches(const Problem &problem,
                    const double   time,
                    const double   size,
                    StepPieces    &pieces)
    {
      constexpr unsigned int most_switches = 100;
      const double           end           = time + size;
      const double           gap = 8 * std::numeric_limits<double>::epsilon() *
                         std::max(std::abs(time), std::abs(end));
      double start = time, searched = time - gap;
      for (unsigned int n = 0; n < most_switches; ++n)
        {
          const std::optional<double> cut =
            problem.next_switch && searched < end + gap ?
              problem.next_switch(searched, end + gap) :
              std::nullopt;
          if (!cut)
            {
              if (start < end || n == 0)
                pieces.emplace_back(start, n == 0 ? size : end - start);
              return true;
            }
          if (*cut - gap > start)
            pieces.emplace_back(start, *cut - gap - start);
          start = searched = std::max(*cut, searched) + gap;
        }
      pieces.emplace_back(start, std::max(end - start, gap));
      return false;
    }
  } // namespace

  StepPieces
  pieces_of_step(const Problem            &problem,
                 const double              time,
                 const double              step_size,
                 std::vector<std::string> &warnings)
  {
    // A reversal within round-off of either end is at that end.
    const double before = problem.reverse_at.value_or(time) - time;
    const double slack  = 1e-9 * step_size;
    StepPieces   spans{{time, step_size}}, pieces;
    if (before > slack && before < step_size - slack)
      spans = {{time, before}, {time + before, step_size - before}};

    const std::string warning = "A source or an inflow switches over 100 times "
                                "in one step, and the later "
                                "switches are missed. Take shorter steps.";
    for (const auto &[start, size] : spans)
      if (!cut_at_switches(problem, start, size, pieces) &&
          std::count(warnings.begin(), warnings.end(), warning) == 0)
        warnings.push_back(warning);
    return pieces;
  }
} // namespace Mimetic
