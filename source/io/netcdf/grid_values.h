#pragma once

#include "data_grid.h"

namespace Mimetic
{
  /// Consecutive indices of an axis. On a closed one they may pass its seam.
  struct Span
  {
    /// The shortest that has the wanted indices.
    static Span
    around(const GridAxis &axis, const std::vector<bool> &is_wanted);

    /// With more indices at its ends, as far as the @p axis goes.
    Span
    widened(const GridAxis &axis, std::size_t below, std::size_t above) const;

    /// The place of an @p index in it. It is not below #count for one outside.
    std::size_t
    offset_of(const GridAxis &axis, const std::size_t index) const
    {
      return index >= first ? index - first :
                              index + axis.points.size() - first;
    }

    bool
    operator==(const Span &other) const
    {
      return first == other.first && count == other.count;
    }

    std::size_t first = 0, count = 0;
  };

  /// A box in a grid.
  using Window = std::array<Span, 3>;

  /// Whether a @p window has the added row at one of the poles.
  bool
  reaches_pole_row(const DataGrid &grid, const Window &window, bool north);

  /// The values in a window of a grid, x running fastest. NaN marks a gap.
  struct GridValues
  {
    /// Null outside the window.
    const double *
    find(const GridIndex &index) const
    {
      std::size_t place = 0;
      for (unsigned int a = 3; a-- > 0;)
        {
          const std::size_t i = window[a].offset_of(grid->axes[a], index[a]);
          if (i >= window[a].count)
            return nullptr;
          place = place * window[a].count + i;
        }
      return &values[place];
    }

    bool
    has_gaps() const;

    /// Whether there is no value at all.
    bool
    is_all_missing() const;

    /// Fills gaps layer by layer, with the mean of the neighbors that are set.
    void
    fill_from_neighbors(std::size_t n_layers = -1);

    /// The values in a @p part of the window.
    GridValues
    cropped(const Window &part) const;

    /**
     * Gives an added row at a pole what a smooth field keeps there of the next
     * row: the mean for a scalar, and the first harmonic for a component of a
     * vector. The window has to have all of that row.
     */
    void
    set_pole_rows(bool is_vector_component);

    const DataGrid     *grid = nullptr;
    Window              window{};
    std::vector<double> values;
  };
} // namespace Mimetic
