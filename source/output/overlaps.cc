// Libraries for conservative regridding want both meshes whole and in their own
// types. Against a regular grid, clipping one piece at a time is enough.
#include "overlaps.h"

#include <algorithm>

namespace Mimetic
{
  namespace
  {
    Position
    halfway(const Position &a, const Position &b)
    {
      return {(a[0] + b[0]) / 2, (a[1] + b[1]) / 2, (a[2] + b[2]) / 2};
    }

    bool
    is_pole(const Position &x)
    {
      return std::hypot(x[0], x[1]) < 1e-9 * std::abs(x[2]);
    }

    double
    longitude_of(const Position &x)
    {
      return std::atan2(x[1], x[0]) / radians_per_degree;
    }

    double
    enclosed_area(const std::vector<std::array<double, 2>> &polygon)
    {
      double sum = 0;
      for (std::size_t i = 2; i < polygon.size(); ++i)
        sum +=
          (polygon[i - 1][0] - polygon[0][0]) *
            (polygon[i][1] - polygon[0][1]) -
          (polygon[i - 1][1] - polygon[0][1]) * (polygon[i][0] - polygon[0][0]);
      return std::abs(sum) / 2;
    }
  } // namespace

  Overlaps::Overlaps(const RegularGrid &grid)
    : grid(grid)
    , goes_round(grid.globe.on_sphere &&
                 grid.upper[0] - grid.lower[0] > 360 - 1e-9)
  {}

  void
  Overlaps::trace_arc(const Position    &from,
                      const Position    &to,
                      const unsigned int depth)
  {
    // Near a pole, a side is far from straight in this plane.
    if (!grid.is_aligned && depth < 8 && !is_pole(from) && !is_pole(to) &&
        std::abs(std::remainder(longitude_of(to) - longitude_of(from), 360)) >
          3)
      {
        trace_arc(from, halfway(from, to), depth + 1);
        trace_arc(halfway(from, to), to, depth + 1);
        return;
      }
    const auto add = [&](const Position &on_meridian,
                         const Position &on_parallel) {
      const double near = outline.empty() ?
                            (grid.lower[0] + grid.upper[0]) / 2 :
                            outline.back()[0];
      outline.push_back(
        {near + std::remainder(longitude_of(on_meridian) - near, 360),
         on_parallel[2] / std::sqrt(dot(on_parallel, on_parallel))});
    };
    // A pole is a line here, which each side meets at its own longitude.
    add(is_pole(from) ? to : from, from);
    if (is_pole(to))
      add(from, to);
  }

  void
  Overlaps::trace(const std::array<Position, 4> &corners)
  {
    outline.clear();
    for (unsigned int i = 0; i < 4; ++i)
      if (grid.globe.on_sphere)
        trace_arc(corners[i], corners[(i + 1) % 4], 0);
      else
        outline.push_back({corners[i][0], corners[i][1]});

    // An outline around a pole is closed along it.
    const Point first = outline[0];
    if (const double turn = outline.back()[0] - first[0];
        grid.globe.on_sphere && std::abs(turn) > 180)
      {
        const double end  = first[0] + std::copysign(360, turn),
                     pole = std::copysign(1, first[1]);
        outline.insert(outline.end(),
                       {{end, first[1]}, {end, pole}, {first[0], pole}});
      }
  }

  int
  Overlaps::index_at(const unsigned int a, double coordinate) const
  {
    if (a == 1 && grid.globe.on_sphere)
      coordinate =
        std::asin(std::clamp(coordinate, -1., 1.)) / radians_per_degree;
    const double index =
      std::floor((coordinate - grid.lower[a]) / grid.spacing(a));
    return int(a == 0 && goes_round ? index :
                                      std::clamp(index, 0., grid.size[a] - 1.));
  }

