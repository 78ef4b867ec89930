#include "offsets.h"

#include <map>

#include "mesh/positions.h"

namespace Mimetic
{
  using namespace Positions;

  std::optional<std::array<double, 2>>
  offset_in_cells(const Points &grid, const IndexPair at, const Position &place)
  {
    IndexPair first, count;
    for (unsigned int a = 0; a < 2; ++a)
      {
        first[a] = std::max<std::size_t>(at[a], 1) - 1;
        count[a] = std::min(at[a] + 2, grid.size[a]) - first[a];
      }
    const std::vector<Position> nodes = grid.read(first, count);
    const std::size_t           i = at[0] - first[0], j = at[1] - first[1];
    const Position             *row = &nodes[j * count[0]];
    const Position x = (1. / (count[0] - 1)) * (row[count[0] - 1] - row[0]),
                   y = (1. / (count[1] - 1)) *
                       (nodes[(count[1] - 1) * count[0] + i] - nodes[i]),
                   way = place - row[i], normal = cross(x, y);
    const double area = dot(normal, normal);
    if (!(area > 1e-12 * dot(x, x) * dot(y, y)) || !is_usable(place))
      return {};
    if (length(way) > 2 * (length(x) + length(y)))
      return {{HUGE_VAL, HUGE_VAL}};
    return {
      {dot(cross(way, y), normal) / area, dot(cross(x, way), normal) / area}};
  }

  std::optional<Stagger>
  find_offset(const Points &grid, const Points &others)
  {
    std::map<Stagger, unsigned int> votes;
    unsigned int                    n_votes = 0;
    for (const double y : {0.1, 0.37, 0.62, 0.9})
      for (const double x : {0.1, 0.37, 0.62, 0.9})
        {
          const IndexPair at{
            std::size_t(x * std::min(grid.size[0], others.size[0])),
            std::size_t(y * std::min(grid.size[1], others.size[1]))};
          const auto offset =
            offset_in_cells(grid, at, others.read(at, {1, 1})[0]);
          if (!offset)
            continue;
          ++n_votes;
          const double p = 2 * (*offset)[0], q = 2 * (*offset)[1];
          if (std::max(std::abs(p), std::abs(q)) < 1.4 &&
              std::max(std::abs(p - std::round(p)),
                       std::abs(q - std::round(q))) < 0.4)
            ++votes[{int(std::round(p)), int(std::round(q))}];
        }
    for (const auto &[stagger, n] : votes)
      if (n > 0.6 * n_votes)
        return stagger;
    return {};
  }

  void
  reject_two_grids(const std::string &one,
                   const std::string &other,
                   const std::string &evidence)
  {
    throw InputError(one + " and " + other +
                     " are on two different grids: " + evidence +
                     ". List the files of one model and one grid, and cut them "
                     "all alike.");
  }

  std::string
  mention_size(const IndexPair &size)
  {
    return std::to_string(size[0]) + " × " + std::to_string(size[1]);
  }
} // namespace Mimetic
