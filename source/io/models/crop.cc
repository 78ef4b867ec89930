#include "crop.h"

#include <algorithm>

#include "io/netcdf/grid_values.h"

namespace Mimetic
{
  namespace
  {
    IndexBox
    all_inner_cells(const Staggering &staggering, const Topology &topology)
    {
      IndexBox box{{topology.first, 0},
                   {std::size_t(topology.period),
                    std::size_t(topology.last_row() + 1)}};
      for (unsigned int a = topology.is_cyclic ? 1 : 0; a < 2; ++a)
        // Cells without their outer faces are the model's own boundary.
        if (staggering.is_roms || staggering.sizes[a][a] < topology.size[a])
          {
            const std::size_t n_outer = a == 1 && topology.fold ? 1 : 2;
            if (box.count[a] <= n_outer)
              throw InputError(staggering.centres.origin +
                               " has no cells inside its outer ring, which is "
                               "the model's boundary. Cut a larger part.");
            box.first[a] += 1;
            box.count[a] -= n_outer;
          }
      return box;
    }

    /// For each column and row of a @p box, whether it has a centre in the
    /// crop.
    std::array<std::vector<bool>, 2>
    lines_within(const Points      &centres,
                 const Topology    &topology,
                 const IndexBox    &box,
                 const CropCorners &crop)
    {
      const auto is_within = [&](const unsigned int a, const double value) {
        if (a == 1 || !centres.on_sphere)
          return value >= crop[0][a] - 1e-9 && value <= crop[1][a] + 1e-9;
        const double middle = middle_of_crop(crop);
        return std::abs(std::remainder(value - middle, 360)) <=
               middle - crop[0][0] + 1e-9;
      };
      std::array<std::vector<bool>, 2> lines;
      for (unsigned int a = 0; a < 2; ++a)
        {
          lines[a].resize(box.count[a]);
          for (std::size_t i = 0; i < box.count[a] && centres.has_axes(); ++i)
            lines[a][i] =
              is_within(a,
                        centres.axes[a][topology.stored(a,
                                                        2 * (box.first[a] +
                                                             std::ptrdiff_t(i)),
                                                        0,
                                                        centres.size[a])]);
        }
      const std::size_t nx = box.count[0], rows = 1 + 250'000 / nx;
      for (std::size_t j = 0; j < box.count[1] && !centres.has_axes();
           j += rows)
        {
          const std::vector<Position> band =
            read_nodes(centres,
                       topology,
                       {{box.first[0], box.first[1] + std::ptrdiff_t(j)},
                        {nx, std::min(rows, box.count[1] - j)}},
                       {});
          for (std::size_t k = 0; k < band.size(); ++k)
            if (const auto [x, y] =
                  centres.on_sphere ?
                    degrees_of(band[k], 0) :
                    std::array<double, 2>{band[k][0], band[k][1]};
                is_within(0, x) && is_within(1, y))
              lines[0][k % nx] = lines[1][j + k / nx] = true;
        }
      return lines;
    }
  } // namespace

  IndexBox
  find_frame(const Staggering                 &staggering,
             const Topology                   &topology,
             const std::optional<CropCorners> &crop)
  {
    IndexBox box = all_inner_cells(staggering, topology);
    if (!crop)
      return box.grown();
    const Points &centres = staggering.centres;
    const auto    lines   = lines_within(centres, topology, box, *crop);
    for (unsigned int a = 0; a < 2; ++a)
      {
        const std::size_t n =
          std::count(lines[a].begin(), lines[a].end(), true);
        if (n == 0)
          throw InputError(
            centres.origin + " has no cell whose centre is between (" +
            format_number((*crop)[0][0]) + ", " + format_number((*crop)[0][1]) +
            ") and (" + format_number((*crop)[1][0]) + ", " +
            format_number((*crop)[1][1]) +
            "). Correct \"Mesh/Lower corner\" and \"Mesh/Upper corner\", which "
            "are in " +
            (centres.on_sphere ? "degrees east and north." : "metres."));
        if (n == box.count[a])
          continue;
        GridAxis axis;
        for (std::size_t i = 1; i < box.count[a]; ++i)
          axis.points.push_back(i);
        axis.period     = a == 0 && topology.is_cyclic ? box.count[a] : 0;
        const Span span = Span::around(axis, lines[a]);
        box.first[a] += span.first;
        box.count[a] = span.count;
      }
    return box.grown();
  }
} // namespace Mimetic
