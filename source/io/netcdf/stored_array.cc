#include "stored_array.h"

#include <algorithm>

namespace Mimetic
{
  namespace
  {
    /// Consecutive indices in the file, and the places of a selection that use
    /// them.
    struct IndexRun
    {
      std::size_t first, count;
      /// Each place with its offset from #first.
      std::vector<std::pair<std::size_t, std::size_t>> places;
    };

    std::vector<IndexRun>
    runs_of(const std::vector<std::size_t> &indices, const bool is_stored)
    {
      std::vector<std::pair<std::size_t, std::size_t>> sorted;
      sorted.reserve(indices.size());
      for (const std::size_t index : indices)
        sorted.emplace_back(is_stored ? index : 0, sorted.size());
      std::sort(sorted.begin(), sorted.end());

      std::vector<IndexRun> runs;
      for (const auto &[index, place] : sorted)
        {
          if (runs.empty() || index > runs.back().first + runs.back().count)
            runs.push_back({index, 0, {}});
          runs.back().count = index - runs.back().first + 1;
          runs.back().places.emplace_back(place, index - runs.back().first);
        }
      return runs;
    }
  } // namespace

  std::vector<double>
  read_selection(const NetcdfFile     &file,
                 const NetcdfVariable &variable,
                 const Slicing        &slicing,
                 const Selection      &selection)
  {
    std::array<std::vector<IndexRun>, 4> runs;
    std::size_t                          n_blocks = 1, size = 1;
    for (unsigned int a = 0; a < 4; ++a)
      {
        runs[a] = runs_of(selection[a], slicing.dimensions[a].has_value());
        n_blocks *= runs[a].size();
        size *= selection[a].size();
      }
    std::vector<std::array<const IndexRun *, 4>> choices(n_blocks);
    std::vector<NetcdfBlock>                     blocks(
      n_blocks,
      {slicing.start, std::vector<std::size_t>(slicing.start.size(), 1)});
    for (std::size_t b = 0; b < n_blocks; ++b)
      for (std::size_t a = 0, rest = b; a < 4; rest /= runs[a++].size())
        {
          choices[b][a] = &runs[a][rest % runs[a].size()];
          if (const std::optional<std::size_t> d = slicing.dimensions[a])
            {
              blocks[b].start[*d] = choices[b][a]->first;
              blocks[b].count[*d] = choices[b][a]->count;
            }
        }

    const std::vector<double> stored = file.read(variable, blocks);
    std::vector<double>       values(size);
    const double             *block = stored.data();
    for (std::size_t b = 0; b < n_blocks; ++b)
      {
        std::array<std::size_t, 4> strides{};
        std::size_t                stride = 1;
        for (std::size_t d = slicing.start.size(); d-- > 0;
             stride *= blocks[b].count[d])
          for (unsigned int a = 0; a < 4; ++a)
            if (slicing.dimensions[a] == d)
              strides[a] = stride;
        for (const auto &[t, n] : choices[b][3]->places)
          for (const auto &[z, k] : choices[b][2]->places)
            for (const auto &[y, j] : choices[b][1]->places)
              {
                double *to =
                  &values[((t * selection[2].size() + z) * selection[1].size() +
                           y) *
                          selection[0].size()];
                const double *from =
                  block + n * strides[3] + k * strides[2] + j * strides[1];
                for (const auto &[x, i] : choices[b][0]->places)
                  to[x] = from[i * strides[0]];
              }
        block += stride;
      }
    return values;
  }
} // namespace Mimetic