  void
  Overlaps::cut(Polygon &polygon, const unsigned int a, const int i)
  {
    for (const int side : {0, 1})
      {
        if (!(a == 0 && goes_round) && i + side == side * int(grid.size[a]))
          continue;
        double limit = grid.lower[a] + (i + side) * grid.spacing(a);
        if (a == 1 && grid.globe.on_sphere)
          limit = std::sin(limit * radians_per_degree);
        const auto depth = [&](const Point &point) {
          return side == 0 ? point[a] - limit : limit - point[a];
        };
        scratch.clear();
        for (std::size_t k = 0; k < polygon.size(); ++k)
          {
            const Point &p = polygon[k], &q = polygon[(k + 1) % polygon.size()];
            if (depth(p) >= 0)
              scratch.push_back(p);
            if ((depth(p) >= 0) != (depth(q) >= 0))
              {
                const double s = depth(p) / (depth(p) - depth(q));
                scratch.push_back(
                  {p[0] + s * (q[0] - p[0]), p[1] + s * (q[1] - p[1])});
              }
          }
        polygon.swap(scratch);
      }
  }

  void
  Overlaps::clip(const unsigned int layer, const double weight)
  {
    const auto range = [&](const Polygon &polygon, const unsigned int a) {
      const auto [low, high] =
        std::minmax_element(polygon.begin(),
                            polygon.end(),
                            [a](const Point &p, const Point &q) {
                              return p[a] < q[a];
                            });
      return std::array{index_at(a, (*low)[a]), index_at(a, (*high)[a])};
    };
    const int  n       = int(grid.size[0]);
    const auto columns = range(outline, 0);
    for (int i = columns[0]; i <= columns[1]; ++i)
      {
        cut(strip = outline, 0, i);
        if (strip.empty())
          continue;
        const auto rows = range(strip, 1);
        for (int j = rows[0]; j <= rows[1]; ++j)
          {
            cut(part = strip, 1, j);
            // The floor keeps a piece that has no area in this plane.
            shares.push_back(
              {index_of({unsigned((i % n + n) % n), unsigned(j), layer},
                        grid.size),
               weight * enclosed_area(part) + 1e-300});
          }
      }
  }

  const std::vector<Share> &
  Overlaps::of(const std::array<Position, 8> &corners)
  {
    shares.clear();
    if (grid.dim < 3)
      {
        if (grid.dim == 1)
          trace({{{corners[0][0], 0, 0},
                  {corners[1][0], 0, 0},
                  {corners[1][0], 1, 0},
                  {corners[0][0], 1, 0}}});
        else
          trace({corners[0], corners[1], corners[3], corners[2]});
        clip(0, 1);
      }
    else
      {
        // The mean heights of the faces tell which direction is upright.
        std::array<Point, 3> heights{};
        for (unsigned int v = 0; v < 8; ++v)
          for (unsigned int a = 0; a < 3; ++a)
            heights[a][v >> a & 1] +=
              (grid.globe.on_sphere ?
                 std::sqrt(dot(corners[v], corners[v])) - grid.globe.radius :
                 corners[v][2]) /
              4;
        const auto upright = std::max_element(
          heights.begin(), heights.end(), [](const Point &p, const Point &q) {
            return std::abs(p[1] - p[0]) < std::abs(q[1] - q[0]);
          });
        const unsigned int a = upright - heights.begin(), up = 1U << a,
                           u = 1U << (a + 1) % 3, v = 1U << (a + 2) % 3;
        const auto middle = [&](const unsigned int corner) {
          return halfway(corners[corner], corners[corner + up]);
        };
        trace({middle(0), middle(u), middle(u + v), middle(v)});

        const auto [bottom, top] = std::minmax((*upright)[0], (*upright)[1]);
        const int first = index_at(2, bottom), last = index_at(2, top);
        for (int k = first; k <= last; ++k)
          clip(k,
               (k == last ? top : grid.edge(2, k + 1)) -
                 (k == first ? bottom : grid.edge(2, k)));
      }

    // Slivers from round-off and from the cells' shapes would reach into land.
    double largest = 0, sum = 0;
    for (const Share &share : shares)
      largest = std::max(largest, share.weight);
    shares.erase(std::remove_if(shares.begin(),
                                shares.end(),
                                [&](const Share &share) {
                                  return share.weight < 1e-3 * largest;
                                }),
                 shares.end());
    for (const Share &share : shares)
      sum += share.weight;
    for (Share &share : shares)
      share.weight /= sum;
    return shares;
  }
} // namespace Mimetic
