#include <set>

#include "graph.h"

namespace Mimetic::Expressions
{
  namespace
  {
    /// Each term costs a stored velocity, so more are not worth it.
    constexpr std::size_t max_separated_terms = 8;
    /// Bounds the work on a product of many factors.
    constexpr std::size_t max_time_factors = 32;

    /// A product of functions of time. Equal products have equal factors.
    using TimeFactors = std::multiset<Id>;

    /// Σ g(t) v(x), as the steady node v for each g.
    using TermSum = std::map<TimeFactors, Id>;

    /// Rewrites nodes as a TermSum, from the leaves upwards.
    class TimeSeparator
    {
    public:
      explicit TimeSeparator(Graph &graph)
        : graph(graph)
        , zero(graph.constant(0))
        , one(graph.constant(1))
      {}

      std::vector<TermNodes>
      terms(const std::vector<Id> &components)
      {
        for (const Id id : graph.needed_by(components))
          {
            std::optional<TermSum> sum = rewrite(id);
            if (!sum || sum->size() > max_separated_terms)
              return {};
            sums[id] = std::move(*sum);
          }

        std::map<TimeFactors, std::vector<Id>> shapes;
        for (std::size_t c = 0; c < components.size(); ++c)
          for (const auto &[g, v] : sums[components[c]])
            shapes.try_emplace(g, components.size(), zero).first->second[c] = v;
        if (shapes.size() > max_separated_terms)
          return {};
        if (shapes.empty())
          shapes.try_emplace({}, components.size(), zero);

        std::vector<TermNodes> result;
        result.reserve(shapes.size());
        for (const auto &[g, shape] : shapes)
          result.push_back({amplitude(g), shape});
        return result;
      }

    private:
      Id
      amplitude(const TimeFactors &factors)
      {
        Id product = one;
        for (const Id factor : factors)
          product = graph.apply("*", product, factor);
        return product;
      }

      /// Adds g v to @p sum.
      void
      add(TermSum &sum, const TimeFactors &g, const Id v)
      {
        if (graph.constant_value(v) == 0.)
          return;
        const auto [entry, is_new] = sum.try_emplace(g, v);
        if (!is_new)
          entry->second = graph.apply("+", entry->second, v);
      }

      TermSum
      single(const TimeFactors &g, const Id v)
      {
        TermSum sum;
        add(sum, g, v);
        return sum;
      }

      TermSum
      combined(TermSum a, const double sign, const TermSum &b)
      {
        for (const auto &[g, v] : b)
          add(a, g, graph.apply("*", graph.constant(sign), v));
        return a;
      }

      std::optional<TermSum>
      product(const TermSum &a, const TermSum &b)
      {
        TermSum sum;
        for (const auto &[g, v] : a)
          for (const auto &[h, w] : b)
            {
              TimeFactors both = g;
              both.insert(h.begin(), h.end());
              if (both.size() > max_time_factors)
                return {};
              add(sum, both, graph.apply("*", v, w));
            }
        return sum;
      }

      std::optional<TermSum>
      quotient(const TermSum &a, const TermSum &b)
      {
        if (b.size() != 1)
          return {};
        const auto &[g, v] = *b.begin();
        TimeFactors inverse;
        for (const Id factor : g)
          inverse.insert(graph.apply("/", one, factor));
        return product(a, single(inverse, graph.apply("/", one, v)));
      }

      /// The sine or cosine of a(x) + b(t), by the addition theorems.
      std::optional<TermSum>
      travelling_wave(const bool is_sine, const TermSum &phase)
      {
        Id a = zero, b = zero;
        for (const auto &[g, v] : phase)
          if (g.empty())
            a = v;
          else if (graph.constant_value(v))
            b = graph.apply("+", b, graph.apply("*", v, amplitude(g)));
          else
            return {};
        const Id sin_a = graph.apply("sin", a), cos_a = graph.apply("cos", a);
        return combined(
          single({graph.apply("cos", b)}, is_sine ? sin_a : cos_a),
          is_sine ? 1 : -1,
          single({graph.apply("sin", b)}, is_sine ? cos_a : sin_a));
      }

      /// if(condition, a, b), which goes into g or into v.
      std::optional<TermSum>
      selection(const Id condition, const TermSum &a, const TermSum &b)
      {
        const Node node = graph[condition];
        if (node.in_space && node.in_time)
          return {};
        TermSum sum;
        for (const bool is_first : {true, false})
          for (const auto &[g, v] : is_first ? a : b)
            {
              const Id part     = node.in_time ? amplitude(g) : v;
              const Id selected = graph.apply("if",
                                              condition,
                                              is_first ? part : zero,
                                              is_first ? zero : part);
              if (node.in_time)
                add(sum, {selected}, v);
              else
                add(sum, g, selected);
            }
        return sum;
      }

      std::optional<TermSum>
      rewrite(const Id id)
      {
        const Node node      = graph[id];
        const auto [a, b, c] = node.arguments;
        if (!node.in_time)
          return single({}, id);

        // Factors come out of g, so that 2 g and -g are the same g.
        std::optional<TermSum> sum;
        if (node.is("0-"))
          sum = combined({}, -1, sums[a]);
        else if (node.is("*"))
          sum = product(sums[a], sums[b]);
        else if (node.is("/"))
          sum = quotient(sums[a], sums[b]);
        if (sum)
          return sum;

        // Any other function of time stays whole: (1 + t) v is one term.
        if (!node.in_space)
          return node.is("-") && a > b ?
                   single({graph.apply("-", b, a)}, graph.constant(-1)) :
                   single({id}, one);

        if (node.is("+") || node.is("-"))
          return combined(sums[a], node.is("+") ? 1 : -1, sums[b]);
        if (node.is("sin") || node.is("cos"))
          return travelling_wave(node.is("sin"), sums[a]);
        if (node.is("if"))
          return selection(a, sums[b], sums[c]);
        return {};
      }

      Graph                &graph;
      const Id              zero;
      const Id              one;
      std::map<Id, TermSum> sums;
    };
  } // namespace

  std::vector<TermNodes>
  separate(Graph &graph, const std::vector<Id> &components)
  {
    return TimeSeparator(graph).terms(components);
  }
} // namespace Mimetic::Expressions
