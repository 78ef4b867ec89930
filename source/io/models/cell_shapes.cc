#include "cell_shapes.h"

#include <algorithm>
#include <numeric>

#include "centres.h"
#include "mesh/positions.h"

namespace Mimetic
{
  using namespace Positions;

  namespace
  {
    /// Fills the gaps in one line of @p n nodes: linearly between two that are
    /// known, and beyond the last two.
    void
    fill_line(Position *nodes, const std::size_t n, const std::size_t stride)
    {
      std::vector<std::size_t> known;
      for (std::size_t i = 0; i < n; ++i)
        if (is_usable(nodes[i * stride]))
          known.push_back(i);
      for (std::size_t i = 0, k = 0; i < n && known.size() > 1; ++i)
        {
          if (k + 2 < known.size() && i >= known[k + 1])
            ++k;
          const Position &a = nodes[known[k] * stride],
                         &b = nodes[known[k + 1] * stride];
          if (!is_usable(nodes[i * stride]))
            nodes[i * stride] =
              a +
              ((double(i) - known[k]) / (known[k + 1] - known[k])) * (b - a);
        }
    }

    /// Continues the grid into its gaps. Only their first nodes have to be
    /// good.
    void
    fill_nodes(std::vector<Position> &nodes, const IndexPair size)
    {
      std::vector<std::pair<std::size_t, Position>> found;
      for (std::size_t k = 0; k < nodes.size(); ++k)
        if (!is_usable(nodes[k]))
          for (unsigned int side = 0; side < 4; ++side)
            {
              const unsigned int   a = side / 2;
              const std::size_t    i = a == 0 ? k % size[0] : k / size[0];
              const std::ptrdiff_t step =
                std::ptrdiff_t(a == 0 ? 1 : size[0]) * (side % 2 == 0 ? -1 : 1);
              if (side % 2 == 0 ? i < 2 : i + 2 >= size[a])
                continue;
              if (const Position guess =
                    2 * nodes[k + step] - nodes[k + 2 * step];
                  is_usable(guess))
                {
                  found.emplace_back(k, guess);
                  break;
                }
            }
      for (const auto &[k, node] : found)
        nodes[k] = node;
      for (std::size_t j = 0; j < size[1]; ++j)
        fill_line(&nodes[j * size[0]], size[0], 1);
      for (std::size_t i = 0; i < size[0]; ++i)
        fill_line(&nodes[i], size[1], size[0]);
    }

    /// With the sign of its turning, on the unit sphere or in the plane.
    double
    triangle_area(const Position &a,
                  const Position &b,
                  const Position &c,
                  const bool      on_sphere)
    {
      const Position normal = cross(b - a, c - a);
      return on_sphere ? 2 * std::atan2(dot(a, normal),
                                        1 + dot(a, b) + dot(b, c) + dot(c, a)) :
                         normal[2] / 2;
    }

    /// The middle of the longitudes on a @p frame, as the files count them.
    double
    middle_of_tables(const ModelLayout &layout, const DataSource &source)
    {
      const Points     &centres = layout.staggering.centres;
      const IndexBox   &frame   = layout.frame;
      const std::size_t row     = layout.topology.stored(
        1, 2 * (frame.first[1] + frame.count[1] / 2), 0, centres.size[1]);
      double least = 0, most = 0;
      if (const FileVariable &table = centres.tables[0];
          table && table->dimensions.back().length == centres.size[0])
        {
          Selection selection{
            {Topology::Indices(centres.size[0]), {0}, {0}, {0}}};
          std::iota(selection[0].begin(), selection[0].end(), 0);
          for (const double east : read_selection(*table.file,
                                                  *table.variable,
                                                  find_slicing(table, source),
                                                  selection))
            {
              least = std::min(least, east);
              most  = std::max(most, east);
            }
        }
      const double usual = least >= 0 && most > 180 ? 180 : 0;
      Position     sum{};
      for (const Position &node : centres.read({0, row}, {centres.size[0], 1}))
        if (is_usable(node))
          sum = sum + node;
      return layout.topology.is_cyclic ? usual : degrees_of(sum, usual)[0];
    }
  } // namespace

