#pragma once

#include <functional>
#include <optional>

#include "gridded_variable.h"

namespace Mimetic
{
  /**
   * The cells around the points of one axis of a grid, and the space beyond
   * them, as consecutive slots. Latitudes are replaced by their sines, so that
   * equal boxes have equal areas.
   */
  class CellAxis
  {
  public:
    enum class Kind
    {
      cell,
      rim, ///< So near to the last cell that its value holds.
      outside
    };

    struct Slot
    {
      /// The grid's index of its cell, or of the nearest.
      std::size_t index;
      Kind        kind;
      double      lower, upper;
    };

    struct Cell
    {
      double width = 1;
      /// The indices of the cells below and above it.
      std::array<std::optional<std::size_t>, 2> neighbors = {};
    };

    /// An axis that the grid lacks.
    CellAxis() = default;

    CellAxis(const GriddedVariable &variable,
             unsigned int           a,
             const DataSource      &source,
             const Globe           &globe);

    /// The slot that has a @p coordinate. On a periodic axis they go on for
    /// ever.
    std::ptrdiff_t
    slot_at(double coordinate) const;

    Slot
    slot(std::ptrdiff_t number) const;

    /// One for each point of the grid.
    std::vector<Cell> cells  = {Cell{}};
    double            period = 0;

  private:
    std::vector<Slot>   slots{{0, Kind::cell, -0.5, 0.5}};
    mutable std::size_t latest = 0;
  };

  /// A linear function on a cell. Each coordinate runs from -1/2 to 1/2 there.
  struct CellProfile
  {
    double   mean = 0;
    Position slopes{};
  };

  /**
   * A grid as cells, whose values are means. The cells end at the CF bounds of
   * their coordinates, or else halfway between the points.
   */
  class DataCells
  {
  public:
    /// The @p variable has to outlive this object.
    DataCells(const GriddedVariable &variable,
              const DataSource      &source,
              const Globe           &globe);

    /// A @p point of the mesh, in the coordinates of the #axes.
    Position
    coordinates(const Position &point) const;

    /// The length, area or volume of a cell, in the mesh's lengths.
    double
    size(const GridIndex &index) const;

    /**
     * The profile that has a cell's mean, and stays between the values around
     * it. It is exact for linear data. The @p mean of a cell is NaN in a gap.
     */
    CellProfile
    profile(const GridIndex                                &index,
            const std::function<double(const GridIndex &)> &mean) const;

    const DataGrid         &grid;
    const Globe             globe;
    std::array<CellAxis, 3> axes;

  private:
    /// On a curvilinear grid, the steps from a node to the next along each
    /// axis.
    std::array<Position, 2>
    steps_at(const GridIndex &index) const;
  };
} // namespace Mimetic
