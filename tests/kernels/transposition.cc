#include <gtest/gtest.h>

#include <numeric>

#include "kernels/transposition.h"

namespace Mimetic
{
  TEST(Transposition, GivesEachLaneOneCellAndBack)
  {
    for (unsigned int n_cells = 1; n_cells <= simd_width; ++n_cells)
      for (std::size_t size = 1; size < 28; ++size)
        {
          std::vector<double> cells(n_cells * size), back(cells.size() + 1);
          std::iota(cells.begin(), cells.end(), 1);
          std::vector<Simd> lanes(size, Simd{} - 1);
          cells_to_lanes(cells.data(), n_cells, size, lanes.data());
          for (std::size_t i = 0; i < size; ++i)
            for (unsigned int lane = 0; lane < simd_width; ++lane)
              ASSERT_EQ(lanes[i][lane],
                        lane < n_cells ? cells[lane * size + i] : 0);

          lanes_to_cells(lanes.data(), n_cells, size, back.data());
          cells.push_back(0);
          ASSERT_EQ(back, cells);
        }
  }
} // namespace Mimetic
