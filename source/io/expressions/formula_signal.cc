#include "formula_signal.h"

#include <set>

#include "enclosure.h"
#include "node_fields.h"
#include "switches.h"

// A formula can be sharp in time only where a smooth inner part runs through
// the narrow range in which an outer function changes: the argument of exp near
// zero, a denominator near its least. So the inner parts say where to look.
namespace Mimetic
{
  namespace
  {
    using Expressions::Interval;

    /// A node that can make something narrow out of a smooth #level.
    struct Feature
    {
      enum Kind
      {
        wave,  ///< Such as sin.
        decay, ///< exp.
        front, ///< Such as tanh.
        pole,  ///< A denominator.
        power, ///< The base of a high power.
        edge,  ///< A jump or a kink at zero.
        stairs ///< Jumps at whole numbers.
      };

      /// Whether the node is as good as constant while its level is in a range.
      bool
      is_idle(const Interval &range) const
      {
        return (kind == decay && range.high < -60) ||
               (kind == front && range.least_size() > 60) ||
               (kind == edge && range.least_size() > 0);
      }

      /// Whether a few samples show what the node does on such a range.
      bool
      is_plain(const Interval &range) const
      {
        const double width = range.high - range.low;
        if (!std::isfinite(width) || is_idle(range))
          return true;
        if (kind == pole)
          return range.least_size() == 0 || width <= 3 * range.least_size();
        if (kind == power)
          return width * exponent <= 8 * std::max({1., range.high, -range.low});
        return kind == edge || kind == stairs ||
               width <= (kind == decay ? 4 : 2);
      }

      /// The change of a level at this @p value when a peak moves by its width.
      double
      width_at(const double value, const Interval &range) const
      {
        return kind == decay ? 0.5 + std::sqrt(std::abs(value)) :
               kind == pole  ? std::sqrt(std::abs(value) * range.least_size()) :
               kind == front ? 0.5 :
                               0;
      }

      Kind   kind;
      Id     node, level;
      bool   in_space;
      double exponent = 0;
    };

    std::optional<Feature>
    feature_of(Graph &graph, const Id id, const std::vector<bool> &has_time)
    {
      const Expressions::Node node = graph[id];
      const Id                a = node.arguments[0], b = node.arguments[1];
      const auto of = [&](const Feature::Kind kind, const Id level) {
        return Feature{kind, id, level, graph[level].in_space};
      };
      if (const auto edge = Expressions::edge_of(graph, id))
        return of(edge->is_periodic ? Feature::stairs : Feature::edge,
                  edge->level);
      if (node.is_any({"sin", "cos", "tan", "cot", "sec", "csc"}))
        return of(Feature::wave, a);
      if (node.is("exp"))
        return of(Feature::decay, a);
      if (node.is_any({"tanh", "erf", "erfc", "cosh", "atan"}))
        return of(Feature::front, a);
      if (node.is("/") && has_time[b])
        return of(Feature::pole, b);
      if (!node.is("pow"))
        return std::nullopt;
      const std::optional<double> exponent = graph.constant_value(b);
      if (!exponent)
        return of(Feature::decay, graph.apply("*", b, graph.apply("log", a)));
      if (*exponent < 0)
        return of(Feature::pole, a);
      Feature feature  = of(Feature::power, a);
      feature.exponent = *exponent;
      return feature;
    }

