#include "point_search.h"

#include <deal.II/numerics/rtree.h>

#include <boost/geometry/algorithms/centroid.hpp>
#include <boost/geometry/algorithms/comparable_distance.hpp>

#include <algorithm>
#include <cmath>

#include "base/position.h"
#include "cell_geometry.h"

namespace Mimetic
{
  namespace
  {
    using SearchPoint =
      boost::geometry::model::point<double, 3, boost::geometry::cs::cartesian>;
    using SearchBox = boost::geometry::model::box<SearchPoint>;
    using BoxedCell = std::pair<SearchBox, unsigned int>;

    /// A box that holds the cell with these @p nodes.
    SearchBox
    box_around(const std::vector<Position> &nodes, const CellComplex &complex)
    {
      Position low = nodes[0], high = nodes[0];
      for (const Position &node : nodes)
        for (unsigned int i = 0; i < 3; ++i)
          {
            low[i]  = std::min(low[i], node[i]);
            high[i] = std::max(high[i], node[i]);
          }
      // A curved cell bulges between its nodes, and so does a sphere above
      // them.
      const double share = complex.geometry_degree == 1 ? 1e-3 : 0.3;
      const double bulge =
        complex.dim < complex.spacedim ? distance_between(low, high) / 4 : 0;
      for (unsigned int i = 0; i < 3; ++i)
        {
          const double margin = share * (high[i] - low[i]) + bulge;
          low[i] -= margin;
          high[i] += margin;
        }
      return {{low[0], low[1], low[2]}, {high[0], high[1], high[2]}};
    }
  } // namespace

  struct PointSearch::Tree
  {
    dealii::RTree<BoxedCell> boxes;
  };

  PointSearch::PointSearch(const CellComplex &complex, const Globe &globe)
    : complex(complex)
    , globe(globe)
  {
    std::vector<Position> nodes(
      std::lround(std::pow(complex.geometry_degree + 1, complex.dim)));
    const bool is_surface = globe.on_sphere && !globe.is_layer;
    if (is_surface)
      least_radius = HUGE_VAL;
    std::vector<BoxedCell> boxes;
    boxes.reserve(complex.n_cells);
    for (unsigned int cell = 0; cell < complex.n_cells; ++cell)
      {
        complex.geometry_nodes(cell, nodes.data());
        if (is_surface)
          for (Position &node : nodes)
            {
              const double radius = std::sqrt(dot(node, node));
              least_radius        = std::min(least_radius, radius);
              node                = scaled(1 / radius, node);
            }
        boxes.emplace_back(box_around(nodes, complex), cell);
      }
    tree = std::make_unique<Tree>(Tree{{boxes.begin(), boxes.end()}});
  }

  PointSearch::~PointSearch() = default;

  Position
  PointSearch::position_of(const std::vector<double> &place,
                           const Position            &near) const
  {
    Position x{};
    std::copy_n(place.begin(), std::min(place.size(), x.size()), x.begin());
    if (!globe.on_sphere)
      return x;
    return scaled(globe.is_layer ? globe.radius + x[2] :
                                   std::sqrt(dot(near, near)),
                  on_unit_sphere(x[0], x[1]));
  }

  std::vector<unsigned int>
  PointSearch::cells_near(const std::vector<double> &place,
                          const double               distance) const
  {
    const Position         x = position_of(place, {1, 0, 0});
    const double           r = distance / least_radius;
    std::vector<BoxedCell> found;
    tree->boxes.query(boost::geometry::index::intersects(
                        SearchBox({x[0] - r, x[1] - r, x[2] - r},
                                  {x[0] + r, x[1] + r, x[2] + r})),
                      std::back_inserter(found));
    std::vector<unsigned int> cells(found.size());
    for (std::size_t i = 0; i < found.size(); ++i)
      cells[i] = found[i].second;
    std::sort(cells.begin(), cells.end());
    return cells;
  }

  std::vector<CellPoint>
  PointSearch::find(const std::vector<double> &place) const
  {
    const Position         x = position_of(place, {1, 0, 0});
    const SearchPoint      point(x[0], x[1], x[2]);
    std::vector<BoxedCell> near;
    tree->boxes.query(boost::geometry::index::intersects(point),
                      std::back_inserter(near));
    // Most places are well inside the cell of the nearest middle.
    const auto miss = [&](const BoxedCell &boxed) {
      return boost::geometry::comparable_distance(
        point, boost::geometry::return_centroid<SearchPoint>(boxed.first));
    };
    std::sort(near.begin(),
              near.end(),
              [&](const BoxedCell &a, const BoxedCell &b) {
                return miss(a) < miss(b);
              });

    std::vector<CellPoint> found;
    for (const auto &[box, cell] : near)
      if (const auto xi = find_in_cell(cell, place))
        {
          found.push_back({cell, *xi});
          if (std::all_of(xi->begin(),
                          xi->begin() + complex.dim,
                          [](const double share) {
                            return std::abs(share - 0.5) < 0.499;
                          }))
            break;
        }
    std::sort(found.begin(),
              found.end(),
              [](const CellPoint &a, const CellPoint &b) {
                return a.cell < b.cell;
              });
    return found;
  }

  std::optional<Position>
  PointSearch::find_in_cell(const unsigned int         cell,
                            const std::vector<double> &place) const
  {
    // In a thin layer, round-off in the radius is a large share of a cell.
    constexpr double tolerance = 1e-7;
    Position         xi{};
    std::fill_n(xi.begin(), complex.dim, 0.5);
    for (unsigned int iteration = 0; iteration < 30; ++iteration)
      {
        CellGeometry geometry(complex, {{{xi[0]}, {xi[1]}, {xi[2]}}});
        geometry.reinit(cell);
        Position miss = position_of(place, geometry.points[0]);
        // The far side of a sphere has the same tangents.
        if (globe.on_sphere && dot(miss, geometry.points[0]) < 0)
          return {};
        for (unsigned int i = 0; i < 3; ++i)
          miss[i] -= geometry.points[0][i];

        const std::array<Position, 3> &tangents = geometry.frames[0].tangents;
        const Position                 before   = xi;
        double                         largest  = 0;
        for (unsigned int a = 0; a < complex.dim; ++a)
          {
            const Position normal =
              cross(tangents[(a + 1) % 3], tangents[(a + 2) % 3]);
            const double change = dot(normal, miss) / dot(normal, tangents[a]);
            xi[a]               = std::clamp(xi[a] + change, -0.25, 1.25);
            largest             = std::max(largest, std::abs(change));
          }
        // A curved boundary is met only as well as the cells' shapes allow.
        if (largest < tolerance)
          return std::all_of(xi.begin(),
                             xi.end(),
                             [](const double x) {
                               return std::abs(x - 0.5) < 0.5 + 1e-4;
                             }) ?
                   std::optional(xi) :
                   std::nullopt;
        // It has come to rest against the clamp, on its way to another cell.
        if (distance_between(xi, before) < tolerance)
          return {};
      }
    return {};
  }
} // namespace Mimetic
