#include "columns.h"

#include <map>

namespace Mimetic
{
  namespace
  {
    /// The cell of the files that a column of the frame stands for.
    struct StoredCell
    {
      StoredCell(const ModelLayout &layout, const std::size_t column)
      {
        const Topology &topology = layout.topology;
        const IndexBox &frame    = layout.frame;
        place = {2 * (frame.first[0] + std::ptrdiff_t(column % frame.count[0])),
                 2 *
                   (frame.first[1] + std::ptrdiff_t(column / frame.count[0]))};
        is_turned = topology.is_mirrored(place);
        if (const auto &fold = topology.fold)
          {
            // It would be its own neighbor, or lie on the pivot.
            const std::ptrdiff_t period = 2 * topology.period;
            if (is_turned)
              place = {(*fold)[0] - place[0], (*fold)[1] - place[1]};
            const std::ptrdiff_t x = modulo(2 * place[0] - (*fold)[0], period);
            is_pivot =
              std::min(x, period - x) + std::abs(2 * place[1] - (*fold)[1]) <=
              2;
          }
        if (topology.is_cyclic)
          place[0] = modulo(place[0], 2 * topology.period);
      }

      Topology::Place place{};
      bool            is_turned = false, is_pivot = false;
    };
  } // namespace

  void
  lay_out_columns(const ModelLayout &layout,
                  const CellShapes  &shapes,
                  const Metrics     &metrics,
                  WetCells          &wet,
                  ModelGrid         &grid)
  {
    const std::size_t nx = grid.nx = layout.frame.count[0],
                      ny = grid.ny = layout.frame.count[1];
    const bool has_seam            = layout.topology.is_cyclic;
    grid.columns.resize(nx * ny);
    grid.corners.resize(nx * ny);
    const auto is_inner = [&](const std::size_t c) {
      return c % nx > 0 && c % nx + 1 < nx && c / nx > 0 && c / nx + 1 < ny;
    };

    // Only cells near the ring can be repeated. The first that is not turned
    // holds the water.
    std::map<Topology::Place, std::size_t> holders;
    const auto is_near_ring = [&](const std::size_t c) {
      return has_seam && (c % nx < 2 || c % nx + 2 >= nx || c / nx + 4 >= ny);
    };
    for (const bool is_turned : {false, true})
      for (std::size_t c = 0; c < nx * ny; ++c)
        if (is_near_ring(c) && is_inner(c))
          if (const StoredCell cell(layout, c); cell.is_turned == is_turned)
            holders.emplace(cell.place, c);

    bool has_water = false;
    for (std::size_t c = 0; c < nx * ny; ++c)
      {
        ModelColumn &column = grid.columns[c];
        column.centre       = shapes.centres[c];
        grid.corners[c]     = shapes.corners[shapes.corner_of(c)];
        if (is_near_ring(c))
          {
            const StoredCell cell(layout, c);
            if (cell.is_pivot)
              wet.end[c] = 0;
            else if (const auto holder = holders.find(cell.place);
                     holder != holders.end() && holder->second != c)
              {
                column.original = holder->second;
                column.kind     = cell.is_turned ==
                                  StoredCell(layout, holder->second).is_turned ?
                                    ModelColumn::copy :
                                    ModelColumn::turned;
                continue;
              }
          }
        if (wet.is_outside[c])
          column.kind = ModelColumn::open;
        if (wet.end[c] == 0)
          continue;
        column.kind = is_inner(c) ? ModelColumn::water : ModelColumn::open;
        if (!is_inner(c))
          continue;
        column.levels = wet.end[c];
        column.area   = metrics.areas[c];
        column.width  = metrics.widths[c];
        has_water     = true;
        if (!(column.area > 0 && column.width > 0 &&
              std::isfinite(column.area + column.width)))
          throw InputError(
            metrics.origin + " gives the area " +
            format_number(column.area, 4) + " to " +
            mention_cell(column.centre, layout.levels) +
            ", which holds water. The grid folds over itself there, "
            "or its metrics are wrong. Correct the file.");
      }
    if (!has_water)
      throw InputError(shapes.origin + " has nothing but land in the run, by " +
                       join(wet.sources, " and ") +
                       ". Choose other corners or another level, or correct "
                       "\"Velocity data/Mask\".");
  }
} // namespace Mimetic
