#include "expression.h"

#include <mimetic/base/exceptions.h>

#include <algorithm>
#include <cmath>
#include <cstring>
#include <memory>

#include "base/text.h"
#include "node_fields.h"
#include "program.h"

namespace Mimetic
{
  namespace
  {
    /// Evaluates nodes of a graph at points, and rejects what is not finite.
    class CheckedEvaluator
    {
    public:
      CheckedEvaluator(const Graph           &graph,
                       const std::vector<Id> &components,
                       const Expression      &expression)
        : evaluate(compile(graph, {Graph::x, Graph::y, Graph::z}, components))
        , n_components(components.size())
        , origin(expression.origin)
        , text(in_quotes(expression.text))
        , on_sphere(expression.setting.globe.on_sphere)
        , runs_backward(expression.setting.runs_backward)
      {
        for (const Id id : components)
          {
            in_space |= graph[id].in_space;
            in_time |= graph[id].in_time;
          }
      }

      void
      operator()(const double     *points,
                 const std::size_t n,
                 const double      time,
                 double           *values) const
      {
        evaluate(points, n, time, values);
        const std::size_t length = row_length(n);
        if (all_finite(values, n_components * length))
          return;
        for (std::size_t q = 0; q < n; ++q)
          for (std::size_t c = 0; c < n_components; ++c)
            if (!std::isfinite(values[c * length + q]))
              reject({points[q], points[length + q], points[2 * length + q]},
                     time);
      }

    private:
      static bool
      all_finite(const double *values, const std::size_t n)
      {
        // Integers, whose operations the compiler may reorder. An exponent of
        // all ones carries into the sign.
        constexpr std::uint64_t unit    = std::uint64_t(1) << 52;
        std::uint64_t           carries = 0;
#pragma omp simd reduction(| : carries)
        for (std::size_t i = 0; i < n; ++i)
          {
            std::uint64_t bits = 0;
            std::memcpy(&bits, values + i, sizeof(bits));
            carries |= (bits & 0x7ff * unit) + unit;
          }
        return carries >> 63 == 0;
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
          name("t", runs_backward ? 0 - time : time);
        throw InputError(origin + ": The expression " + text +
                         " is not finite" +
                         (where.empty() ? "" : " at " + join(where, ", ")) +
                         ". Look for a division by zero, or an argument "
                         "outside a function's domain.");
      }

      RowField::Map evaluate;
      std::size_t   n_components;
      std::string   origin;
      std::string   text;
      bool          on_sphere, runs_backward;
      bool          in_space = false;
      bool          in_time  = false;
    };

    RowField
    row_field(const Graph           &graph,
              const std::vector<Id> &nodes,
              const Expression      &expression)
    {
      const std::vector<Id> steady = Expressions::steady_inputs(graph, nodes);
      RowField              rows{static_cast<unsigned int>(nodes.size()),
                    CheckedEvaluator(graph, nodes, expression),
                    static_cast<unsigned int>(steady.size()),
                    compile(graph, {Graph::x, Graph::y, Graph::z}, steady),
                    compile(graph, steady, nodes)};
      if (nodes.size() > 1)
        for (const Id id : nodes)
          rows.components.push_back(row_field(graph, {id}, expression));
      return rows;
    }

    /**
     * The Cartesian components of a vector that is @p local: east, north and
     * perhaps up. The unit vectors use the same lon as the formulas, so at a
     * pole the result is the limit along that meridian.
     */
    std::vector<Id>
    from_local(Graph &graph, const std::vector<Id> &local)
    {
      const auto times = [&graph](const Id a, const char *f, const Id angle) {
        return graph.apply("*", a, graph.apply(f, angle));
      };
      const Id lon = graph.longitude(), lat = graph.latitude();
      Id       outward = graph.apply("0-", times(local[1], "sin", lat));
      Id       axial   = times(local[1], "cos", lat);
      if (local.size() == 3)
        {
          outward = graph.apply("+", outward, times(local[2], "cos", lat));
          axial   = graph.apply("+", axial, times(local[2], "sin", lat));
        }
      return {graph.apply("-",
                          times(outward, "cos", lon),
                          times(local[0], "sin", lon)),
              graph.apply("+",
                          times(outward, "sin", lon),
                          times(local[0], "cos", lon)),
              axial};
    }

  } // namespace

