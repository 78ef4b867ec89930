#include <cmath>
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
    struct TimeFactors
    {
      std::multiset<Id> others;
      /// A sine or cosine whose product with another one becomes a sum.
      std::optional<Id> wave = {};

      bool
      operator<(const TimeFactors &b) const
      {
        return std::tie(others, wave) < std::tie(b.others, b.wave);
      }

      std::multiset<Id>
      all() const
      {
        std::multiset<Id> factors = others;
        if (wave)
          factors.insert(*wave);
        return factors;
      }
    };

    /// Σ g(t) v(x), as the steady node v for each g.
    using TermSum = std::map<TimeFactors, Id>;

    /// Σ c g(t), as the number c for each g.
    using Phase = std::map<TimeFactors, double>;

    /// The sine or the cosine of a function of time.
    struct Wave
    {
      bool  is_sine;
      Phase phase;
    };

    /// Rewrites nodes as a TermSum, from the leaves upwards.
    class TimeSeparator
    {
    public:
      /**
       * Products of travelling waves become sums of waves. With @p all_waves,
       * so do those of the sines and cosines that depend on time alone.
       */
      TimeSeparator(Graph &graph, const bool all_waves)
        : graph(graph)
        , all_waves(all_waves)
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

        std::map<std::multiset<Id>, std::vector<Id>> shapes;
        for (std::size_t c = 0; c < components.size(); ++c)
          for (const auto &[g, v] : sums[components[c]])
            {
              Id &shape = shapes.try_emplace(g.all(), components.size(), zero)
                            .first->second[c];
              shape = graph.apply("+", shape, v);
            }
        if (shapes.size() > max_separated_terms)
          return {};
        if (shapes.empty())
          shapes.try_emplace({}, components.size(), zero);

        std::vector<TermNodes> result;
        result.reserve(shapes.size());
        for (const auto &[g, shape] : shapes)
          result.push_back({amplitude({g}), shape});
        return result;
      }

    private:
      Id
      amplitude(const TimeFactors &factors)
      {
        Id product = one;
        for (const Id factor : factors.all())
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
      combined(TermSum a, const double factor, const TermSum &b)
      {
        for (const auto &[g, v] : b)
          add(a, g, graph.apply("*", graph.constant(factor), v));
        return a;
      }

      /// One number for all rates that differ from @p rate by round-off.
      double
      known_rate(const double rate)
      {
        const double size = std::abs(rate);
        const auto   near = rates.lower_bound(size * (1 - 1e-15));
        if (near != rates.end() && *near <= size * (1 + 1e-15))
          return std::copysign(*near, rate);
        rates.insert(size);
        return rate;
      }

      /// A @p wave as a sum, in which equal waves are the same factor.
      TermSum
      sum_of(const Wave &wave, const bool may_expand = true)
      {
        Phase  phase;
        double sign  = 0;
        Id     angle = zero;
        for (const auto &[g, rate] : wave.phase)
          if (rate != 0)
            {
              sign     = sign != 0 ? sign : std::copysign(1., rate);
              phase[g] = known_rate(sign * rate);
              angle    = graph.apply("+",
                                  angle,
                                  graph.apply("*",
                                              graph.constant(phase[g]),
                                              amplitude(g)));
            }
        if (phase.empty())
          return single({}, wave.is_sine ? zero : one);
        const Id factor = graph.apply(wave.is_sine ? "sin" : "cos", angle);
        waves[factor]   = {wave.is_sine, phase};
        TimeFactors g;
        if (may_expand)
          g.wave = factor;
        else
          g.others = {factor};
        return single(g, wave.is_sine ? graph.constant(sign) : one);
      }

      /// 2 cos a cos b = cos(a + b) + cos(a - b), and its three relatives.
      TermSum
      product_of_waves(const std::optional<Id> first,
                       const std::optional<Id> second)
      {
        if (!first || !second)
          return single({{}, first ? first : second}, one);
        const Wave a = waves[*first], b = waves[*second];
        TermSum    sum;
        for (const double sign : {1., -1.})
          {
            Wave wave{a.is_sine != b.is_sine, a.phase};
            for (const auto &[g, rate] : b.phase)
              wave.phase[g] += sign * rate;
            const double half = a.is_sine && b.is_sine ? -0.5 : 0.5;
            sum = combined(sum, b.is_sine ? sign * half : half, sum_of(wave));
          }
        return sum;
      }

      std::optional<TermSum>
      product(const TermSum &a, const TermSum &b)
      {
        TermSum sum;
        for (const auto &[g, v] : a)
          for (const auto &[h, w] : b)
            {
              std::multiset<Id> both = g.others;
              both.insert(h.others.begin(), h.others.end());
              if (both.size() > max_time_factors)
                return {};
              for (const auto &[k, c] : product_of_waves(g.wave, h.wave))
                add(sum,
                    {both, k.wave},
                    graph.apply("*", c, graph.apply("*", v, w)));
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
        for (const Id factor : g.all())
          inverse.others.insert(graph.apply("/", one, factor));
        return product(a, single(inverse, graph.apply("/", one, v)));
      }

      /// The sine or cosine of a(x) + b(t), by the addition theorems.
      std::optional<TermSum>
      travelling_wave(const bool is_sine, const TermSum &phase)
      {
        Id    a = zero;
        Phase b;
        for (const auto &[g, v] : phase)
          if (g.all().empty())
            a = v;
          else if (const auto rate = graph.constant_value(v);
                   rate && std::isfinite(*rate))
            b[g] = *rate;
          else
            return {};
        if (a == zero)
          return sum_of({is_sine, b}, all_waves);

        const Id sin_a = graph.apply("sin", a), cos_a = graph.apply("cos", a);
        TermSum  sum;
        for (const auto &[g, v] : sum_of({false, b}))
          add(sum, g, graph.apply("*", v, is_sine ? sin_a : cos_a));
        for (const auto &[g, v] : sum_of({true, b}))
          add(sum,
              g,
              graph.apply("*", v, is_sine ? cos_a : graph.apply("0-", sin_a)));
        return sum;
      }

      /// if(condition, a, b), which goes into g or into v.
      std::optional<TermSum>
      selection(const Id condition, const TermSum &a, const TermSum &b)
      {
        const Node node = graph[condition];
        if (node.in_space && node.in_time)
          return mixed_selection(node, a, b);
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
                add(sum, {{selected}}, v);
              else
                add(sum, g, selected);
            }
        return sum;
      }

      /// The same where && or || join conditions on space and on time.
      std::optional<TermSum>
      mixed_selection(const Node &condition, const TermSum &a, const TermSum &b)
      {
        const auto [first, second, third] = condition.arguments;
        if (condition.is("!=") && second == zero)
          return selection(first, a, b);
        if (!condition.is("if"))
          return {};
        const auto branch = [&](const Id truth) -> std::optional<TermSum> {
          if (const auto value = graph.constant_value(truth))
            return *value != 0 ? a : b;
          return selection(truth, a, b);
        };
        const std::optional<TermSum> one_way = branch(second),
                                     other   = branch(third);
        if (!one_way || !other ||
            one_way->size() + other->size() > max_separated_terms)
          return {};
        return selection(first, *one_way, *other);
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
        else if (node.is("sin") || node.is("cos"))
          sum = travelling_wave(node.is("sin"), sums[a]);
        if (sum)
          return sum;

        // Any other function of time stays whole: (1 + t) v is one term.
        if (!node.in_space)
          return node.is("-") && a > b ?
                   single({{graph.apply("-", b, a)}}, graph.constant(-1)) :
                   single({{id}}, one);

        if (node.is("+") || node.is("-"))
          return combined(sums[a], node.is("+") ? 1 : -1, sums[b]);
        if (node.is("if"))
          return selection(a, sums[b], sums[c]);
        if (node.is("!=") && b == zero)
          return selection(a, single({}, one), {});
        return {};
      }

      Graph                &graph;
      const bool            all_waves;
      const Id              zero;
      const Id              one;
      std::map<Id, TermSum> sums;
      std::map<Id, Wave>    waves;
      std::set<double>      rates;
    };
  } // namespace

  std::vector<TermNodes>
  separate(Graph &graph, const std::vector<Id> &components)
  {
    // Expanding cos(t) cos(3t) makes two terms of one, but expanding
    // cos(t)², cos(t) sin(t) and sin(t)² may join them with others.
    auto some = TimeSeparator(graph, false).terms(components);
    auto all  = TimeSeparator(graph, true).terms(components);
    return some.empty() || (!all.empty() && all.size() < some.size()) ? all :
                                                                        some;
  }
} // namespace Mimetic::Expressions