  CellShapes::CellShapes(const FileSet              &files,
                         const ModelLayout          &layout,
                         const double                radius,
                         const std::optional<double> middle)
    : nx(layout.frame.count[0])
    , on_sphere(layout.staggering.centres.on_sphere)
    , areas(layout.frame.size())
    , lengths{areas, areas}
    , is_void(areas.size())
    , origin(layout.staggering.centres.origin)
    , words("the centres")
  {
    const Staggering &staggering = layout.staggering;
    Staggered         staggered;
    if (const auto found = find_corners(files, staggering.centres))
      staggered.push_back(*found);
    for (unsigned int c = 0; c < 2; ++c)
      if (const auto &points = staggering.points[c];
          points && points->on_sphere == on_sphere &&
          (staggering.centres.has_axes() || !points->has_axes()))
        staggered.emplace_back(*points, staggering.at[c]);

    if (staggering.centres.has_axes())
      {
        follow_axes(layout, staggered, radius, middle);
        return;
      }
    if (on_sphere)
      middle_longitude =
        middle ? *middle : middle_of_tables(layout, files.source);
    follow_tables(layout, staggered, on_sphere ? radius : 1);
  }

  void
  CellShapes::follow_axes(const ModelLayout          &layout,
                          const Staggered            &staggered,
                          const double                radius,
                          const std::optional<double> middle)
  {
    const Points                      &points   = layout.staggering.centres;
    const Topology                    &topology = layout.topology;
    const IndexBox                     wide     = layout.frame.grown();
    std::array<std::vector<double>, 2> lines, edges;
    for (unsigned int a = 0; a < 2; ++a)
      {
        const std::vector<double> &axis = points.axes[a];
        const std::size_t          n    = axis.size();
        const auto                 half = [&](const std::size_t i) {
          return 2 * (wide.first[a] + std::ptrdiff_t(i));
        };
        // Longitudes repeat, so only differences are taken from the files.
        const auto way = [&](const double from, const double to) {
          return on_sphere && a == 0 ? std::remainder(to - from, 360) :
                                       to - from;
        };
        std::vector<Position> line(wide.count[a], {NAN, 0, 0});
        for (std::size_t i = 0; i < line.size(); ++i)
          if (topology.has(a, half(i), 0, n))
            {
              double &x = line[i][0] = axis[topology.stored(a, half(i), 0, n)];
              if (a == 0 && topology.is_cyclic)
                x += std::copysign(360., axis[1] - axis[0]) *
                     std::floor((0.5 * half(i) - topology.first) /
                                topology.period);
            }
        fill_line(line.data(), line.size(), 1);

        for (std::size_t i = 1; i < line.size(); ++i)
          {
            const double low = line[i - 1][0], high = line[i][0];
            double       edge = (low + high) / 2;
            const auto take = [&](const double value, const std::string &name) {
              const double there = edge + way(edge, value);
              // An outer cell may reach beyond the guess for the next centre.
              const bool is_outer = !topology.has(a, half(i - 1), 0, n) ||
                                    !topology.has(a, half(i), 0, n);
              if ((there - low) * (high - there) >= 0 ||
                  (is_outer && std::abs(there - edge) < std::abs(high - low) &&
                   (topology.has(a, half(i), 0, n) ? (high - there) :
                                                     (there - low)) *
                       (high - low) >=
                     0))
                {
                  edge  = there;
                  words = name;
                }
            };
            for (const auto &[other, at] : staggered)
              if (at[a] != 0 && other.has_axes() &&
                  topology.has(a, half(i) - 1, at[a], other.size[a]))
                take(other.axes[a][topology.stored(
                       a, half(i) - 1, at[a], other.size[a])],
                     "the points between the centres");
            for (const std::size_t cell : {i - 1, i})
              if (!points.bounds[a].empty() &&
                  topology.has(a, half(cell), 0, n))
                {
                  const std::size_t k    = topology.stored(a, half(cell), 0, n);
                  const double     *pair = &points.bounds[a][2 * k];
                  const bool        rises =
                    way(axis[k], pair[1]) > way(axis[k], pair[0]);
                  take(pair[(rises == (high > low)) == (cell < i) ? 1 : 0],
                       "the bounds");
                }
            edges[a].push_back(edge);
            if (i + 1 < line.size())
              lines[a].push_back(high);
          }
      }

    const std::size_t ny = lines[1].size();
    std::vector<bool> is_behind_pole(ny);
    if (on_sphere)
      {
        // A global grid that nearly reaches a pole ends there.
        for (const auto &[ring, row] : {IndexPair{0, 1}, {ny - 1, ny - 2}})
          {
            double      &edge    = edges[1][std::max(ring, row)];
            const double spacing = std::abs(lines[1][ring] - lines[1][row]);
            const bool   is_poleward =
              (lines[1][ring] - lines[1][row]) * lines[1][row] > 0;
            if (is_poleward && topology.is_cyclic && points.bounds[1].empty() &&
                !topology.has(1,
                              2 *
                                (layout.frame.first[1] + std::ptrdiff_t(ring)),
                              0,
                              points.size[1]) &&
                90 - std::abs(lines[1][row]) < 1.01 * spacing)
              edge = std::copysign(90., lines[1][row]);
            is_behind_pole[ring] = is_poleward && std::abs(edge) > 90 - 1e-4;
          }
        for (std::vector<double> *values : {&lines[1], &edges[1]})
          for (double &north : *values)
            north = std::clamp(north, -90., 90.);
        middle_longitude = (edges[0][1] + edges[0][nx - 1]) / 2;
        const double shift =
          360 * std::round(
                  (middle.value_or(middle_longitude) - middle_longitude) / 360);
        middle_longitude += shift;
        for (std::vector<double> *values : {&lines[0], &edges[0]})
          for (double &east : *values)
            east += shift;
      }

    for (const double y : edges[1])
      for (const double x : edges[0])
        corners.push_back({x, y});
    const double unit_length = on_sphere ? radius * radians_per_degree : 1;
    for (std::size_t j = 0, column = 0; j < ny; ++j)
      {
        const double south = edges[1][j], north = edges[1][j + 1],
                     height = unit_length * std::abs(north - south),
                     shrink =
                       on_sphere ? std::cos(south * radians_per_degree) : 1,
                     strip =
                       on_sphere ?
                         radius *
                           std::abs(std::sin(north * radians_per_degree) -
                                    std::sin(south * radians_per_degree)) :
                         height;
        for (std::size_t i = 0; i < nx; ++i, ++column)
          {
            const double width =
              unit_length * std::abs(edges[0][i + 1] - edges[0][i]);
            centres.push_back({lines[0][i], lines[1][j]});
            areas[column]      = width * strip;
            lengths[0][column] = height;
            lengths[1][column] = width * shrink;
            is_void[column]    = is_behind_pole[j];
          }
      }
  }

