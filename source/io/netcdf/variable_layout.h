#pragma once

#include "axis_roles.h"
#include "data_grid.h"
#include "data_source.h"
#include "stored_array.h"

namespace Mimetic
{
  /// How the dimensions of a variable make up a grid for the mesh.
  class VariableLayout
  {
  public:
    /**
     * The first of the @p files has the @p variable, and the others may have
     * its coordinates. A grid that moves is that of this @p record in the
     * first. It may throw a VariableFault.
     */
    VariableLayout(const NetcdfFiles    &files,
                   const NetcdfVariable &variable,
                   const DataSource     &source,
                   const DataDomain     &domain,
                   std::size_t           record);

    /// The index in the file of a line of the grid. A pole's row has its
    /// neighbor's.
    std::size_t
    stored_index(unsigned int axis, std::size_t index) const;

    DataGrid grid;
    Slicing  slicing;
    /// The units of the file's coordinates along each axis, if it has any.
    std::array<std::string, 3> units;
    /// Whether they grow downward.
    std::array<bool, 3> points_down{};
    /// Whether they are longitudes or latitudes.
    std::array<bool, 3> is_geographic{};
    /// Whether a flat mesh lies on a map, whose axes need not point east and
    /// north.
    bool is_on_map = false;
    /// What places the points of a curvilinear grid.
    std::string placed_by;
    /// The grid and the levels, in a few words.
    std::string description;

  private:
    /// Takes a curvilinear grid, unless the axes are the true longitude and
    /// latitude.
    void
    locate_on_sphere(const NetcdfFiles     &files,
                     const NetcdfVariable  &variable,
                     std::vector<AxisRole> &roles,
                     const DataDomain      &domain,
                     std::size_t            record);

    void
    set_up_axis(unsigned int          axis,
                const NetcdfFiles    &files,
                const NetcdfVariable &variable,
                const DataSource     &source,
                const DataDomain     &domain);

    std::array<bool, 3>        is_reversed{};
    std::array<std::size_t, 3> offsets{};
    /// If the longitudes had to be put in another order, their old places.
    std::vector<std::size_t> columns;
  };
} // namespace Mimetic
