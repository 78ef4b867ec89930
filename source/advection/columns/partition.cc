#include "partition.h"

#include <p4est_bits.h>
#include <p4est_communication.h>
#include <p4est_extended.h>

#include "base/ranks.h"

namespace Mimetic
{
  namespace
  {
    /// The grid in a corner of one tree, whose leaves of a #level are columns.
    struct ColumnTree
    {
      const ModelGrid                  &grid;
      int                               level;
      const std::vector<unsigned char> &is_busy;
      int                               weight;
    };

    /// The first column of a @p quadrant, or null outside the grid.
    const ModelColumn *
    column_of(const p4est_t *forest, const p4est_quadrant_t *quadrant)
    {
      const auto &[grid, level, is_busy, weight] =
        *static_cast<const ColumnTree *>(forest->user_pointer);
      const unsigned int i = quadrant->x / P4EST_QUADRANT_LEN(level),
                         j = quadrant->y / P4EST_QUADRANT_LEN(level);
      return i < grid.nx && j < grid.ny ? &grid.columns[j * grid.nx + i] :
                                          nullptr;
    }

    int
    has_columns(p4est_t *forest, p4est_topidx_t, p4est_quadrant_t *quadrant)
    {
      return column_of(forest, quadrant) != nullptr;
    }

    int
    wet_cells(p4est_t *forest, p4est_topidx_t, p4est_quadrant_t *quadrant)
    {
      const ModelColumn *column = column_of(forest, quadrant);
      if (column == nullptr || column->kind != ModelColumn::water)
        return 0;
      const auto &[grid, level, is_busy, weight] =
        *static_cast<const ColumnTree *>(forest->user_pointer);
      return int(column->levels) *
             (!is_busy.empty() && is_busy[column - grid.columns.data()] != 0 ?
                weight :
                1);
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

    ColumnTree tree{grid, 0, is_busy, weight};
    while (1U << tree.level < std::max(grid.nx, grid.ny))
      ++tree.level;
    p4est_connectivity_t *const square = p4est_connectivity_new_unitsquare();
    p4est_t *const forest = p4est_new(communicator, square, 0, nullptr, &tree);
    for (int level = 1; level <= tree.level; ++level)
      {
        p4est_refine_ext(forest, 0, level, has_columns, nullptr, nullptr);
        p4est_partition(forest, 0, level == tree.level ? wet_cells : nullptr);
      }

    p4est_quadrant_t leaf{};
    leaf.level = static_cast<std::int8_t>(tree.level);
    for (unsigned int column = 0, guess = 0; column < ranks.size(); ++column)
      {
        leaf.x = int(column % grid.nx) * P4EST_QUADRANT_LEN(tree.level);
        leaf.y = int(column / grid.nx) * P4EST_QUADRANT_LEN(tree.level);
        guess  = ranks[column] =
          p4est_comm_find_owner(forest, 0, &leaf, int(guess));
      }
    p4est_destroy(forest);
    p4est_connectivity_destroy(square);
    return ranks;
  }
} // namespace Mimetic