    /// The nodes of a formula that tell of time.
    struct SignalNodes
    {
      SignalNodes(Graph &graph, const std::vector<Id> &roots)
      {
        const std::vector<bool> has_time =
          Expressions::dependence_on_time(graph, roots);
        // An edge that moves is a jump at each probe, which no step can follow.
        std::vector<bool> is_rough(has_time.size());
        std::set<Id>      smooth;
        for (const Id id : graph.needed_by(roots))
          {
            const Expressions::Node node = graph[id];
            if (!has_time[id] || node.operation == nullptr)
              continue;
            const auto feature = feature_of(graph, id, has_time);
            if (feature)
              features.push_back(*feature);
            is_rough[id] =
              node.is("#draw") || (feature && feature->in_space &&
                                   (feature->kind == Feature::edge ||
                                    feature->kind == Feature::stairs));
            for (const Id argument : node.arguments)
              is_rough[id] = is_rough[id] || is_rough[argument];
            for (const Id argument : node.arguments)
              if (has_time[argument] && !is_rough[argument] &&
                  (is_rough[id] || node.in_space != graph[argument].in_space))
                smooth.insert(argument);
          }
        for (const Id id : roots)
          if (has_time[id] && !is_rough[id])
            smooth.insert(id);
        for (const Id id : smooth)
          (graph[id].in_space ? at_probes : uniform).push_back(id);

        all = uniform;
        for (const Feature &feature : features)
          {
            all.insert(all.end(), {feature.node, feature.level});
            if (feature.in_space && feature.kind != Feature::wave &&
                feature.kind != Feature::power)
              moving.push_back(feature);
          }
      }

      std::vector<Feature> features;
      /// Those that may be too narrow for any probe to meet.
      std::vector<Feature> moving;
      /// The largest smooth parts, by whether they vary in space.
      std::vector<Id> uniform, at_probes;
      std::vector<Id> all;
    };

    class FormulaSignal : public TimeSignal
    {
    public:
      FormulaSignal(Graph &graph, const std::vector<Id> &roots)
        : nodes(graph, roots)
        , enclosure(graph, nodes.all)
        , is_reaction(!graph.unknowns.empty())
      {
        std::vector<Id> inputs{Graph::x, Graph::y, Graph::z}, levels;
        for (const auto &unknown : graph.unknowns)
          inputs.push_back(unknown.second);
        n_inputs = inputs.size();
        for (const Feature &feature : nodes.moving)
          levels.push_back(feature.level);
        find_values = compile(graph, inputs, nodes.at_probes);
        find_levels = compile(graph, inputs, levels);
      }

      void
      sample(const Probes &probes,
             const double  time,
             Values       &values) const override
      {
        values.resize(nodes.uniform.size() + nodes.moving.size() +
                      nodes.at_probes.size());
        auto list = values.begin();
        enclosure.set({time, time});
        for (const Id id : nodes.uniform)
          *list++ = {enclosure[id].low};
        // The height of a peak, or the radius of a patch, wherever it is.
        for (const Feature &feature : nodes.moving)
          {
            const auto [low, high] = enclosure[feature.level];
            if (feature.kind == Feature::edge)
              *list++ = {std::sqrt(std::max(0., std::min(-low, high)))};
            else if (feature.kind == Feature::stairs)
              *list++ = {};
            else
              *list++ = {enclosure[feature.node].low,
                         enclosure[feature.node].high};
          }
        if (nodes.at_probes.empty())
          return;
        const std::size_t n = probes.points.size();
        const double     *row =
          evaluate(find_values, nodes.at_probes.size(), probes.points, time);
        for (; list != values.end(); row += row_length(n))
          (list++)->assign(row, row + n);
      }

      bool
      may_hide(const double from, const double to) const override
      {
        // For a level that varies in space, what counts are its extremes.
        std::vector<Interval> inner(nodes.moving.size());
        if (!inner.empty())
          for (const double time : {from, to})
            {
              enclosure.set({time, time});
              for (std::size_t i = 0; i < inner.size(); ++i)
                {
                  const auto [low, high] = enclosure[nodes.moving[i].level];
                  inner[i]               = {std::max(inner[i].low, low),
                                            std::min(inner[i].high, high)};
                }
            }
        enclosure.set({from, to});
        for (std::size_t i = 0; i < inner.size(); ++i)
          if (const Feature &feature = nodes.moving[i];
              !feature.is_plain({enclosure[feature.level].low, inner[i].low}) ||
              !feature.is_plain({inner[i].high, enclosure[feature.level].high}))
            return true;
        return std::any_of(nodes.features.begin(),
                           nodes.features.end(),
                           [&](const Feature &feature) {
                             return !feature.in_space &&
                                    !feature.is_plain(enclosure[feature.level]);
                           });
      }

