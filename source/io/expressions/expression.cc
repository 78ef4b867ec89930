#include "expression.h"

#include <mimetic/base/exceptions.h>

#include <algorithm>
#include <cmath>

#include "base/text.h"
#include "graph.h"

namespace Mimetic
{
  namespace
  {
    using Expressions::Graph;
    using Expressions::Id;

    /// Evaluates nodes of a graph, one operation at a time on a block of
    /// points.
    class BlockEvaluator
    {
    public:
      BlockEvaluator(const Graph           &graph,
                     const std::vector<Id> &components,
                     const Expression      &expression)
        : origin(expression.origin)
        , text(in_quotes(expression.text))
        , on_sphere(expression.on_sphere)
      {
        std::map<Id, std::size_t> offsets;
        for (const Id id : graph.needed_by(components))
          {
            Instruction instruction{graph[id], id, n_values, {}};
            if (instruction.node.operation != nullptr)
              for (unsigned int i = 0; i < 3; ++i)
                instruction.arguments[i] =
                  offsets[instruction.node.arguments[i]];
            (graph[id].in_space ? varying : uniform).push_back(instruction);
            offsets[id] = n_values;
            n_values += block_size;
          }
        for (const Id id : components)
          {
            results.push_back(offsets[id]);
            in_space |= graph[id].in_space;
            in_time |= graph[id].in_time;
          }
      }

      void
      operator()(const Position   *points,
                 const std::size_t n_points,
                 const double      time,
                 double           *values) const
      {
        thread_local std::vector<double> storage;
        storage.resize(std::max(storage.size(), n_values));
        double *const work = storage.data();

        for (const Instruction &instruction : uniform)
          {
            double *const result = work + instruction.result;
            *result =
              instruction.id == Graph::t ? time : instruction.node.value;
            if (instruction.node.operation != nullptr)
              instruction.apply(work, 1);
            std::fill_n(result,
                        padded(std::min(n_points, block_size)),
                        +*result);
          }

        for (std::size_t first = 0; first < n_points; first += block_size)
          {
            const std::size_t n = std::min(n_points - first, block_size);
            for (const Instruction &instruction : varying)
              if (instruction.node.operation != nullptr)
                instruction.apply(work, padded(n));
              else
                for (std::size_t i = 0; i < padded(n); ++i)
                  work[instruction.result + i] =
                    points[first + std::min(i, n - 1)][instruction.id];

            for (std::size_t c = 0; c < results.size(); ++c)
              for (std::size_t i = 0; i < n; ++i)
                {
                  const double value = work[results[c] + i];
                  if (!std::isfinite(value))
                    reject(points[first + i], time);
                  values[(first + i) * results.size() + c] = value;
                }
          }
      }

      /// The value of a single component that does not vary in space.
      double
      operator()(const double time) const
      {
        const Position anywhere = {};
        double         value    = 0;
        (*this)(&anywhere, 1, time, &value);
        return value;
      }

      Field
      field() const
      {
        return {static_cast<unsigned int>(results.size()), in_time, *this};
      }

    private:
      /// The values of a few dozen nodes then stay in the first cache.
      static constexpr std::size_t block_size = 64;

      /// A node, and the offsets of its blocks of values.
      struct Instruction
      {
        Expressions::Node          node;
        Id                         id;
        std::size_t                result;
        std::array<std::size_t, 3> arguments;

        void
        apply(double *work, const std::size_t n) const
        {
          node.operation->apply(work + arguments[0],
                                work + arguments[1],
                                work + arguments[2],
                                work + result,
                                n);
        }
      };

      static std::size_t
      padded(const std::size_t n)
      {
        constexpr std::size_t lanes = Expressions::batch_granularity;
        return (n + lanes - 1) / lanes * lanes;
      }

      [[noreturn]] void
      reject(const Position &point, const double time) const
      {
        std::vector<std::string> where;
        const auto name = [&where](const std::string &variable, double value) {
          where.push_back(variable + " = " + format_number(value, 6));
        };
        const auto [x, y, z] = point;
        if (in_space)
          {
            name("x", x);
            name("y", y);
            name("z", z);
          }
        if (in_space && on_sphere)
          {
            name("lon", std::atan2(y, x));
            name("lat", std::atan2(z, std::hypot(x, y)));
          }
        if (in_space || in_time)
          name("t", time);
        throw InputError(origin + ": The expression " + text +
                         " is not finite" +
                         (where.empty() ? "" : " at " + join(where, ", ")) +
                         ". Look for a division by zero, or an argument "
                         "outside a function's domain.");
      }

      std::string              origin;
      std::string              text;
      bool                     on_sphere;
      bool                     in_space = false;
      bool                     in_time  = false;
      std::vector<Instruction> uniform;
      std::vector<Instruction> varying;
      std::vector<std::size_t> results;
      std::size_t              n_values = 0;
    };

    /**
     * The Cartesian components of (@p east, @p north). The unit vectors use the
     * same lon as the formulas, so at a pole the result is the limit along that
     * meridian.
     */
    std::vector<Id>
    from_east_and_north(Graph &graph, const Id east, const Id north)
    {
      const auto times = [&graph](const Id a, const char *f, const Id angle) {
        return graph.apply("*", a, graph.apply(f, angle));
      };
      const Id lon = graph.longitude(), lat = graph.latitude();
      const Id outward = graph.apply("0-", times(north, "sin", lat));
      return {
        graph.apply("-", times(outward, "cos", lon), times(east, "sin", lon)),
        graph.apply("+", times(outward, "sin", lon), times(east, "cos", lon)),
        times(north, "cos", lat)};
    }

    std::vector<Id>
    cartesian_components(const Expression  &expression,
                         const unsigned int n_components,
                         Graph             &graph)
    {
      std::vector<Id> components = Expressions::parse(expression, graph);
      const bool      is_tangent = expression.on_sphere && n_components == 3;
      if (is_tangent && components.size() == 2)
        return from_east_and_north(graph, components[0], components[1]);
      if (components.size() != n_components)
        throw InputError(
          expression.origin + ": Wrong number of components in " +
          in_quotes(expression.text) + ": " +
          std::to_string(components.size()) + " instead of " +
          (is_tangent ? "2 (eastward; northward) or " : "") +
          std::to_string(n_components) + ". Put ';' between components.");
      return components;
    }
  } // namespace

  Field
  make_field(const Expression &expression, const unsigned int n_components)
  {
    Graph      graph;
    const auto nodes = cartesian_components(expression, n_components, graph);
    return BlockEvaluator(graph, nodes, expression).field();
  }

  double
  evaluate_constant(const Expression &expression)
  {
    Graph      graph;
    const auto nodes = Expressions::parse(expression, graph);
    if (nodes.size() != 1 || !graph.constant_value(nodes[0]))
      throw InputError(expression.origin + ": " + in_quotes(expression.text) +
                       " has to be one number, without x, y, z or t.");
    return BlockEvaluator(graph, nodes, expression)(0.);
  }

  std::vector<SeparatedTerm>
  separate_time(const Expression &expression, const unsigned int n_components)
  {
    Graph      graph;
    const auto nodes = cartesian_components(expression, n_components, graph);
    std::vector<SeparatedTerm> terms;
    for (const auto &[amplitude, shape] : Expressions::separate(graph, nodes))
      {
        terms.push_back({{}, BlockEvaluator(graph, shape, expression).field()});
        if (graph.constant_value(amplitude) != 1.)
          terms.back().amplitude =
            BlockEvaluator(graph, {amplitude}, expression);
      }
    return terms;
  }
} // namespace Mimetic
