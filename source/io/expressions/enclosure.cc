#include "enclosure.h"

namespace Mimetic::Expressions
{
  namespace
  {
    using Span = const Interval &;
    using Op   = const Operation &;

    double
    value_of(Op op, const double a, const double b = 0, const double c = 0)
    {
      double value = 0;
      op.apply(&a, &b, &c, &value, 1);
      return value;
    }

    Interval
    hull_of(const std::initializer_list<double> values)
    {
      for (const double value : values)
        if (std::isnan(value))
          return {};
      return {std::min(values), std::max(values)};
    }

    Interval
    sizes_of(Span a)
    {
      return {a.least_size(), std::max(-a.low, a.high)};
    }

    /// Whether @p a has the point @p phase + k @p period for some k.
    bool
    has_phase(Span a, const double phase, const double period)
    {
      return !(phase + std::ceil((a.low - phase) / period) * period > a.high);
    }

    /// For an operation that is monotone in each argument.
    Interval
    by_corners(Op op, Span a, Span b, Span)
    {
      if (op.n_arguments == 1)
        return hull_of({value_of(op, a.low), value_of(op, a.high)});
      return hull_of({value_of(op, a.low, b.low),
                      value_of(op, a.low, b.high),
                      value_of(op, a.high, b.low),
                      value_of(op, a.high, b.high)});
    }

    /// The same, if the signs of the arguments do not matter.
    Interval
    by_sizes(Op op, Span a, Span b, Span c)
    {
      return by_corners(op, sizes_of(a), sizes_of(b), c);
    }

    /// The same on the domain from @p low to @p high, or else without an end.
    template <int low, int high = 0>
    Interval
    on_domain(Op op, Span a, Span b, Span c)
    {
      const double top = high > low ? high : HUGE_VAL;
      return by_corners(op,
                        {std::clamp<double>(a.low, low, top),
                         std::clamp<double>(a.high, low, top)},
                        b,
                        c);
    }

    Interval
    of_sum(Op op, Span a, Span b, Span)
    {
      return op.name[0] == '+' ? hull_of({a.low + b.low, a.high + b.high}) :
                                 hull_of({a.low - b.high, a.high - b.low});
    }

    Interval
    of_product(Op, Span a, Span b, Span)
    {
      // An infinite end stands for large numbers, which zero still annuls.
      const auto times = [](const double x, const double y) {
        return x == 0 || y == 0 ? 0 : x * y;
      };
      if (&a == &b)
        return {a.least_size() * a.least_size(),
                std::max(a.low * a.low, a.high * a.high)};
      return hull_of({times(a.low, b.low),
                      times(a.low, b.high),
                      times(a.high, b.low),
                      times(a.high, b.high)});
    }

    Interval
    of_quotient(Op op, Span a, Span b, Span c)
    {
      if (b.least_size() == 0)
        return {};
      return std::isfinite(b.high - b.low) ?
               by_corners(op, a, b, c) :
               of_product(op, a, {1 / b.high, 1 / b.low}, c);
    }

    Interval
    of_power(Op op, Span a, Span b, Span c)
    {
      if (b.low != b.high || b.low != std::floor(b.low))
        return on_domain<0>(op, a, b, c);
      if (std::fmod(b.low, 2) == 0)
        return by_corners(op, sizes_of(a), b, c);
      return b.low < 0 && a.least_size() == 0 ? Interval() :
                                                by_corners(op, a, b, c);
    }

    Interval
    of_equality(Op, Span a, Span b, Span)
    {
      return {0, a.high < b.low || b.high < a.low ? 0. : 1.};
    }

    Interval
    of_inequality(Op op, Span a, Span b, Span c)
    {
      return {1 - of_equality(op, a, b, c).high, 1};
    }

    Interval
    of_choice(Op, Span a, Span b, Span c)
    {
      return a.least_size() > 0  ? b :
             a == Interval{0, 0} ? c :
                                   hull_of({b.low, b.high, c.low, c.high});
    }

