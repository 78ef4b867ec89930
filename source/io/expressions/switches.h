#pragma once

#include <optional>

#include "graph.h"

namespace Mimetic
{
  /**
   * Problem::next_switch for the instants at which one of the @p expressions
   * jumps or kinks everywhere at once, as `t > 5` does, or at which an edge
   * appears or vanishes, as that of `x^2 + t^2 < 1`. Empty if none can.
   */
  std::function<std::optional<double>(double, double)>
  find_switches(const std::vector<Expression> &expressions);

  namespace Expressions
  {
    /// Where a node jumps or kinks.
    struct Edge
    {
      /// A node that is constant between those places.
      Id side;
      /// A smooth one that passes zero there, or else #is_periodic.
      Id   level;
      bool is_periodic;
    };

    /// That of a node's own operation, if it has one.
    std::optional<Edge>
    edge_of(Graph &graph, Id id);

    /// For each node up to the last of the @p roots, whether it depends on t.
    std::vector<bool>
    dependence_on_time(const Graph &graph, const std::vector<Id> &roots);
  } // namespace Expressions
} // namespace Mimetic