  void
  CellShapes::follow_tables(const ModelLayout &layout,
                            const Staggered   &staggered,
                            const double       radius)
  {
    const Topology   &topology = layout.topology;
    const IndexBox    wide     = layout.frame.grown();
    const std::size_t ny       = layout.frame.count[1];
    // The nodes on the wide box, with NaN beyond the files.
    const auto read = [&](const Points &points, const Stagger &at) {
      std::vector<Position> nodes = read_nodes(points, topology, wide, at);
      for (std::size_t k = 0; k < nodes.size(); ++k)
        {
          const Topology::Place place{
            2 * (wide.first[0] + std::ptrdiff_t(k % (nx + 2))) -
              std::abs(at[0]),
            2 * (wide.first[1] + std::ptrdiff_t(k / (nx + 2))) -
              std::abs(at[1])};
          if (!topology.has(0, place[0], at[0], points.size[0]) ||
              !(topology.has(1, place[1], at[1], points.size[1]) ||
                topology.is_mirrored(place)))
            nodes[k] = {NAN, NAN, NAN};
        }
      return nodes;
    };
    const auto coordinates = [&](const Position &node) {
      return on_sphere ? degrees_of(node, middle_longitude) :
                         std::array<double, 2>{node[0], node[1]};
    };

    std::vector<Position> nodes = read(layout.staggering.centres, {}), given;
    for (std::size_t j = 0; j < ny; ++j)
      for (std::size_t i = 0; i < nx; ++i)
        is_void[j * nx + i] = !is_usable(nodes[(j + 1) * (nx + 2) + i + 1]) &&
                              i > 0 && j > 0 && i + 1 < nx && j + 1 < ny;
    fill_nodes(nodes, wide.count);
    for (Position &node : nodes)
      if (!is_usable(node))
        throw InputError(origin +
                         " has no two rows of two points with coordinates.");
      else if (on_sphere)
        node = unit(node);
    for (const auto &[points, at] : staggered)
      if (at[0] != 0 && at[1] != 0 && given.empty())
        {
          given = read(points, at);
          words = points.placed_by;
        }

    for (std::size_t j = 0; j <= ny; ++j)
      for (std::size_t i = 0; i <= nx; ++i)
        {
          const std::size_t k = (j + 1) * (nx + 2) + i + 1, below = k - nx - 2;
          Position          corner =
            0.25 * (nodes[k] + nodes[k - 1] + nodes[below] + nodes[below - 1]);
          if (on_sphere)
            corner = unit(corner);
          // Some files have no true corners at their edges.
          if (!given.empty() && length(given[k] - corner) <
                                  0.5 * length(nodes[k] - nodes[below - 1]))
            corner = given[k];
          corner_nodes.push_back(corner);
          corners.push_back(coordinates(corner));
          if (i < nx && j < ny)
            {
              centre_nodes.push_back(nodes[k]);
              centres.push_back(coordinates(nodes[k]));
            }
        }

    for (std::size_t column = 0; column < areas.size(); ++column)
      {
        const Position *low  = &corner_nodes[corner_of(column)],
                       *high = low + nx + 1;
        areas[column] =
          radius * radius *
          std::abs(triangle_area(low[0], low[1], high[1], on_sphere) +
                   triangle_area(low[0], high[1], high[0], on_sphere));
        for (unsigned int d = 0; d < 2; ++d)
          {
            const double chord = length((d == 0 ? high[0] : low[1]) - low[0]);
            lengths[d][column] =
              on_sphere ? 2 * radius * std::asin(std::min(chord / 2, 1.)) :
                          chord;
          }
      }
  }

