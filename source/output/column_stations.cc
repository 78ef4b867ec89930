#include "column_stations.h"

#include <deal.II/numerics/rtree.h>

#include <mimetic/basis/polynomials.h>

#include "base/atmosphere.h"
#include "base/ranks.h"
#include "base/text.h"

namespace Mimetic
{
  namespace
  {
    /// The point of a column that is nearest to a place.
    struct ColumnPoint
    {
      double x = 0.5, y = 0.5;
      /// Its distance in diagonals of the column, or zero if the place is in
      /// it.
      double miss = 0;
    };

    ColumnPoint
    nearest_in_column(const ColumnComplex &complex,
                      const unsigned int   column,
                      const Position      &place)
    {
      ColumnPoint      point;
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

    /// The heights of the faces of an @p own column, from the top.
    std::vector<double>
    heights_of(const ColumnComplex &complex, const unsigned int own)
    {
      std::vector<double> faces = complex.level_faces(own);
      for (double &face : faces)
        face =
          complex.grid.globe.has_pressure ? Atmosphere::height_at(face) : face;
      return faces;
    }
  } // namespace

  ColumnStations::ColumnStations(const std::vector<Station> &stations,
                                 const ColumnComplex        &complex)
    : n_stations(stations.size())
  {
    const ModelGrid &grid     = complex.grid;
    const auto       place_at = [&](const double a, const double b) {
      return grid.globe.on_sphere ? on_unit_sphere(a, b) : Position{a, b, 0};
    };
    const auto as_point = [](const Position &x) {
      return dealii::Point<3>(x[0], x[1], x[2]);
    };
    // Every rank searches all columns, so that they agree.
    std::vector<std::pair<dealii::Point<3>, unsigned int>> centres;
    for (unsigned int column = 0; column < grid.columns.size(); ++column)
      if (const ModelColumn &water = grid.columns[column];
          water.kind == ModelColumn::water)
        centres.emplace_back(
          as_point(place_at(water.centre[0], water.centre[1])), column);
    const auto tree = dealii::pack_rtree(centres);

    collectively(complex.communicator, [&] {
      for (std::size_t s = 0; s < stations.size(); ++s)
        {
          const std::vector<double> &given = stations[s].coordinates;
          const Position             place = place_at(given[0], given[1]);
          decltype(centres)          near;
          tree.query(boost::geometry::index::nearest(as_point(place), 32),
                     std::back_inserter(near));
          ColumnPoint  best{0, 0, HUGE_VAL};
          unsigned int column = 0;
          for (const auto &[centre, other] : near)
            if (const ColumnPoint point =
                  nearest_in_column(complex, other, place);
                std::pair(point.miss, other) < std::pair(best.miss, column))
              std::tie(best, column) = std::pair(point, other);
          const std::string subject =
            stations[s].origin + ": " + stations[s].name;
          if (best.miss > 1)
            throw InputError(
              subject +
              " is outside the grid, or on land and more than a cell from the "
              "water. Move it. The nearest water is at " +
              format_number(grid.columns[column].centre[0], 7) + ", " +
              format_number(grid.columns[column].centre[1], 7) + ".");

          const auto &own = complex.strips.own;
          const auto  here =
            std::lower_bound(own.begin(),
                             own.end(),
                             column,
                             [](const Strips::OwnColumn &a,
                                const unsigned int b) { return a.column < b; });
          if (here == own.end() || here->column != column)
            continue;
          visits.push_back({s,
                            static_cast<unsigned int>(here - own.begin()),
                            best.x,
                            best.y,
                            grid.dim == 3 ? given[2] : 0});
          // The sea surface is near height 0, wherever the tide has it.
          const std::vector<double> faces =
            heights_of(complex, visits.back().own);
          if (const double height = visits.back().height;
              height < faces.back() - 1e-6 ||
              height > std::max(faces[0], 0.) + 1)
            throw InputError(
              subject + " is not in its column, which has the heights from " +
              format_number(faces.back(), 5) + " to " +
              format_number(faces[0], 5) +
              " m. Move it. Heights are negative under water.");
        }
    });
  }

  std::vector<double>
  ColumnStations::values(const ColumnState &state) const
  {
    const ColumnComplex &complex = state.complex;
    const SubCellBasis  &basis   = state.basis;
    std::vector<double>  result(n_stations * state.n_fields);
    for (const Visit &visit : visits)
      {
        const Strips::OwnColumn  &column = complex.strips.own[visit.own];
        const std::vector<double> faces  = heights_of(complex, visit.own);
        unsigned int              k      = 0;
        while (k + 1 < column.levels && faces[k + 1] > visit.height)
          ++k;
        const double depth =
          complex.dim == 3 ?
            std::clamp((faces[k] - visit.height) / (faces[k] - faces[k + 1]),
                       0.,
                       1.) :
            0;
        const Matrix edges =
          edge_values(basis.nodes, {visit.x, visit.y, depth});
        const std::size_t block      = complex.strips.block_of(column, k);
        const auto        at_station = [&](const unsigned int field) {
          double sum = 0;
          for (unsigned int i = 0, n = basis.n; i < basis.size; ++i)
            sum += state.block(field, block)[i][column.lane] * edges(0, i % n) *
                   edges(1, i / n % n) *
                   (complex.dim == 3 ? edges(2, i / n / n) : 1);
          return sum;
        };
        for (unsigned int field = 0; field < state.n_fields; ++field)
          result[visit.station * state.n_fields + field] =
            at_station(field) / (state.is_ratio(field) ?
                                   at_station(0) :
                                   complex.flow.volume(block)[column.lane]);
      }
    dealii::Utilities::MPI::sum(result, complex.communicator, result);
    return result;
  }
} // namespace Mimetic
