#include "switches.h"

#include <array>
#include <cmath>
#include <set>

#include "node_fields.h"

namespace Mimetic
{
  namespace
  {
    /// Functions of time that are constant between the switches.
    class SwitchSearch
    {
    public:
      SwitchSearch(const Graph &graph, const std::vector<Id> &indicators)
        : n(indicators.size())
        , evaluate(compile(graph, {Graph::x, Graph::y, Graph::z}, indicators))
      {}

      std::optional<double>
      operator()(const double from, double to) const
      {
        // What has switched twice between two samples shows on a closer look.
        const std::vector<double> first = values(from);
        std::optional<double>     earliest;
        for (unsigned int look = 0; look < 20; ++look)
          {
            constexpr unsigned int n_samples = 16;
            const auto             instant   = [&](const unsigned int i) {
              // Uneven, so that they are in step with no period.
              const double place =
                i + 0.9 * std::fmod(i * i * 0.6180339887, 1.);
              return i == n_samples ? to :
                                                    from + (to - from) * place / n_samples;
            };
            unsigned int i = 1;
            while (i <= n_samples && values(instant(i)) == first)
              ++i;
            if (i > n_samples)
              break;
            double before = instant(i - 1), after = instant(i);
            for (unsigned int round = 0; round < 70; ++round)
              {
                const double middle = (before + after) / 2;
                (values(middle) == first ? before : after) = middle;
              }
            earliest = after;
            to       = before;
          }
        return earliest;
      }

    private:
      std::vector<double>
      values(const double time) const
      {
        constexpr std::size_t                length = row_length(1);
        const std::array<double, 3 * length> anywhere{};
        std::vector<double>                  rows(n * length);
        evaluate(anywhere.data(), 1, time, rows.data());
        for (std::size_t i = 0; i < n; ++i)
          rows[i] = std::isnan(rows[i * length]) ? 0.5 : rows[i * length];
        rows.resize(n);
        return rows;
      }

      std::size_t   n;
      RowField::Map evaluate;
    };
  } // namespace

  std::function<std::optional<double>(double, double)>
  find_switches(const std::vector<Expression> &expressions)
  {
    Graph           graph;
    std::vector<Id> roots;
    for (const Expression &expression : expressions)
      for (const Id id : Expressions::parse(expression, graph))
        roots.push_back(id);

    std::set<Id> indicators;
    for (const Id id : graph.needed_by(roots))
      {
        const Expressions::Node node = graph[id];
        const Id                a = node.arguments[0], b = node.arguments[1];
        if (node.in_space)
          continue;
        if (node.is_any({"<",
                         "<=",
                         ">",
                         ">=",
                         "sign",
                         "floor",
                         "ceil",
                         "round",
                         "int",
                         "rint"}))
          indicators.insert(id);
        else if (node.is("mod"))
          indicators.insert(graph.apply("floor", graph.apply("/", a, b)));
        else if (node.is_any({"min", "max"}))
          indicators.insert(graph.apply("<", a, b));
        else if (node.is("abs"))
          indicators.insert(graph.apply("<", a, graph.constant(0)));
      }
    if (indicators.empty())
      return {};
    return SwitchSearch(graph, {indicators.begin(), indicators.end()});
  }
} // namespace Mimetic
