#include "column_search.h"

#include <deal.II/numerics/rtree.h>

#include <mimetic/base/exceptions.h>

#include "base/atmosphere.h"
#include "base/text.h"

namespace Mimetic
{
  namespace
  {
    using ColumnCentre = std::pair<dealii::Point<3>, unsigned int>;

    dealii::Point<3>
    as_tree_point(const Position &x, const double shift = 0)
    {
      return {x[0] + shift, x[1] + shift, x[2] + shift};
    }

    ColumnPoint
    nearest_in_column(const ColumnComplex &complex,
                      const unsigned int   column,
                      const Position      &place)
    {
      ColumnPoint      point{column};
      constexpr double step = 1e-4;
      for (unsigned int iteration = 0; iteration < 8; ++iteration)
        {
          const auto at        = complex.outline(column,
                                          {point.x, point.x + step},
                                          {point.y, point.y + step});
          const auto from_here = [&](const Position &end) {
            return Position{end[0] - at[0][0],
                            end[1] - at[0][1],
                            end[2] - at[0][2]};
          };
          const Position a = from_here(at[1]), b = from_here(at[2]),
                         miss = from_here(place), normal = cross(a, b);
          if (const double area = dot(normal, normal); area > 0)
            {
              point.x =
                std::clamp(point.x + step * dot(cross(miss, b), normal) / area,
                           0.,
                           1.);
              point.y =
                std::clamp(point.y + step * dot(cross(a, miss), normal) / area,
                           0.,
                           1.);
            }
        }
      const auto corners = complex.outline(column, {0, 1}, {0, 1});
      point.miss =
        distance_between(complex.outline(column, {point.x}, {point.y})[0],
                         place) /
        distance_between(corners[0], corners[3]);
      // Rounding must not choose between the columns that meet at a place.
      point.miss = std::round(point.miss * 1e7) / 1e7;
      return point;
    }
  } // namespace

  struct ColumnSearch::Tree
  {
    dealii::RTree<ColumnCentre> centres;
  };

  ColumnSearch::ColumnSearch(const ColumnComplex &complex)
    : complex(complex)
  {
    std::vector<ColumnCentre> centres;
    for (unsigned int column = 0; column < complex.grid.columns.size();
         ++column)
      if (const ModelColumn &water = complex.grid.columns[column];
          water.kind == ModelColumn::water)
        {
          centres.emplace_back(as_tree_point(position_of(
                                 {water.centre[0], water.centre[1]})),
                               column);
          widest =
            std::max(widest, std::hypot(water.width, water.area / water.width));
        }
    tree = std::make_unique<Tree>(Tree{{centres.begin(), centres.end()}});
  }

  ColumnSearch::~ColumnSearch() = default;

  Position
  ColumnSearch::position_of(const std::vector<double> &place) const
  {
    return complex.grid.globe.on_sphere ? on_unit_sphere(place[0], place[1]) :
                                          Position{place[0], place[1], 0};
  }

  std::vector<ColumnPoint>
  ColumnSearch::nearest(const std::vector<double> &place) const
  {
    const Position           x = position_of(place);
    std::vector<ColumnPoint> points;
    // Most places are well inside the column of the nearest centre.
    for (const unsigned int count : {1, 32})
      {
        std::vector<ColumnCentre> near;
        tree->centres.query(boost::geometry::index::nearest(as_tree_point(x),
                                                            count),
                            std::back_inserter(near));
        points.clear();
        for (const auto &[centre, column] : near)
          points.push_back(nearest_in_column(complex, column, x));
        if (points[0].miss == 0 && std::abs(points[0].x - 0.5) < 0.499 &&
            std::abs(points[0].y - 0.5) < 0.499)
          break;
      }
    std::sort(points.begin(),
              points.end(),
              [](const ColumnPoint &a, const ColumnPoint &b) {
                return std::pair(a.miss, a.column) <
                       std::pair(b.miss, b.column);
              });
    while (points.back().miss > points[0].miss)
      points.pop_back();
    return points;
  }

  std::vector<unsigned int>
  ColumnSearch::columns_near(const std::vector<double> &place,
                             const double               distance) const
  {
    const Globe   &globe = complex.grid.globe;
    const Position x     = position_of(place);
    const double   reach =
      (distance + widest) / (globe.on_sphere ? globe.radius : 1);
    std::vector<ColumnCentre> near;
    tree->centres.query(boost::geometry::index::intersects(
                          boost::geometry::model::box<dealii::Point<3>>(
                            as_tree_point(x, -reach), as_tree_point(x, reach))),
                        std::back_inserter(near));
    std::vector<unsigned int> columns(near.size());
    for (std::size_t i = 0; i < near.size(); ++i)
      columns[i] = near[i].second;
    std::sort(columns.begin(), columns.end());
    return columns;
  }

  std::optional<unsigned int>
  ColumnSearch::own(const unsigned int column) const
  {
    const auto &all = complex.strips.own;
    const auto  here =
      std::lower_bound(all.begin(),
                       all.end(),
                       column,
                       [](const Strips::OwnColumn &a, const unsigned int b) {
                         return a.column < b;
                       });
    if (here == all.end() || here->column != column)
      return {};
    return here - all.begin();
  }

  std::vector<double>
  heights_of(const ColumnComplex &complex, const unsigned int own)
  {
    std::vector<double> faces = complex.level_faces(own);
    for (double &face : faces)
      face =
        complex.grid.globe.has_pressure ? Atmosphere::height_at(face) : face;
    return faces;
  }

  std::pair<unsigned int, double>
  level_at(const std::vector<double> &faces, const double height)
  {
    unsigned int k = 0;
    while (k + 2 < faces.size() && faces[k + 1] > height)
      ++k;
    const double thickness = faces[k] - faces[k + 1];
    return {k,
            thickness > 0 ?
              std::clamp((faces[k] - height) / thickness, 0., 1.) :
              0};
  }

  void
  check_height(const ColumnComplex &complex,
               const unsigned int   own,
               const double         height,
               const std::string   &subject)
  {
    const std::vector<double> faces = heights_of(complex, own);
    // What was in the column at the start is asked about again when a run goes
    // on. By then the tide or the weather may have moved its ends.
    const double slack =
      complex.flow.now == 0 ? 0 : 10 + 0.03 * (faces[0] - faces.back());
    // The sea surface is near height 0, wherever the tide has it.
    if (height < faces.back() - 1e-6 - slack ||
        height > std::max(faces[0], 0.) + 1 + slack)
      throw InputError(
        subject + " is not in its column, which has the heights from " +
        format_number(faces.back(), 5) + " to " + format_number(faces[0], 5) +
        " m. Move it. Heights are negative under water.");
  }
} // namespace Mimetic
