#include "face_directions.h"

#include "io/netcdf/vector_meaning.h"
#include "mesh/positions.h"

namespace Mimetic
{
  using namespace Positions;

  namespace
  {
    std::array<Position, 2>
    east_and_north(const Position &node, const bool on_sphere)
    {
      if (!on_sphere)
        return {{{1, 0, 0}, {0, 1, 0}}};
      const double   lon = std::atan2(node[1], node[0]);
      const Position east{-std::sin(lon), std::cos(lon), 0};
      return {east, cross(node, east)};
    }

    /// The largest angle between x and east, in degrees.
    double
    largest_turn(const CellShapes        &shapes,
                 const std::vector<bool> &wet,
                 const double             sign)
    {
      double turn = 0;
      for (std::size_t c = 0; c < wet.size(); ++c)
        if (wet[c])
          {
            const Position *nodes    = &shapes.centre_nodes[c];
            const Position  x        = sign * (nodes[1] - nodes[-1]);
            const auto [east, north] = east_and_north(*nodes, shapes.on_sphere);
            turn =
              std::max(turn, std::abs(std::atan2(dot(x, north), dot(x, east))));
          }
      return turn / radians_per_degree;
    }
  } // namespace

  FaceDirections::FaceDirections(ModelStore              &store,
                                 const CellShapes        &shapes,
                                 const std::vector<bool> &wet,
                                 const bool               are_transports)
  {
    const Staggering   &staggering  = store.layout.staggering;
    const Points       &centres     = staggering.centres;
    const DataSource   &source      = store.source;
    const int           orientation = shapes.orientation(wet);
    const bool          is_c_grid   = staggering.kind == Staggering::c_grid;
    std::optional<bool> along =
      source.components != Components::automatic && !are_transports ?
        source.components == Components::along_the_grid :
        is_said_along_grid(*store.flow[0]->list.first_variable,
                           *store.flow[1]->list.first_variable,
                           is_c_grid);
    if (!along && (staggering.kind == Staggering::b_grid ||
                   centres.placed_by.rfind("XLONG", 0) == 0))
      along = true;

    const double x_sign =
      (centres.has_axes() ? shapes.corners[1][0] < shapes.corners[0][0] :
                            centres.x_falls) ?
        -1 :
        1;
    if (!staggering.is_roms || along != true)
      signs = {x_sign, x_sign * orientation};
    if (centres.has_axes() || along == true)
      {
        store.flow[0]->is_directed = store.flow[1]->is_directed = true;
        return;
      }
    if (!along)
      check_turn(*store.flow[0], largest_turn(shapes, wet, x_sign), source);
    if (is_c_grid)
      store.flow[0]->reject("is on the faces of a curvilinear grid, where it "
                            "cannot point east. Set " +
                            source.mention("Components") +
                            " to \"along the grid\".");

    const std::size_t nx = shapes.nx, n = wet.size();
    for (unsigned int d = 0; d < 2; ++d)
      {
        weights[d].resize(n);
        const std::size_t stride = d == 0 ? 1 : nx;
        for (std::size_t c = stride; c < n; ++c)
          {
            const Position &from = shapes.corner_nodes[shapes.corner_of(c)],
                           &to =
                             shapes
                               .corner_nodes[shapes.corner_of(c, {d, 1 - d})];
            const Position up =
                             shapes.on_sphere ? from + to : Position{0, 0, 1},
                           normal = (d == 0 ? orientation : -orientation) *
                                    unit(cross(to - from, up));
            if (!is_usable(normal))
              continue;
            const std::array<Position, 2> points =
              staggering.kind == Staggering::b_grid ?
                std::array<Position, 2>{from, to} :
                std::array<Position, 2>{shapes.centre_nodes[c - stride],
                                        shapes.centre_nodes[c]};
            for (unsigned int p = 0; p < 2; ++p)
              {
                const auto [east, north] =
                  east_and_north(points[p], shapes.on_sphere);
                const double x = dot(normal, east), y = dot(normal, north),
                             norm        = std::max(std::hypot(x, y), 0.5);
                weights[d][c][2 * p]     = x / norm;
                weights[d][c][2 * p + 1] = y / norm;
              }
          }
      }
  }
} // namespace Mimetic
