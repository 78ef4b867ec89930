#pragma once

#include "strips.h"

namespace Mimetic
{
  /**
   * The order in which a sweep along x or y goes through the blocks of some
   * strips. It keeps to neighbors in memory, or else to few lines at a time.
   */
  class SweepOrder
  {
  public:
    /// It repeats a little of the strip, which lies far apart in memory.
    struct Visit
    {
      const Strip *strip;
      /// Its block, and one that is first read then: the neighbor after it, if
      /// it has that.
      unsigned int block, fetched;
      /// The number of the visit to that neighbor, or zero.
      unsigned int after;
      /// Its level, and the number of its line among those under way.
      unsigned int level, line;
      bool         has_before, is_sent, has_open_face;
    };

    /// Both have to outlive this object.
    SweepOrder(const ModelGrid   &grid,
               const Strips      &strips,
               const unsigned int direction)
      : n_under_way(direction == 1 && grid.nz == 1 ? n_batches_for(grid.nx) : 1)
      , grid(grid)
      , strips(strips)
      , direction(direction)
    {}

    /// Lists the visits to the strips with these ascending @p numbers.
    void
    cover(const std::vector<unsigned int> &numbers);

    std::vector<Visit> visits;
    /// A single level goes row by row, since its blocks are small. Otherwise
    /// one level of one line of strips comes after another.
    const unsigned int n_under_way;

  private:
    /// The number of the line of strips that one is in.
    unsigned int
    line_of(const Strip &strip) const;

    void
    add(const Strip &strip, unsigned int level);

    const ModelGrid          &grid;
    const Strips             &strips;
    const unsigned int        direction;
    std::vector<unsigned int> listed;
    /// For each line under way, one more than the number of its latest visit.
    std::vector<unsigned int> ends;
  };
} // namespace Mimetic
