#include "derivative.h"

#include <array>

namespace Mimetic::Expressions
{
  namespace
  {
    /// The derivative of a node by its argument @p k.
    Id
    partial_derivative(Graph &graph, const Id id, const unsigned int k)
    {
      const Node node = graph[id];
      const Id   a = node.arguments[0], b = node.arguments[1],
               zero = graph.constant(0);
      if (node.is("+") || (node.is("-") && k == 0))
        return graph.constant(1);
      if (node.is_any({"-", "0-"}))
        return graph.constant(-1);
      if (node.is("*"))
        return k == 0 ? b : a;
      if (node.is("/"))
        return graph.apply("/",
                           k == 0 ? graph.constant(1) : graph.apply("0-", id),
                           b);

      std::array<Id, 3> moved = node.arguments;
      moved[k]      = graph.apply("*", moved[k], graph.constant(1 + 1e-6));
      const Id step = graph.apply("-", moved[k], node.arguments[k]);
      const Id rise = graph.apply(
        "-",
        graph.apply(node.operation->name, moved[0], moved[1], moved[2]),
        id);
      return graph.apply("if", step, graph.apply("/", rise, step), zero);
    }
  } // namespace

  Id
  derivative(Graph &graph, const Id root, const Id variable)
  {
    const Id         zero = graph.constant(0);
    std::map<Id, Id> slopes{{variable, graph.constant(1)}};
    const auto       slope_of = [&](const Id id) {
      return slopes.count(id) != 0 ? slopes[id] : zero;
    };
    for (const Id id : graph.needed_by({root}))
      {
        const Node node      = graph[id];
        const auto [a, b, c] = node.arguments;
        if (node.operation == nullptr ||
            node.is_any({"<", "<=", ">", ">=", "==", "!=", "sign"}))
          continue;
        if (node.is("if"))
          {
            if (slope_of(b) != zero || slope_of(c) != zero)
              slopes[id] = graph.apply("if", a, slope_of(b), slope_of(c));
            continue;
          }
        for (unsigned int k = 0; k < node.operation->n_arguments; ++k)
          if (const Id inner = slope_of(node.arguments[k]); inner != zero)
            {
              const Id term =
                graph.apply("*", partial_derivative(graph, id, k), inner);
              const Id sum = graph.apply("+", slope_of(id), term);
              slopes[id]   = sum;
            }
      }
    return slope_of(root);
  }
} // namespace Mimetic::Expressions
