#pragma once

#include "graph.h"

namespace Mimetic::Expressions
{
  /**
   * The derivative of @p root by a @p variable, for a stiff solver. Sums,
   * products and quotients follow their rules, and other functions get a
   * difference quotient. So where formulas cancel, their derivatives do too.
   */
  Id
  derivative(Graph &graph, Id root, Id variable);
} // namespace Mimetic::Expressions
