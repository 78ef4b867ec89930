#pragma once

#include <mimetic/advection/velocity.h>
#include <mimetic/base/field.h>

#include <mpi.h>

#include <filesystem>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <vector>

/**
 * @file
 * Fields and velocities from NetCDF files. The data lie on a rectilinear or a
 * longitude-latitude grid, and are interpolated linearly along each axis and in
 * time. One rank reads, and every rank holds the records that are in use.
 */
namespace Mimetic
{
  /// What stands in for data that a file does not have.
  enum class GapRule
  {
    error,   ///< Nothing: an InputError says where the gap is.
    nearest, ///< The nearest data.
    zero     ///< Zero.
  };

  /// Which data to take from which files.
  struct DataSource
  {
    /// Local NetCDF files, classic or 4.
    std::vector<std::filesystem::path> files;
    /// One for each component; on the sphere eastward and northward.
    std::vector<std::string> variables;
    /// The one record to use at all times, counted from zero.
    std::optional<unsigned int> record;
    /// The coordinates on further axes: "300", or "level = 300, member = 2".
    std::string level;
    /// The date or time coordinate at t = 0. Empty: the first record.
    std::string start;
    /// Replaces the units of the time axis, such as "hours since 1996-01-05".
    std::string time_units;
    /// The dimensions that the file does not mark: "x = i, y = j, t = n".
    std::string axes;
    /// A factor for the values.
    double scale = 1;
    /// For fill values. The nearest data for a whole record are those in time.
    GapRule fill_values = GapRule::error;
    /// For points of the mesh outside the grid.
    GapRule outside_grid = GapRule::error;
    /// For times before the first or after the last record.
    GapRule outside_time_span = GapRule::error;
    /// The section of the parameter file that messages send the user to.
    std::string section = "Velocity data";
  };

  /// What a reader has to know about the mesh.
  struct DataDomain
  {
    /// The dimension of the cells.
    unsigned int dim = 2;
    /// Whether the mesh is a sphere about the origin.
    bool on_sphere = false;
    /// The length after which each axis repeats, or zero.
    Position periods{};
    /// The ranks that share the mesh.
    MPI_Comm communicator = MPI_COMM_WORLD;
  };

  /// The data at t = 0 as a steady field. Collective.
  Field
  field_from_file(const DataSource &source, const DataDomain &domain);

  /// Replaces the steady velocity of one record, as by its projection.
  using RecordFilter = std::function<std::shared_ptr<const Velocity>(
    std::shared_ptr<const Velocity>)>;

  /**
   * The velocity in the files for a run from 0 to @p end_time. Collective. The
   * first call of Velocity::shape() or Velocity::steady_shapes() looks for gaps
   * in all the records that the run will need.
   */
  std::shared_ptr<const Velocity>
  velocity_from_file(const DataSource   &source,
                     const DataDomain   &domain,
                     double              end_time,
                     const RecordFilter &filter = {});
} // namespace Mimetic
