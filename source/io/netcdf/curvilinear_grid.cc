#include "curvilinear_grid.h"

#include <deal.II/numerics/rtree.h>

#include <algorithm>
#include <cmath>

#include "base/geography.h"
#include "mesh/positions.h"

namespace Mimetic
{
  using namespace Positions;

  namespace
  {
    constexpr Position absent_node{NAN, NAN, NAN};

    bool
    is_there(const Position &node)
    {
      return !std::isnan(node[0]);
    }
  } // namespace

  struct CurvilinearGrid::Tree
  {
    using Entry = std::pair<dealii::Point<3>, std::size_t>;
    dealii::RTree<Entry> entries;
  };

  CurvilinearGrid::CurvilinearGrid(std::vector<Position> points,
                                   const std::size_t     row_length,
                                   const bool            is_reversed)
    : nx(row_length)
    , ny(points.size() / row_length)
    , nodes(std::move(points))
    , directions(nodes.size())
  {
    // NEMO writes zeros where a process would have had nothing but land.
    constexpr Position zeros{1, 0, 0};
    if (const auto n = std::count(nodes.begin(), nodes.end(), zeros);
        n > 2 && std::size_t(n) < nodes.size())
      std::replace(nodes.begin(), nodes.end(), zeros, absent_node);

    std::size_t n_closed = 0, n_rows = 0;
    for (std::size_t j = 0; j < ny && nx > 4; ++j)
      if (const Position *row = &nodes[j * nx];
          is_there(row[0] + row[1] + row[nx - 1]))
        {
          ++n_rows;
          const Position step = row[1] - row[0];
          n_closed += length(row[0] - row[nx - 1] - step) < 0.5 * length(step);
        }
    is_closed = 2 * n_closed > n_rows;

    for (std::size_t k = 0; k < nodes.size(); ++k)
      {
        const auto beside = [&](const int offset) {
          const Position &other = node(std::ptrdiff_t(k % nx) + offset, k / nx);
          return is_there(other) ? other : nodes[k];
        };
        if (const Position along = beside(1) - beside(-1); length(along) > 0)
          directions[k] = (is_reversed ? -1 : 1) * unit(along);
      }
  }

  CurvilinearGrid::~CurvilinearGrid() = default;

  const Position &
  CurvilinearGrid::node(std::ptrdiff_t i, const std::ptrdiff_t j) const
  {
    const std::ptrdiff_t n = nx;
    if (is_closed)
      i = (i + n) % n;
    return i < 0 || i >= n ? absent_node : nodes[j * n + i];
  }

  std::optional<std::array<double, 2>>
  CurvilinearGrid::walk(const Position       &target,
                        std::array<double, 2> guess) const
  {
    auto &[s, t]        = guess;
    const double last_i = nx - (is_closed ? 1 : 2), last_j = ny - 2;
    for (unsigned int round = 0; round < 20; ++round)
      {
        if (is_closed)
          s -= nx * std::floor(s / nx);
        const double i    = std::clamp(std::floor(s), 0., last_i),
                     j    = std::clamp(std::floor(t), 0., last_j);
        const auto corner = [&](const int di, const int dj) {
          return node(std::ptrdiff_t(i) + di, std::ptrdiff_t(j) + dj) - target;
        };
        const Position a = corner(0, 0), b = corner(1, 0), c = corner(0, 1);
        const Position twist   = corner(1, 1) - b - (c - a);
        const Position along_s = b - a + (t - j) * twist,
                       along_t = c - a + (s - i) * twist;
        const Position miss    = a + (s - i) * (b - a) + (t - j) * along_t;

        // The step to the ray from the origin through the target.
        const double area = dot(target, cross(along_s, along_t));
        const double ds   = dot(target, cross(along_t, miss)) / area,
                     dt   = dot(target, cross(miss, along_s)) / area;
        if (!(std::abs(ds) + std::abs(dt) < 1e7))
          return {};
        s += ds;
        t += dt;
        if (std::abs(ds) + std::abs(dt) > 1e-7)
          continue;
        // Coordinates are often rounded, or packed.
        if (dot(miss, target) < -1 ||
            std::max(std::abs(s - i - 0.5), std::abs(t - j - 0.5)) > 0.51)
          return {};
        return {{std::clamp(s, 0., last_i + 1), std::clamp(t, 0., last_j + 1)}};
      }
    return {};
  }

  CurvilinearGrid::Location
  CurvilinearGrid::locate(const Position &target) const
  {
    if (const auto found = walk(target, latest))
      return {latest = *found, true};

    if (!tree)
      {
        std::vector<Tree::Entry> entries;
        for (std::size_t k = 0; k < nodes.size(); ++k)
          if (is_there(nodes[k]))
            entries.emplace_back(
              dealii::Point<3>(nodes[k][0], nodes[k][1], nodes[k][2]), k);
        tree =
          std::make_unique<Tree>(Tree{dealii::RTree<Tree::Entry>(entries)});
      }
    Tree::Entry nearest;
    tree->entries.query(boost::geometry::index::nearest(
                          dealii::Point<3>(target[0], target[1], target[2]), 1),
                        &nearest);
    const std::size_t row = nearest.second / nx;
    latest                = {double(nearest.second % nx), double(row)};
    for (const double ds : {0.5, -0.5})
      for (const double dt : {0.5, -0.5})
        if (const auto found = walk(target, {latest[0] + ds, latest[1] + dt}))
          return {latest = *found, true};
    return {latest, false};
  }

  Position
  CurvilinearGrid::x_direction(const Location &location) const
  {
    const double s = location.indices[0], t = location.indices[1];
    const auto i = static_cast<std::size_t>(s), j = static_cast<std::size_t>(t);
    const auto in_row = [&](const std::size_t row) {
      return (i + 1 - s) * directions[row * nx + i % nx] +
             (s - i) * directions[row * nx + (i + 1) % nx];
    };
    return (j + 1 - t) * in_row(j) + (t - j) * in_row(std::min(j + 1, ny - 1));
  }

  double
  CurvilinearGrid::largest_turn() const
  {
    double turn = 0;
    // A chord of a parallel points east only at its middle.
    for (std::size_t k = 1; k < nodes.size(); ++k)
      if (const Position chord = nodes[k] - nodes[k - 1];
          k % nx > 0 && length(chord) > 1e-12)
        {
          const LocalPoint point(unit(nodes[k] + nodes[k - 1]), {true});
          const double     sign = dot(chord, directions[k]) < 0 ? -1 : 1;
          turn =
            std::max(turn,
                     std::abs(
                       std::atan2(dot(chord, point.directions[1]),
                                  sign * dot(chord, point.directions[0]))));
        }
    return turn / radians_per_degree;
  }

  double
  CurvilinearGrid::mean_spacing() const
  {
    double sum = 0, n = 0;
    for (std::size_t k = 1; k < nodes.size(); ++k)
      if (const double step = length(nodes[k] - nodes[k - 1]);
          k % nx > 0 && step > 0)
        {
          sum += step;
          ++n;
        }
    return n > 0 ? sum / n / radians_per_degree : 360;
  }

  bool
  CurvilinearGrid::has_same_nodes(const CurvilinearGrid &other) const
  {
    return nx == other.nx && ny == other.ny &&
           std::equal(nodes.begin(),
                      nodes.end(),
                      other.nodes.begin(),
                      [](const Position &a, const Position &b) {
                        return a == b || (!is_there(a) && !is_there(b));
                      });
  }
} // namespace Mimetic
