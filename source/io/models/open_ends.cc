#include "open_ends.h"

#include <algorithm>
#include <cmath>

namespace Mimetic
{
  namespace
  {
    /// A band of rows round the one that has most of the @p chosen columns.
    ColumnBox
    band_with_most(const ModelGrid &grid, const std::vector<bool> &chosen)
    {
      std::vector<std::size_t> counts(grid.ny);
      for (std::size_t c = 0; c < chosen.size(); ++c)
        counts[c / grid.nx] += chosen[c] ? 1 : 0;
      const unsigned int best = std::max_element(counts.begin(), counts.end()) -
                                counts.begin(),
                         rows = std::min(grid.ny - 2, 32U);
      return {{1,
               std::clamp(best, 1 + rows / 2, grid.ny - 1 - rows + rows / 2) -
                 rows / 2},
              {grid.nx - 2, rows}};
    }

    /// Sums of squares over some columns.
    struct Balance
    {
      /// What flows into a column beyond its growth, the most that passes
      /// between its levels or makes it grow, and what passes its sides.
      double excess = 0, vertical = 0, horizontal = 0;
    };

    /// That of the @p chosen columns in the interval after a @p knot.
    Balance
    balance_after(const std::size_t        knot,
                  const std::vector<bool> &chosen,
                  Model                   &model)
    {
      const ModelGrid  &grid = model.grid;
      const ColumnBox   box  = band_with_most(grid, chosen);
      const std::size_t nx = box.count[0], ny = box.count[1], n = nx * ny,
                        next    = std::min(knot + 1, model.knots.size() - 1);
      const bool          moves = model.has_moving_levels && next > knot;
      std::vector<double> inflow(n * grid.nz), growth(inflow), sides(n);
      for (const std::size_t end : {knot, moves && !model.holds ? next : knot})
        for (unsigned int d = 0; d < 2; ++d)
          {
            const std::vector<double> fluxes = model.fluxes(end, box, d);
            const std::size_t         in_row = nx + 1 - d;
            for (std::size_t i = 0; i < inflow.size(); ++i)
              {
                const double *const low =
                  &fluxes[(i / n * (ny + d) + i % n / nx) * in_row + i % nx];
                inflow[i] += (low[0] - low[d == 0 ? 1 : in_row]) / 2;
                sides[i % n] += std::abs(low[0]) / 2;
              }
          }
      if (moves)
        {
          const std::vector<double> before = model.volumes(knot, box).of_cells;
          growth                           = model.volumes(next, box).of_cells;
          for (std::size_t i = 0; i < growth.size(); ++i)
            growth[i] =
              (growth[i] - before[i]) / (model.knots[next] - model.knots[knot]);
        }

      Balance sums;
      for (std::size_t c = 0; c < n; ++c)
        if (chosen[(box.first[1] + c / nx) * grid.nx + box.first[0] + c % nx])
          {
            double excess = 0, grown = 0, largest = 0;
            for (std::size_t i = c; i < inflow.size(); i += n)
              {
                excess += inflow[i] - growth[i];
                grown += growth[i];
                largest =
                  std::max({largest, std::abs(excess), std::abs(grown)});
              }
            sums.excess += excess * excess;
            sums.vertical += largest * largest;
            sums.horizontal += sides[c] * sides[c];
          }
      return sums;
    }

    /// Whether much would have to pass an end of the @p chosen columns.
    bool
    needs_opening(const std::vector<bool> &chosen, Model &model)
    {
      if (std::find(chosen.begin(), chosen.end(), true) == chosen.end())
        return false;
      // A model may start from rest. Its numbers may have only four digits.
      for (std::size_t knot = 0; knot < model.knots.size();
           knot += 1 + knot / 2)
        if (const Balance sums = balance_after(knot, chosen, model);
            sums.horizontal > 0)
          return std::sqrt(sums.excess) > 0.25 * std::sqrt(sums.vertical) +
                                            1e-4 * std::sqrt(sums.horizontal);
      return false;
    }
  } // namespace

  void
  find_open_ends(const ModelLevels &levels, ModelFiles &model)
  {
    using Beyond                    = ModelLevels::Beyond;
    ModelGrid                &grid  = model.grid;
    const std::vector<Beyond> below = levels.below();
    std::vector<bool>         is_unknown(below.size());
    for (std::size_t c = 0; c < below.size(); ++c)
      if (ModelColumn &column = grid.columns[c];
          column.kind == ModelColumn::water)
        {
          const bool is_deep   = column.levels == grid.nz;
          column.goes_on_above = levels.above == Beyond::more_levels;
          column.goes_on_below = is_deep && below[c] == Beyond::more_levels;
          is_unknown[c]        = levels.above == Beyond::unknown ||
                          (is_deep && below[c] == Beyond::unknown);
        }
    if (!needs_opening(is_unknown, model))
      return;
    const bool is_top = levels.above == Beyond::unknown;
    for (std::size_t c = 0; c < below.size(); ++c)
      if (is_unknown[c])
        (is_top ? grid.columns[c].goes_on_above :
                  grid.columns[c].goes_on_below) = true;
    // No sea has a level floor. A made-up basin may have one, under a surface
    // that moves and that the files leave out.
    model.has_doubtful_floor =
      !is_top && !grid.globe.on_sphere && !model.has_moving_levels;
  }
} // namespace Mimetic
