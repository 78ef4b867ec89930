#pragma once

#include <mimetic/forms/cell_complex.h>

#include "data_clock.h"
#include "gridded_variable.h"

namespace Mimetic
{
  /**
   * The variables of a DataSource on the run's clock. Each rank reads them for
   * itself, in a window that grows to whatever it is asked for.
   */
  class DataSeries
  {
  public:
    /// Finds the files' layout, and says what it is. Collective.
    DataSeries(DataSource        source,
               const DataDomain &domain,
               double            end_time,
               bool              is_velocity);

    DataSeries(const DataSeries &) = delete;

    /// Fits the windows to this rank's cells, unless they are.
    void
    cover(const CellComplex &complex);

    /// Makes the window of component @p c this one.
    void
    set_window(const std::size_t c, const Window &window)
    {
      windows[c] = window;
    }

    /// Widens the window of component @p c until it has this @p index.
    void
    widen(std::size_t c, const GridIndex &index);

    /// The window at a @p time, with the rule for fill values applied.
    GridValues
    read(std::size_t c, double time);

    /// The window with gaps for all land: under GapRule::automatic the lasting
    /// ones, and else those of the run's first record.
    GridValues
    read_land(std::size_t c) const;

    /// The record of component @p c that the run begins with.
    std::size_t
    first_record(std::size_t c) const;

    /// The records that read() takes, for messages.
    std::string
    mention_records(std::size_t c, double time) const;

    /// Whether all of a record is missing. It may read all of it.
    bool
    is_blank(std::size_t c, double time) const;

    const DataGrid &
    grid(const std::size_t c) const
    {
      return variables[c].layout.grid;
    }

    const DataSource             source;
    const DataDomain             domain;
    std::vector<GriddedVariable> variables;
    DataClock                    clock;
    /// For each component, whether its grid is that of the one before.
    std::vector<bool> shares_grid;
    /// Whether the first two components point along a curvilinear grid.
    bool is_along_grid = false;
    /// With land, whether this rank has read a gap that the first record lacks.
    bool has_new_gaps = false;

  private:
    void
    find_variables();

    void
    describe(std::size_t c, const std::string &units) const;

    /// A window of one record with its gaps filled. Absent if nothing can fill
    /// them.
    std::optional<GridValues>
    read_filled(std::size_t c, std::size_t record, const Window &window);

    std::vector<Window> windows;
    /// With land, the first record in the latest window.
    std::vector<GridValues> first_records;
    unsigned long long      covered_mesh = 0;
  };
} // namespace Mimetic
