#include "partition.h"

#include <p4est_bits.h>
#include <p4est_communication.h>
#include <p4est_extended.h>

#include "base/ranks.h"
#include "kernels/simd.h"

namespace Mimetic
{
  namespace
  {
    /// The grid in a corner of one tree, whose leaves of a #level are strips.
    struct StripTree
    {
      const ModelGrid                  &grid;
      int                               level;
      const std::vector<unsigned char> &is_busy;
      int                               weight;
    };

    /// The columns of a @p quadrant's first strip, none outside the grid.
    std::pair<unsigned int, unsigned int>
    columns_of(const p4est_t *forest, const p4est_quadrant_t *quadrant)
    {
      const auto &tree = *static_cast<const StripTree *>(forest->user_pointer);
      const unsigned int nx = tree.grid.nx,
                         i  = quadrant->x / P4EST_QUADRANT_LEN(tree.level) *
                             simd_width,
                         j = quadrant->y / P4EST_QUADRANT_LEN(tree.level);
      if (i >= nx || j >= tree.grid.ny)
        return {};
      return {j * nx + i, j * nx + std::min<unsigned int>(i + simd_width, nx)};
    }

    int
    has_columns(p4est_t *forest, p4est_topidx_t, p4est_quadrant_t *quadrant)
    {
      return columns_of(forest, quadrant).second > 0;
    }

    /// A strip costs as much as its deepest column.
    int
    cost_of_strip(p4est_t *forest, p4est_topidx_t, p4est_quadrant_t *quadrant)
    {
      const auto &tree = *static_cast<const StripTree *>(forest->user_pointer);
      const auto [first, end] = columns_of(forest, quadrant);
      int cost                = 0;
      for (unsigned int c = first; c < end; ++c)
        if (const ModelColumn &column = tree.grid.columns[c];
            column.kind == ModelColumn::water)
          cost = std::max(cost,
                          int(column.levels) *
                            (!tree.is_busy.empty() && tree.is_busy[c] != 0 ?
                               tree.weight :
                               1));
      return cost;
    }
  } // namespace

  std::vector<int>
  partition_columns(const ModelGrid                  &grid,
                    MPI_Comm                          communicator,
                    const std::vector<unsigned char> &is_busy,
                    const int                         weight)
  {
    std::vector<int> ranks(grid.columns.size());
    if (rank_count(communicator) == 1)
      return ranks;

    StripTree tree{grid, 0, is_busy, weight};
    while (1U << tree.level <
           std::max<unsigned int>(n_batches_for(grid.nx), grid.ny))
      ++tree.level;
    p4est_connectivity_t *const square = p4est_connectivity_new_unitsquare();
    p4est_t *const forest = p4est_new(communicator, square, 0, nullptr, &tree);
    for (int level = 1; level <= tree.level; ++level)
      {
        p4est_refine_ext(forest, 0, level, has_columns, nullptr, nullptr);
        p4est_partition(forest,
                        0,
                        level == tree.level ? cost_of_strip : nullptr);
      }

    p4est_quadrant_t leaf{};
    leaf.level = static_cast<std::int8_t>(tree.level);
    for (unsigned int column = 0, guess = 0; column < ranks.size(); ++column)
      {
        leaf.x =
          int(column % grid.nx / simd_width) * P4EST_QUADRANT_LEN(tree.level);
        leaf.y = int(column / grid.nx) * P4EST_QUADRANT_LEN(tree.level);
        guess  = ranks[column] =
          p4est_comm_find_owner(forest, 0, &leaf, int(guess));
      }
    p4est_destroy(forest);
    p4est_connectivity_destroy(square);
    return ranks;
  }
} // namespace Mimetic