      double
      travel(const Probes &probes,
             const double  from,
             const double  to) const override
      {
        // Reactions choose steps of their own, in each cell.
        if (nodes.moving.empty() || is_reaction)
          return 0;
        // Each probe, and then its neighbors a sub-cell away.
        const std::size_t     n      = probes.points.size();
        std::vector<Position> points = probes.points;
        for (unsigned int a = 0; a < 3; ++a)
          for (std::size_t q = 0; q < n; ++q)
            {
              points.push_back(probes.points[q]);
              points.back()[a] += probes.widths[q];
            }
        const std::size_t length = row_length(points.size());
        const auto        levels = [&](const double time) {
          const double *rows =
            evaluate(find_levels, nodes.moving.size(), points, time);
          return std::vector<double>(rows, rows + nodes.moving.size() * length);
        };
        const std::vector<double> first = levels(from), last = levels(to),
                                  middle = levels((from + to) / 2);
        enclosure.set({from, to},
                      {{{probes.lower[0], probes.upper[0]},
                        {probes.lower[1], probes.upper[1]},
                        {probes.lower[2], probes.upper[2]}}});
        double largest = 0;
        for (std::size_t i = 0; i < nodes.moving.size(); ++i)
          {
            const Feature  &feature = nodes.moving[i];
            const Interval &range   = enclosure[feature.level];
            double          in_time = 0, in_space = 0;
            for (std::size_t q = i * length; q < i * length + n; ++q)
              {
                const double change = std::abs(last[q] - middle[q]) +
                                      std::abs(middle[q] - first[q]);
                double across = 0;
                for (unsigned int a = 1; a <= 3; ++a)
                  across += std::abs(middle[q + a * n] - middle[q]);
                if (!std::isfinite(change + across))
                  continue;
                in_time += change;
                in_space +=
                  std::max(across, feature.width_at(middle[q], range));
              }
            if (in_space > 0 && !feature.is_idle(range))
              largest = std::max(largest, in_time / in_space);
          }
        return largest;
      }

    private:
      /// The rows of a @p map. They are valid until the next call.
      const double *
      evaluate(const RowField::Map         &map,
               const std::size_t            n_rows,
               const std::vector<Position> &points,
               const double                 time) const
      {
        const std::size_t length = row_length(points.size());
        rows.assign((n_inputs + n_rows) * length, 1);
        for (unsigned int a = 0; a < 3; ++a)
          for (std::size_t q = 0; q < points.size(); ++q)
            rows[a * length + q] = points[q][a];
        map(rows.data(), points.size(), time, &rows[n_inputs * length]);
        return &rows[n_inputs * length];
      }

      const SignalNodes              nodes;
      mutable Expressions::Enclosure enclosure;
      const bool                     is_reaction;
      std::size_t                    n_inputs;
      RowField::Map                  find_values, find_levels;
      mutable std::vector<double>    rows;
    };
  } // namespace

  std::shared_ptr<TimeSignal>
  signal_of(const Expression &expression)
  {
    Graph           graph;
    std::vector<Id> roots = Expressions::parse(expression, graph);
    if (const auto needed = graph.needed_by(roots);
        !std::binary_search(needed.begin(), needed.end(), Graph::t))
      return nullptr;
    // Of a sum of terms g(t) v(x), the g say all.
    if (const auto terms = graph.unknowns.empty() ?
                             Expressions::separate(graph, roots) :
                             std::vector<Expressions::TermNodes>();
        !terms.empty())
      {
        roots.clear();
        for (const Expressions::TermNodes &term : terms)
          roots.push_back(term.amplitude);
      }
    return std::make_shared<FormulaSignal>(graph, roots);
  }
} // namespace Mimetic
