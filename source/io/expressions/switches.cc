#include "switches.h"

#include <algorithm>
#include <cmath>

#include "enclosure.h"

namespace Mimetic
{
  using Expressions::Graph;
  using Expressions::Id;

  namespace
  {
    /// Halves a span until interval arithmetic shows that no side changes.
    class SwitchSearch
    {
    public:
      SwitchSearch(const Graph &graph, std::vector<Id> nodes)
        : sides(std::move(nodes))
        , first(sides.size())
        , enclosure(graph, sides)
      {}

      std::optional<double>
      operator()(double from, const double to)
      {
        enclosure.set({from, from});
        for (std::size_t i = 0; i < sides.size(); ++i)
          first[i] = enclosure[sides[i]];

        // Where a level touches zero without passing it, the intervals never
        // decide. A search that drags on goes by samples, ever further apart.
        constexpr unsigned int patience = 400;
        const double           finest   = 1e-30 * (to - from);
        double                 width = to - from, sampled = 0;
        for (unsigned int n = 1; from < to; ++n)
          {
            if (n % patience == 0)
              sampled = 4 * std::max(sampled, width);
            const double neighbor = std::nextafter(from + finest, to);
            const double next = std::min(std::max(from + width, neighbor), to);
            const bool   is_unchanged = is_as_at_first(next, next);
            if (!is_unchanged && next <= neighbor)
              return next;
            const bool is_proven = is_unchanged && is_as_at_first(from, next);
            if (is_proven && sampled > 0 && width > sampled)
              sampled = 0;
            if (is_proven ||
                (is_unchanged && (width <= sampled || next <= neighbor)))
              {
                width = 2 * (next - from);
                from  = next;
              }
            else
              width = (next - from) / 2;
          }
        return std::nullopt;
      }

    private:
      bool
      is_as_at_first(const double from, const double to)
      {
        enclosure.set({from, to});
        for (std::size_t i = 0; i < sides.size(); ++i)
          if (!(enclosure[sides[i]] == first[i]))
            return false;
        return true;
      }

      std::vector<Id>                    sides;
      std::vector<Expressions::Interval> first;
      Expressions::Enclosure             enclosure;
    };
  } // namespace

  std::optional<Expressions::Edge>
  Expressions::edge_of(Graph &graph, const Id id)
  {
    const Node node = graph[id];
    const Id   a = node.arguments[0], b = node.arguments[1];
    // In this order, x < 1 and 1 < x share their level.
    if (node.is_any({"<", "<=", ">", ">=", "min", "max"}))
      return Edge{node.is_any({"min", "max"}) ? graph.apply("<", a, b) : id,
                  graph.apply("-", std::min(a, b), std::max(a, b)),
                  false};
    if (node.is("sign"))
      return Edge{id, a, false};
    if (node.is("abs"))
      return Edge{graph.apply("<", a, graph.constant(0)), a, false};
    if (node.is_any({"floor", "ceil", "round", "int", "rint"}))
      return Edge{id, a, true};
    if (!node.is("mod"))
      return std::nullopt;
    const Id quotient = graph.apply("/", a, b);
    return Edge{graph.apply("floor", quotient), quotient, true};
  }

  std::vector<bool>
  Expressions::dependence_on_time(const Graph           &graph,
                                  const std::vector<Id> &roots)
  {
    // Node::in_time holds for a tracer too.
    std::vector<bool> depends(Graph::t + 1);
    depends[Graph::t] = true;
    for (const Id id : graph.needed_by(roots))
      {
        depends.resize(std::max<std::size_t>(depends.size(), id + 1));
        if (const Node node = graph[id]; node.operation != nullptr)
          for (const Id argument : node.arguments)
            depends[id] = depends[id] || depends[argument];
      }
    return depends;
  }

  std::function<std::optional<double>(double, double)>
  find_switches(const std::vector<Expression> &expressions)
  {
    Graph           graph;
    std::vector<Id> roots, sides;
    for (const Expression &expression : expressions)
      for (const Id id : Expressions::parse(expression, graph))
        roots.push_back(id);

    const std::vector<bool> has_time =
      Expressions::dependence_on_time(graph, roots);
    for (const Id id : graph.needed_by(roots))
      if (const auto edge =
            has_time[id] ? Expressions::edge_of(graph, id) : std::nullopt)
        sides.push_back(edge->side);
    if (sides.empty())
      return {};
    return SwitchSearch(graph, std::move(sides));
  }
} // namespace Mimetic
