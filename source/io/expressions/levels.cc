// Where a formula may be sharp: FieldStructure::levels, from its graph.
#include <cmath>
#include <set>

#include "enclosure.h"
#include "node_fields.h"
#include "switches.h"

namespace Mimetic
{
  namespace
  {
    class LevelSearch
    {
    public:
      LevelSearch(Graph &graph, const Id root)
        : graph(graph)
      {
        for (const Id id : graph.needed_by({root}))
          if (const Expressions::Node node = graph[id];
              node.operation != nullptr && node.in_space)
            {
              for (const Id argument : node.arguments)
                for (std::set<Id> *kind : {&noisy, &exponential})
                  if (kind->count(argument) != 0)
                    kind->insert(id);
              if (node.is("#draw"))
                noisy.insert(id);
              if (node.is_any({"exp", "cosh", "sinh"}) ||
                  (node.is("pow") && graph[node.arguments[1]].in_space))
                exponential.insert(id);
              look_at(id, node);
            }
      }

      std::set<Id> edges, exponents;

    private:
      /// Adds a @p level that is made of the nodes @p a and @p b.
      void
      add(std::set<Id> &levels, const Id level, const Id a, const Id b)
      {
        // No halving resolves noise.
        if (graph[level].in_space && noisy.count(a) + noisy.count(b) == 0)
          levels.insert(level);
      }

      /// An exponential is tiny beside its spread wherever it is steep.
      void
      add_pole(const Id divisor)
      {
        if (exponential.count(divisor) == 0)
          add(edges, divisor, divisor, divisor);
      }

      /// A function of @p a that is zero at the whole numbers plus a @p shift.
      Id
      comb(const Id a, const double shift)
      {
        return graph.apply(
          "sin",
          graph.apply("*",
                      graph.constant(M_PI),
                      graph.apply("-", a, graph.constant(shift))));
      }

      void
      look_at_power(const Id a, const Id b)
      {
        const Id size = graph.apply("abs", a);
        if (graph[b].in_space)
          return add(exponents,
                     graph.apply("*", b, graph.apply("log", size)),
                     a,
                     b);
        // Near |a| = 1, a high power is like exp(b (|a| - 1)).
        const double power = graph.constant_value(b).value_or(-HUGE_VAL);
        if (std::abs(power) > 16)
          add(exponents,
              graph.apply("*", b, graph.apply("-", size, graph.constant(1))),
              a,
              b);
        if (power < 0)
          add_pole(a);
      }

      void
      look_at(const Id id, const Expressions::Node &node)
      {
        const Id a = node.arguments[0], b = node.arguments[1];
        if (const auto edge = Expressions::edge_of(graph, id))
          add(edges,
              edge->is_periodic ?
                comb(edge->level,
                     node.is_any({"round", "int", "rint"}) ? 0.5 : 0) :
                edge->level,
              a,
              b);
        else if (node.is("/"))
          add_pole(b);
        else if (node.is("pow"))
          look_at_power(a, b);
        else if (node.is_any(
                   {"exp", "tanh", "cosh", "sinh", "erf", "erfc", "atan"}))
          add(exponents, a, a, a);
      }

      Graph       &graph;
      std::set<Id> noisy, exponential;
    };

    FieldStructure
    levels_of_nodes(Graph                 &graph,
                    const std::vector<Id> &nodes,
                    const Expression      &expression)
    {
      FieldStructure structure;
      structure.origin = expression.origin;
      if (nodes.size() > 1)
        return structure;
      const LevelSearch found(graph, nodes[0]);
      std::vector<Id>   levels(found.edges.begin(), found.edges.end());
      structure.n_edges = levels.size();
      levels.insert(levels.end(),
                    found.exponents.begin(),
                    found.exponents.end());
      if (const unsigned int n = levels.size(); n > 0)
        structure.levels = {
          n,
          graph[nodes[0]].in_time,
          RowField{n, compile(graph, {Graph::x, Graph::y, Graph::z}, levels)}};
      return structure;
    }

    /**
     * FieldStructure::within for a formula: its parts that are constant in the
     * box become numbers, so of many narrow sources the near ones remain.
     */
    class LocalFormula
    {
    public:
      LocalFormula(const Graph &graph, const Id root, Expression expression)
        : graph(graph)
        , nodes(graph.needed_by({root}))
        , enclosure(graph, {root})
        , expression(std::move(expression))
      {}

      Field
      operator()(const Position &low, const Position &high, const double time)
      {
        enclosure.set(
          {time, time},
          {{{low[0], high[0]}, {low[1], high[1]}, {low[2], high[2]}}});
        const auto varies = [this](const Id id) {
          return graph[id].operation != nullptr &&
                 enclosure[id].low != enclosure[id].high;
        };
        std::vector<bool> is_needed(nodes.back() + 1);
        is_needed.back() = true;
        for (auto id = nodes.rbegin(); id != nodes.rend(); ++id)
          if (is_needed[*id] && varies(*id))
            for (const Id argument : graph[*id].arguments)
              is_needed[argument] = true;

        Graph           local;
        std::vector<Id> copy(is_needed.size());
        for (const Id id : nodes)
          if (const Expressions::Node node = graph[id]; !is_needed[id])
            continue;
          else if (varies(id))
            copy[id] = local.apply(node.operation->name,
                                   copy[node.arguments[0]],
                                   copy[node.arguments[1]],
                                   copy[node.arguments[2]]);
          else
            copy[id] = id <= Graph::z ? id : local.constant(enclosure[id].low);

        Field field     = field_of(local, {copy.back()}, 1, expression);
        field.structure = std::make_shared<FieldStructure>(
          structure_of(local, {copy.back()}, expression));
        return field;
      }

      /// The levels of some @p roots, and where they are many, their parts.
      static FieldStructure
      structure_of(Graph                 &graph,
                   const std::vector<Id> &roots,
                   const Expression      &expression)
      {
        FieldStructure structure = levels_of_nodes(graph, roots, expression);
        if (structure.levels && structure.levels.n_components > 4)
          structure.within = LocalFormula(graph, roots[0], expression);
        return structure;
      }

    private:
      Graph                  graph;
      std::vector<Id>        nodes;
      Expressions::Enclosure enclosure;
      Expression             expression;
    };
  } // namespace

  Field
  structured_field_of(Graph                 &graph,
                      const std::vector<Id> &nodes,
                      const unsigned int     n_components,
                      const Expression      &expression)
  {
    Field          field = field_of(graph, nodes, n_components, expression);
    FieldStructure structure =
      LocalFormula::structure_of(graph, nodes, expression);
    if (field.depends_on_time)
      structure.terms = terms_of_nodes(
        graph, nodes, n_components, expression, structured_field_of);
    field.structure = std::make_shared<FieldStructure>(std::move(structure));
    return field;
  }
} // namespace Mimetic
