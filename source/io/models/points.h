#pragma once

#include "lookup.h"
#include "topology.h"

namespace Mimetic
{
  /// Where the values of an array are. They are read only when asked for.
  struct Points
  {
    /// Whether x follows from the column alone, and y from the row.
    bool
    has_axes() const
    {
      return !axes[0].empty();
    }

    /// Sets the #size and #read by the #axes.
    void
    follow_axes();

    /// Unit vectors, or x and y in metres. They are NaN where a table has none.
    NodeReader read;
    IndexPair  size{};
    bool       on_sphere = false;
    /// If it has_axes(), their degrees or metres. Longitudes have no jump.
    std::array<std::vector<double>, 2> axes;
    /// The two CF bounds of each of those, if the file has them.
    std::array<std::vector<double>, 2> bounds;
    /// If the files go from -180° to 180° and skip the middle: the column after
    /// that gap, and the number of different columns.
    std::size_t first_column = 0, n_columns = 0;
    /// Whether the coordinate of a map falls from each column to the next.
    bool x_falls = false;
    /// The tables of two dimensions that it comes from, if any.
    std::array<FileVariable, 2> tables;
    /// The variable that it is of, and what places it, for messages.
    std::string origin, placed_by;
  };

  /**
   * The points of a variable, by its own file or the @p others. Absent if
   * nothing places it. A grid that moves is that of this @p record.
   */
  std::optional<Points>
  locate_points(const FileVariable &found,
                const NetcdfFiles  &others,
                const DataSource   &source,
                std::size_t         record = 0);

  /// The points of two @p tables: in degrees, or else with this many @p metres
  /// to their unit. Absent if they are all the same.
  std::optional<Points>
  points_of_tables(const std::array<FileVariable, 2> &tables,
                   std::optional<double>              metres,
                   const DataSource                  &source,
                   std::size_t                        record = 0);

  /// Degrees east and north of a unit vector, with the first near @p middle.
  std::array<double, 2>
  degrees_of(const Position &node, double middle);

  /// Some @p points on a @p box, with the nearest beyond an edge.
  std::vector<Position>
  read_nodes(const Points   &points,
             const Topology &topology,
             const IndexBox &box,
             const Stagger  &at);
} // namespace Mimetic
