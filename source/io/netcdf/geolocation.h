#pragma once

#include <functional>
#include <optional>

#include "axis_roles.h"
#include "curvilinear_grid.h"
#include "data_source.h"

namespace Mimetic
{
  using IndexPair = std::array<std::size_t, 2>;
  /// The nodes from some first indices on, with x running fastest.
  using NodeReader =
    std::function<std::vector<Position>(IndexPair first, IndexPair count)>;

  /// Where the points of a variable are on the unit sphere.
  struct Placement
  {
    /// It may be called as long as the files live.
    NodeReader read;
    /// The variable's dimensions along x and y.
    IndexPair dimensions{};
    /// What says where the nodes are, such as "lon_u, lat_u".
    std::string placed_by;
    /// The file with those tables and their headers, or null for a mapping.
    const NetcdfFile                     *file = nullptr;
    std::array<const NetcdfVariable *, 2> tables{};
  };

  /**
   * By longitudes and latitudes of two dimensions in any of the @p files, or
   * else by a grid mapping. Absent if there are neither. The first file has the
   * @p variable, and if the grid moves, it is that of this @p record there. It
   * may throw a VariableFault.
   */
  std::optional<Placement>
  find_placement(const NetcdfFiles           &files,
                 const NetcdfVariable        &variable,
                 const std::vector<AxisRole> &roles,
                 std::size_t                  record);

  /// The curvilinear grid of a variable, or the part of it around the mesh.
  struct Geolocation : Placement
  {
    std::shared_ptr<const CurvilinearGrid> grid = {};
    /// The indices in the file of the grid's first node.
    IndexPair offsets{};
  };

  /// Reads what find_placement() finds.
  std::optional<Geolocation>
  geolocate(const NetcdfFiles           &files,
            const NetcdfVariable        &variable,
            const std::vector<AxisRole> &roles,
            const DataDomain            &domain,
            std::size_t                  record);

  /**
   * A few of the longitudes and latitudes of two dimensions that a @p file has
   * for a @p variable, to tell grids apart by: one set for each record if they
   * have its @p time_dimension, and else at most one.
   */
  std::vector<std::vector<double>>
  grid_marks(const std::shared_ptr<const NetcdfFile> &file,
             const NetcdfVariable                    &variable,
             std::optional<std::size_t>               time_dimension);

  /// Whether any of the @p files has longitudes of two dimensions for it.
  bool
  has_curvilinear_coordinates(const NetcdfFiles    &files,
                              const NetcdfVariable &variable);

  /**
   * For a @p dimension of ROMS or CROCO, the one of the cells' centres, and
   * whether its points lie between those. For any other, itself.
   */
  std::pair<std::string, bool>
  centred_dimension(const std::string &dimension);
} // namespace Mimetic