  int
  CellShapes::orientation(const std::vector<bool> &wet) const
  {
    if (centre_nodes.empty())
      return (corners[1][0] > corners[0][0]) ==
                 (corners.back()[1] > corners[0][1]) ?
               1 :
               -1;
    double sum = 0;
    for (std::size_t column = 0; column < wet.size(); ++column)
      if (const Position *low = &corner_nodes[corner_of(column)]; wet[column])
        sum +=
          triangle_area(low[0], low[1], low[nx + 1], on_sphere) > 0 ? 1 : -1;
    const int sign = sum < 0 ? -1 : 1;

    for (std::size_t column = 0; column + nx + 1 < wet.size(); ++column)
      {
        const std::array<std::size_t, 4> quad{column,
                                              column + 1,
                                              column + nx + 1,
                                              column + nx};
        if (column % nx + 1 == nx ||
            !std::all_of(quad.begin(), quad.end(), [&](const std::size_t c) {
              return wet[c];
            }))
          continue;
        for (unsigned int v = 0; v < 4; ++v)
          if (const Position &a = centre_nodes[quad[v]],
              &b                = centre_nodes[quad[(v + 1) % 4]],
              &c                = centre_nodes[quad[(v + 3) % 4]];
              sign * triangle_area(a, b, c, on_sphere) <
              -0.05 * length(b - a) * length(c - a))
            throw InputError(
              origin + " lies on a grid that folds over itself at (" +
              format_number(centres[quad[v]][0], 6) + ", " +
              format_number(centres[quad[v]][1], 6) +
              "). Correct the coordinates, or crop the run to leave "
              "that place out.");
      }
    return sign;
  }

  std::string
  mention_cell(const std::array<double, 2>     &centre,
               const LevelChoice               &levels,
               const std::optional<std::size_t> k)
  {
    return "the cell at (" + format_number(centre[0], 6) + ", " +
           format_number(centre[1], 6) + ")" +
           (k && levels.dim == 3 ?
              ", level " + std::to_string(levels.indices[*k]) :
              "");
  }
} // namespace Mimetic
