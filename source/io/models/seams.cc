#include "seams.h"

#include <algorithm>
#include <map>

#include "mesh/positions.h"

namespace Mimetic
{
  using namespace Positions;

  namespace
  {
    /// No model repeats more columns or rows.
    constexpr std::size_t max_repeated = 4;

    /// The number of columns that a regular grid repeats, if it is cyclic.
    std::optional<std::size_t>
    repeated_longitudes(const std::vector<double> &east)
    {
      const std::size_t n       = east.size();
      const double      spacing = std::max(std::abs(east[1] - east[0]),
                                      std::abs(east[n - 1] - east[n - 2]));
      for (std::size_t i = 2; i < n; ++i)
        if (std::abs(std::abs(east[i] - east[0]) - 360) < 0.1 * spacing)
          return n - i;
      const double gap = 360 - std::abs(east[n - 1] - east[0]);
      return gap > 0 && gap < 1.5 * spacing ? std::optional(0) : std::nullopt;
    }

    /// The same for any grid. Most rows have to agree, since some are
    /// distorted.
    std::optional<std::size_t>
    repeated_columns(const Points &centres)
    {
      const auto [nx, ny]         = centres.size;
      constexpr std::size_t width = max_repeated + 1;
      if (nx <= width)
        return {};
      const std::vector<Position> starts = centres.read({0, 0}, {2, ny}),
                                  ends =
                                    centres.read({nx - width, 0}, {width, ny});
      std::array<std::size_t, width> votes{};
      std::size_t                    n_votes = 0;
      for (std::size_t j = 0; j < ny; ++j)
        {
          const Position &start = starts[2 * j], *end = &ends[(j + 1) * width];
          const double    spacing = (length(starts[2 * j + 1] - start) +
                                  length(end[-1] - end[-2])) /
                                 2,
                       gap = length(end[-1] - start);
          if (!(spacing > 0))
            continue;
          ++n_votes;
          if (gap > 0.5 * spacing && gap < 1.5 * spacing &&
              length(end[-2] - start) > 1.3 * gap)
            ++votes[0];
          for (std::size_t r = 1; r < width; ++r)
            if (length(*(end - r) - start) < 0.2 * spacing)
              ++votes[r];
        }
      for (std::size_t r = 0; r < width; ++r)
        if (votes[r] > 0.7 * n_votes)
          return r;
      return {};
    }

    /// The sum of two columns that mirror each other, if the @p images of most
    /// are within their @p reaches of the other's point in a @p row.
    std::optional<std::ptrdiff_t>
    mirror_sum(const std::vector<Position> &images,
               const std::vector<double>   &reaches,
               const Position              *row)
    {
      const std::size_t                   n = images.size();
      std::map<std::size_t, unsigned int> votes;
      for (std::size_t sample = 0; sample < 23; ++sample)
        {
          const std::size_t i       = (2 * sample + 1) * n / 46;
          double            nearest = reaches[i];
          std::size_t       mirror  = n;
          for (std::size_t m = 0; m < n; ++m)
            if (const double miss = length(row[m] - images[i]);
                m != i && miss < nearest)
              std::tie(nearest, mirror) = std::pair(miss, m);
          if (mirror < n)
            ++votes[(i + mirror) % n];
        }
      for (const auto &[sum, n_votes] : votes)
        {
          std::size_t n_known = 0, n_near = 0;
          for (std::size_t i = 0; i < n; ++i)
            if (const double miss = length(row[(sum + n - i) % n] - images[i]);
                !std::isnan(miss + reaches[i]))
              {
                ++n_known;
                n_near += miss <= reaches[i] ? 1 : 0;
              }
          if (n_votes > 2 && n_near > 0.7 * n_known)
            return sum;
        }
      return {};
    }

    std::optional<Topology::Place>
    find_fold(const Points &centres, const Topology &topology)
    {
      const std::size_t n = topology.period, ny = centres.size[1],
                        n_rows = std::min(ny, max_repeated + 1);
      const std::vector<Position> rows =
        centres.read({std::size_t(topology.first), ny - n_rows}, {n, n_rows});
      const Position       *top = &rows[(n_rows - 1) * n], *below = top - n;
      std::vector<Position> images(top, top + n);
      std::vector<double>   reaches(n);
      for (std::size_t i = 0; i < n; ++i)
        reaches[i] = 0.25 * std::min(length(top[i] - below[i]),
                                     length(top[i] - top[(i + 1) % n]));
      // The top row repeats an earlier one, or its own other half.
      const auto sums = [&](const std::ptrdiff_t columns,
                            const std::ptrdiff_t back) {
        return Topology::Place{2 * (columns + 2 * topology.first),
                               2 * (2 * (std::ptrdiff_t(ny) - 1) - back)};
      };
      for (std::size_t back = 0; back < n_rows; ++back)
        if (const auto sum = mirror_sum(images, reaches, top - back * n))
          return sums(*sum, back);

      // Or the row that would come next is its mirror image.
      for (std::size_t i = 0; i < n; ++i)
        {
          images[i]  = unit(2 * top[i] - below[i]);
          reaches[i] = 0.4 * length(top[i] - below[i]);
        }
      if (const auto sum = mirror_sum(images, reaches, top))
        return sums(*sum, -1);
      return {};
    }
  } // namespace

  Topology
  find_topology(const Staggering &staggering)
  {
    const Points &centres = staggering.centres;
    Topology      topology;
    topology.size  = centres.size;
    topology.first = centres.first_column;
    topology.period =
      centres.first_column > 0 ? centres.n_columns : centres.size[0];
    if (centres.first_column > 0 || (centres.has_axes() && !centres.on_sphere))
      return topology;

    auto repeated = centres.has_axes() ? repeated_longitudes(centres.axes[0]) :
                                         repeated_columns(centres);
    // Centres that were placed between the faces are least exact at the edges.
    if (const auto &v = staggering.points[1];
        !repeated && v && !v->has_axes() && staggering.at[1][0] == 0)
      repeated = repeated_columns(*v);
    // Without the face on the seam, nothing is known to cross it.
    if (!repeated || staggering.sizes[0][0] + *repeated < centres.size[0])
      return topology;
    topology.is_cyclic = true;
    topology.first     = std::min<std::size_t>(*repeated / 2, max_repeated);
    topology.period    = centres.size[0] - *repeated;
    if (!centres.has_axes() && centres.on_sphere)
      topology.fold = find_fold(centres, topology);
    return topology;
  }
} // namespace Mimetic
