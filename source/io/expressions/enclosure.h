#pragma once

#include <cmath>

#include "graph.h"

// Interval arithmetic on a graph. Boost's lacks half of our functions, and
// switches the rounding mode, which no caller here needs.
namespace Mimetic::Expressions
{
  /// The numbers from #low to #high. By default, all.
  struct Interval
  {
    double low = -HUGE_VAL, high = HUGE_VAL;

    bool
    operator==(const Interval &other) const
    {
      return low == other.low && high == other.high;
    }

    /// The distance from zero.
    double
    least_size() const
    {
      return std::max({low, -high, 0.});
    }
  };

  /// Intervals that hold the values of some nodes, up to round-off.
  class Enclosure
  {
  public:
    /// For the @p roots, and all nodes that they need. A tracer counts as one.
    Enclosure(const Graph &graph, const std::vector<Id> &roots);

    /// Moves to a span of time, and to a box in space.
    void
    set(const Interval &time, const std::array<Interval, 3> &box = {});

    const Interval &
    operator[](const Id id) const
    {
      return intervals[id];
    }

  private:
    using Rule = Interval (*)(const Operation &,
                              const Interval &,
                              const Interval &,
                              const Interval &);

    struct Instruction
    {
      Id   id;
      Node node;
      Rule rule;
    };

    std::vector<Instruction> instructions;
    std::vector<Interval>    intervals;
    /// The box that the steady nodes are known for.
    std::optional<std::array<Interval, 3>> known_box;
  };
} // namespace Mimetic::Expressions
