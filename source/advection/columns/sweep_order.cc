#include "sweep_order.h"

namespace Mimetic
{
  const std::vector<SweepOrder::Visit> &
  SweepOrder::visits_to(const std::vector<unsigned int> &numbers)
  {
    if (numbers == listed)
      return visits;
    listed = numbers;
    std::vector<std::vector<const Strip *>> lines(
      direction == 0 ? grid.ny : n_batches_for(grid.nx));
    for (const unsigned int s : numbers)
      {
        const Strip &strip = strips.all[s];
        lines[direction == 0 ? strip.column / grid.nx :
                               strip.column % grid.nx / simd_width]
          .push_back(&strip);
      }

    constexpr unsigned int none = -1;
    const unsigned int     step = direction == 0 ? simd_width : grid.nx;
    visits.clear();
    for (const std::vector<const Strip *> &line : lines)
      for (unsigned int k = 0, next = none; k < grid.nz; ++k, next = none)
        for (const Strip *const strip : line)
          if (k < strip->levels)
            {
              const bool joins =
                std::exchange(next, strip->column + step) == strip->column;
              if (joins)
                visits.back().has_after = true;
              visits.push_back({strip,
                                strip->first_block + k,
                                k,
                                joins,
                                false,
                                strip->is_sent[direction],
                                strip->has_open_face});
            }
    return visits;
  }
} // namespace Mimetic
