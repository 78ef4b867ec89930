#include "places.h"

#include "base/atmosphere.h"

namespace Mimetic::Expressions
{
  namespace
  {
    using Vector = std::array<Id, 3>;
    constexpr Vector here{Graph::x, Graph::y, Graph::z};

    Id
    inner_product(Graph &graph, const Vector &a, const Vector &b)
    {
      Id sum = graph.apply("*", a[0], b[0]);
      for (unsigned int i = 1; i < 3; ++i)
        sum = graph.apply("+", sum, graph.apply("*", a[i], b[i]));
      return sum;
    }

    Id
    norm_of(Graph &graph, const Vector &a)
    {
      return graph.apply("sqrt", inner_product(graph, a, a));
    }

    /// It has its jump opposite the middle of the mesh.
    Id
    continuous_longitude(Graph &graph, const Globe &globe)
    {
      if (globe.middle_longitude == 0)
        return graph.longitude();
      const Position middle = on_unit_sphere(globe.middle_longitude, 0);
      const Id c = graph.constant(middle[0]), s = graph.constant(middle[1]),
               zero = graph.constant(0);
      return graph.apply(
        "+",
        graph.constant(globe.middle_longitude * radians_per_degree),
        graph.apply(
          "atan2",
          inner_product(graph, here, {graph.constant(-middle[1]), c, zero}),
          inner_product(graph, here, {c, s, zero})));
    }

    Id
    standard_pressure(Graph &graph, const Id height)
    {
      using namespace Atmosphere;
      const auto with =
        [&](const char *operation, const Id id, const double number) {
          return graph.apply(operation, id, graph.constant(number));
        };
      const Id below   = with("min", height, tropopause),
               cooling = with("+", with("/", below, -depth), 1),
               above = with("/", graph.apply("-", below, height), scale_height);
      return with("*",
                  graph.apply("*",
                              with("pow", cooling, exponent),
                              graph.apply("exp", above)),
                  sea_level_pressure);
    }
  } // namespace

  const std::vector<std::string> &
  place_names()
  {
    static const std::vector<std::string> names{
      "lon", "lat", "lon_deg", "lat_deg", "height"};
    return names;
  }

  Id
  place_variable(Graph &graph, const Globe &globe, const std::string &name)
  {
    if (name == "pressure")
      return standard_pressure(graph, place_variable(graph, globe, "height"));
    if (name == "height" && !globe.on_sphere)
      return Graph::z;
    if (name == "height")
      return globe.is_layer ? graph.apply("-",
                                          norm_of(graph, here),
                                          graph.constant(globe.radius)) :
                              graph.constant(0);
    const Id angle = name == "lon" || name == "lon_deg" ?
                       continuous_longitude(graph, globe) :
                       graph.latitude();
    return name == "lon" || name == "lat" ?
             angle :
             graph.apply("/", angle, graph.constant(radians_per_degree));
  }

  Id
  great_circle_distance(Graph       &graph,
                        const Globe &globe,
                        const Id     longitude,
                        const Id     latitude)
  {
    const auto of = [&](const char *function, const Id degrees) {
      return graph.apply(function,
                         graph.apply("*",
                                     degrees,
                                     graph.constant(radians_per_degree)));
    };
    const Vector there{
      graph.apply("*", of("cos", latitude), of("cos", longitude)),
      graph.apply("*", of("cos", latitude), of("sin", longitude)),
      of("sin", latitude)};
    // Unlike an arc cosine, this is accurate for near points.
    Vector normal{};
    for (unsigned int i = 0; i < 3; ++i)
      normal[i] =
        graph.apply("-",
                    graph.apply("*", here[(i + 1) % 3], there[(i + 2) % 3]),
                    graph.apply("*", here[(i + 2) % 3], there[(i + 1) % 3]));
    return graph.apply("*",
                       globe.radius > 0 ? graph.constant(globe.radius) :
                                          norm_of(graph, here),
                       graph.apply("atan2",
                                   norm_of(graph, normal),
                                   inner_product(graph, here, there)));
  }
} // namespace Mimetic::Expressions
