#include "sources.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <set>

#include "derivative.h"
#include "node_fields.h"
#include "program.h"

namespace Mimetic
{
  namespace
  {
    /// A rate and its derivatives by the tracers. Their steady parts are kept
    /// for as long as the points stay the same.
    class FormulaReaction
    {
    public:
      /// The @p variables are the tracers that it reads, and then the density.
      FormulaReaction(Graph &graph, const Id rate, std::vector<Id> variables)
        : n_read(variables.size() - 1)
      {
        std::vector<Id> slopes(n_read), all{rate};
        for (std::size_t j = 0; j < n_read; ++j)
          all.push_back(slopes[j] =
                          Expressions::derivative(graph, rate, variables[j]));
        const std::vector<Id> steady = Expressions::steady_inputs(graph, all);
        n_steady                     = steady.size();
        find_steady = compile(graph, {Graph::x, Graph::y, Graph::z}, steady);
        variables.insert(variables.begin(), steady.begin(), steady.end());
        find_rate   = compile(graph, variables, {rate});
        find_slopes = compile(graph, variables, slopes);
      }

      void
      operator()(const ReactionSample &sample)
      {
        const std::size_t n = sample.n, length = row_length(n);
        double *const rows = at_least(inputs, (n_steady + n_read + 4) * length);
        if (n_steady > 0 && !std::equal(points.begin(),
                                        points.end(),
                                        sample.points,
                                        sample.points + n))
          {
            points.assign(sample.points, sample.points + n);
            double *const coordinates = rows + n_steady * length;
            for (unsigned int a = 0; a < 3; ++a)
              for (std::size_t q = 0; q < n; ++q)
                coordinates[a * length + q] = points[q][a];
            find_steady(coordinates, n, 0, rows);
          }
        for (std::size_t j = 0; j <= n_read; ++j)
          std::copy_n(j < n_read ? sample.values + j * n : sample.density,
                      n,
                      rows + (n_steady + j) * length);

        double *const results = at_least(outputs, (1 + n_read) * length);
        find_rate(rows, n, sample.time, results);
        std::copy_n(results, n, sample.rates);
        if (sample.derivatives == nullptr)
          return;
        find_slopes(rows, n, sample.time, results);
        for (std::size_t j = 0; j < n_read; ++j)
          for (std::size_t q = 0; q < n; ++q)
            if (std::isfinite(results[j * length + q]))
              sample.derivatives[j * n + q] = results[j * length + q];
      }

    private:
      std::size_t           n_read, n_steady = 0;
      RowField::Map         find_steady, find_rate, find_slopes;
      std::vector<Position> points;
      std::vector<double>   inputs, outputs;
    };

    /// The sums of the summands of @p root that name no unknown, and that do.
    std::array<Id, 2>
    split_summands(Graph &graph, const Id root)
    {
      std::set<Id> reactive;
      for (const auto &unknown : graph.unknowns)
        reactive.insert(unknown.second);
      const Id                        zero = graph.constant(0);
      std::map<Id, std::array<Id, 2>> parts;
      for (const Id id : graph.needed_by({root}))
        {
          const Expressions::Node node = graph[id];
          const auto [a, b, c]         = node.arguments;
          if (node.operation != nullptr &&
              reactive.count(a) + reactive.count(b) + reactive.count(c) > 0)
            reactive.insert(id);
          parts[id] = reactive.count(id) == 0 ? std::array{id, zero} :
                                                std::array{zero, id};
          if (reactive.count(id) != 0 && node.is_any({"+", "-", "0-"}))
            for (const unsigned int kind : {0, 1})
              parts[id][kind] = graph.apply(node.operation->name,
                                            parts[a][kind],
                                            parts[b][kind]);
        }
      return parts[root];
    }

    /// Whether the form of @p root shows that it is zero if all tracers are.
    bool
    vanishes_with_tracers(const Graph &graph, const Id root)
    {
      std::set<Id> zeros;
      for (const auto &[place, id] : graph.unknowns)
        if (place != Graph::density)
          zeros.insert(id);
      for (const Id id : graph.needed_by({root}))
        {
          const Expressions::Node node    = graph[id];
          const auto              is_zero = [&](const unsigned int i) {
            return zeros.count(node.arguments[i]) > 0;
          };
          if (graph.constant_value(id) == 0. ||
              (node.is("*") && (is_zero(0) || is_zero(1))) ||
              (node.is_any({"/", "0-", "abs", "sqrt", "tanh"}) && is_zero(0)) ||
              (node.is_any({"+", "-", "min", "max"}) && is_zero(0) &&
               is_zero(1)) ||
              (node.is("if") && is_zero(1) && is_zero(2)) ||
              (node.is("pow") && is_zero(0) &&
               graph.constant_value(node.arguments[1]) > 0.))
            zeros.insert(id);
        }
      return zeros.count(root) > 0;
    }

    bool
    is_linear_in_tracers(const Graph &graph, const Id root)
    {
      std::set<Id> linear, dependent;
      for (const auto &[place, id] : graph.unknowns)
        {
          dependent.insert(id);
          if (place != Graph::density)
            linear.insert(id);
        }
      for (const Id id : graph.needed_by({root}))
        {
          const Expressions::Node node      = graph[id];
          const auto              is_linear = [&](const unsigned int i) {
            return linear.count(node.arguments[i]) > 0;
          };
          const auto is_given = [&](const unsigned int i) {
            return dependent.count(node.arguments[i]) == 0;
          };
          if (node.operation != nullptr &&
              !(is_given(0) && is_given(1) && is_given(2)))
            dependent.insert(id);
          if (graph.constant_value(id) == 0. ||
              (node.is("0-") && is_linear(0)) ||
              (node.is_any({"+", "-"}) && is_linear(0) && is_linear(1)) ||
              (node.is_any({"*", "/"}) && is_linear(0) && is_given(1)) ||
              (node.is("*") && is_given(0) && is_linear(1)) ||
              (node.is("if") && is_given(0) && is_linear(1) && is_linear(2)))
            linear.insert(id);
        }
      return linear.count(root) > 0;
    }
  } // namespace

  TracerSource
  make_tracer_source(const Expression &expression, const unsigned int place)
  {
    Graph graph;
    const auto [given, reactive] =
      split_summands(graph, parse_components(expression, 1, graph)[0]);
    TracerSource source;
    if (graph.constant_value(given) != 0.)
      source.field = structured_field_of(graph, {given}, 1, expression);
    if (graph.constant_value(reactive))
      return source;

    Reaction &reaction = source.reaction.emplace();
    reaction.changed   = {place};
    graph.unknown(Graph::density);
    std::vector<Id> variables;
    for (const auto &[tracer, id] : graph.unknowns)
      {
        reaction.read.push_back(tracer);
        variables.push_back(id);
      }
    reaction.read.pop_back();
    source.is_linear       = is_linear_in_tracers(graph, reactive);
    reaction.needs_tracers = vanishes_with_tracers(graph, reactive);
    reaction.evaluate      = FormulaReaction(graph, reactive, variables);
    return source;
  }
} // namespace Mimetic
