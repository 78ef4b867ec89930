#pragma once

#include "strips.h"

namespace Mimetic
{
  /**
   * The order in which a sweep along x or y goes through the blocks of some
   * strips: one level of one line of strips after another.
   */
  class SweepOrder
  {
  public:
    /// It repeats a little of the strip, which lies far apart in memory.
    struct Visit
    {
      const Strip *strip;
      std::size_t  block;
      unsigned int level;
      /// Whether the visits before and after it are to its neighbors.
      bool has_before, has_after;
      bool is_sent, has_open_face;
    };

    /// Both have to outlive this object.
    SweepOrder(const ModelGrid   &grid,
               const Strips      &strips,
               const unsigned int direction)
      : grid(grid)
      , strips(strips)
      , direction(direction)
    {}

    /// For the strips with these ascending @p numbers.
    const std::vector<Visit> &
    visits_to(const std::vector<unsigned int> &numbers);

  private:
    const ModelGrid          &grid;
    const Strips             &strips;
    const unsigned int        direction;
    std::vector<unsigned int> listed;
    std::vector<Visit>        visits;
  };
} // namespace Mimetic