    Interval
    of_remainder(Op op, Span a, Span b, Span c)
    {
      if (b.low == b.high &&
          std::floor(a.low / b.low) == std::floor(a.high / b.low))
        return by_corners(op, a, b, c);
      return hull_of({0, b.low, b.high});
    }

    Interval
    of_angle(Op op, Span y, Span x, Span c)
    {
      if (y.least_size() > 0 || x.low > 0)
        return by_corners(op, y, x, c);
      return {y.low >= 0 ? 0 : -M_PI, M_PI};
    }

    /// For sin and cos, whose maximum is at this multiple of π/2.
    template <int peak>
    Interval
    of_wave(Op op, Span a, Span b, Span c)
    {
      if (!(a.high - a.low < 2 * M_PI))
        return {-1, 1};
      const Interval ends = by_corners(op, a, b, c);
      return {has_phase(a, (peak + 2) * M_PI_2, 2 * M_PI) ? -1 : ends.low,
              has_phase(a, peak * M_PI_2, 2 * M_PI) ? 1 : ends.high};
    }

    /// For tan and its like, which are monotone between multiples of π/2.
    Interval
    between_poles(Op op, Span a, Span b, Span c)
    {
      return has_phase(a, 0, M_PI_2) ? Interval() : by_corners(op, a, b, c);
    }

    Interval
    of_chance(Op op, Span, Span, Span)
    {
      return op.name == "#draw" ? Interval{0, 1} : Interval();
    }

    auto
    rule_of(const Node &node)
    {
      static const std::map<std::string_view, decltype(&by_corners)> rules{
        {"+", of_sum},
        {"-", of_sum},
        {"*", of_product},
        {"/", of_quotient},
        {"pow", of_power},
        {"==", of_equality},
        {"!=", of_inequality},
        {"if", of_choice},
        {"mod", of_remainder},
        {"atan2", of_angle},
        {"sin", of_wave<1>},
        {"cos", of_wave<0>},
        {"tan", between_poles},
        {"cot", between_poles},
        {"sec", between_poles},
        {"csc", between_poles},
        {"abs", by_sizes},
        {"cosh", by_sizes},
        {"hypot", by_sizes},
        {"asin", on_domain<-1, 1>},
        {"acos", on_domain<-1, 1>},
        {"atanh", on_domain<-1, 1>},
        {"acosh", on_domain<1>},
        {"sqrt", on_domain<0>},
        {"log", on_domain<0>},
        {"ln", on_domain<0>},
        {"log2", on_domain<0>},
        {"log10", on_domain<0>},
        {"#place", of_chance},
        {"#draw", of_chance}};
      const auto rule = rules.find(node.operation->name);
      return rule == rules.end() ? by_corners : rule->second;
    }
  } // namespace

  Enclosure::Enclosure(const Graph &graph, const std::vector<Id> &roots)
    : intervals(Graph::t + 1)
  {
    for (const Id id : graph.needed_by(roots))
      {
        intervals.resize(std::max<std::size_t>(intervals.size(), id + 1));
        const double value = graph.constant_value(id).value_or(1);
        intervals[id]      = {value, value};
        if (const Node node = graph[id]; node.operation != nullptr)
          instructions.push_back({id, node, rule_of(node)});
      }
  }

  void
  Enclosure::set(const Interval &time, const std::array<Interval, 3> &box)
  {
    const bool has_moved = !(known_box == box);
    known_box            = box;
    std::copy(box.begin(), box.end(), intervals.begin() + Graph::x);
    intervals[Graph::t] = time;
    for (const auto &[id, node, rule] : instructions)
      if (node.in_time || has_moved)
        {
          Span a = intervals[node.arguments[0]],
               b = intervals[node.arguments[1]],
               c = intervals[node.arguments[2]];
          // At a point, this is the formula's own value, to the last bit.
          intervals[id] =
            a.low == a.high && b.low == b.high && c.low == c.high ?
              hull_of({value_of(*node.operation, a.low, b.low, c.low)}) :
              rule(*node.operation, a, b, c);
        }
  }
} // namespace Mimetic::Expressions