  RowField::Map
  compile(const Graph           &graph,
          const std::vector<Id> &inputs,
          const std::vector<Id> &outputs)
  {
    return
      [program =
         std::make_shared<Expressions::Program>(graph, inputs, outputs)](
        const double *in, const std::size_t n, const double time, double *out) {
        (*program)(in, n, time, out);
      };
  }

  std::function<double(double)>
  function_of_time(const Graph      &graph,
                   const Id          node,
                   const Expression &expression)
  {
    return [rows = row_field(graph, {node}, expression)](const double time) {
      const Position anywhere = {};
      double         value    = 0;
      rows(&anywhere, 1, time, &value);
      return value;
    };
  }

  std::vector<Id>
  parse_components(const Expression  &expression,
                   const unsigned int n_components,
                   Graph             &graph)
  {
    std::vector<Id> components = Expressions::parse(expression, graph);
    const bool      is_tangent = expression.setting.globe.on_sphere &&
                            expression.setting.has_local_vectors &&
                            n_components == 3;
    if (components.size() != n_components &&
        !(is_tangent && components.size() == 2))
      throw InputError(
        expression.origin + ": Wrong number of components in " +
        in_quotes(expression.text) + ": " + std::to_string(components.size()) +
        " instead of " + (is_tangent ? "2 (eastward; northward) or " : "") +
        std::to_string(n_components) + ". Put ';' between components.");
    return components;
  }

  Field
  field_of(Graph                 &graph,
           const std::vector<Id> &nodes,
           const unsigned int     n_components,
           const Expression      &expression)
  {
    const bool in_time =
      std::any_of(nodes.begin(), nodes.end(), [&](const Id id) {
        return graph[id].in_time;
      });
    const Setting &setting = expression.setting;
    if (nodes.size() == n_components &&
        !(n_components == 3 && setting.globe.is_layer &&
          setting.globe.on_sphere && setting.has_local_vectors))
      return {n_components, in_time, row_field(graph, nodes, expression)};

    RowField rows = row_field(graph, from_local(graph, nodes), expression);
    if (nodes.size() == 3)
      return {n_components, in_time, std::move(rows)};
    const Id        zero = graph.constant(0), one = graph.constant(1);
    std::vector<Id> basis = from_local(graph, {one, zero});
    for (const Id id : from_local(graph, {zero, one}))
      basis.push_back(id);
    rows.basis = compile(graph, {Graph::x, Graph::y, Graph::z}, basis);
    rows.coefficients =
      std::make_shared<RowField>(row_field(graph, nodes, expression));
    return {n_components, in_time, std::move(rows)};
  }

  Field
  make_field(const Expression &expression, const unsigned int n_components)
  {
    Graph      graph;
    const auto nodes = parse_components(expression, n_components, graph);
    return structured_field_of(graph, nodes, n_components, expression);
  }

  double
  evaluate_constant(const Expression &expression)
  {
    Graph      graph;
    const auto nodes = Expressions::parse(expression, graph);
    if (nodes.size() != 1 || !graph.constant_value(nodes[0]))
      throw InputError(expression.origin + ": " + in_quotes(expression.text) +
                       " has to be one number, without x, y, z or t." +
                       (expression.text.find("rand") == std::string::npos ?
                          "" :
                          " A random number depends on x, y and z."));
    return function_of_time(graph, nodes[0], expression)(0);
  }

  std::vector<FieldTerm>
  separate_time(const Expression &expression, const unsigned int n_components)
  {
    Graph      graph;
    const auto nodes = parse_components(expression, n_components, graph);
    return terms_of_nodes(graph, nodes, n_components, expression, field_of);
  }

  std::vector<FieldTerm>
  terms_of_nodes(Graph                 &graph,
                 const std::vector<Id> &nodes,
                 const unsigned int     n_components,
                 const Expression      &expression,
                 const FieldMaker       make)
  {
    std::vector<FieldTerm> terms;
    for (const auto &[amplitude, shape] : Expressions::separate(graph, nodes))
      {
        terms.push_back({{}, make(graph, shape, n_components, expression)});
        if (graph.constant_value(amplitude) != 1.)
          terms.back().amplitude =
            function_of_time(graph, amplitude, expression);
      }
    return terms;
  }
} // namespace Mimetic
