#include "sweep_order.h"

namespace Mimetic
{
  unsigned int
  SweepOrder::line_of(const Strip &strip) const
  {
    return direction == 0 ? strip.column / grid.nx :
                            strip.column % grid.nx / simd_width;
  }

  void
  SweepOrder::add(const Strip &strip, const unsigned int level)
  {
    const unsigned int block = strip.first_block + level,
                       line  = n_under_way > 1 ? line_of(strip) : 0,
                       end   = std::exchange(ends[line], visits.size() + 1);
    const bool joins =
      end > 0 &&
      visits[end - 1].block == strips.block_behind(strip, 2 * direction, level);
    if (joins)
      visits[end - 1].after = visits.size();
    if (end > 0)
      visits[end - 1].fetched = block;
    visits.push_back({&strip,
                      block,
                      block,
                      0,
                      level,
                      line,
                      joins,
                      strip.is_sent[direction],
                      strip.has_open_face});
  }

  void
  SweepOrder::cover(const std::vector<unsigned int> &numbers)
  {
    if (numbers == listed)
      return;
    listed = numbers;
    visits.clear();
    ends.assign(n_under_way, 0);
    if (grid.nz == 1)
      {
        for (const unsigned int s : numbers)
          add(strips.all[s], 0);
        return;
      }

    std::vector<std::vector<const Strip *>> lines(
      direction == 0 ? grid.ny : n_batches_for(grid.nx));
    for (const unsigned int s : numbers)
      lines[line_of(strips.all[s])].push_back(&strips.all[s]);
    for (const std::vector<const Strip *> &line : lines)
      for (unsigned int k = 0; k < grid.nz; ++k)
        for (const Strip *const strip : line)
          if (k < strip->levels)
            add(*strip, k);
  }
} // namespace Mimetic
