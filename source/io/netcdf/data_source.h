#pragma once

#include <mpi.h>

#include <filesystem>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "attribute_edits.h"
#include "base/geography.h"
#include "calendar.h"

// What the user says about some data, and what the mesh does.
namespace Mimetic
{
  /// What stands in for data that a file does not have.
  enum class GapRule
  {
    error,   ///< Nothing: an InputError says where the gap is.
    nearest, ///< The nearest data.
    zero,    ///< Zero.
    land,    ///< For fill values: zero, and no mesh is there.
    repeat,  ///< For times: the data of whole periods earlier or later.
    /// For fill values: land if a mask or every record says so, else an error.
    automatic
  };

  /// What the components of a vector on a curvilinear grid point along.
  enum class Components
  {
    automatic,
    along_the_grid,
    east_and_north
  };

  /// Where the records of some data lie in a run. A checkpoint keeps it.
  struct DataTimes
  {
    /// The files' reference date in seconds since 1970, and t = 0 since that.
    double epoch = 0, origin = 0;
    /// The span of the records on the run's clock.
    double first = 0, last = 0;
  };

  /// Where a reader speaks to the user. All ranks call it alike.
  struct Voice
  {
    std::function<void(const std::string &)> say  = [](const std::string &) {},
                                             warn = say;
  };

  /// What a field from a file is to the run.
  enum class FieldKind
  {
    point_values, ///< A scalar or a vector, which is interpolated.
    density,      ///< Means over the cells of the grid, whose mass is kept.
    mixing_ratio  ///< Such means, for each mass of a carrier.
  };

  struct SharedUnits;

  /// Which data to take from which files.
  struct DataSource
  {
    /// Such as `"Velocity data/Level"`.
    std::string
    mention(const std::string &key) const
    {
      return "\"" + section + "/" + key + "\"";
    }

    /// The same for the key that names the variables.
    std::string
    mention_variables() const
    {
      return section.find('/') != std::string::npos ?
               mention("Variables") :
             section == "Velocity data" ?
               "\"Problem/Velocity variables\"" :
               '"' + section.substr(0, section.find(' ')) + " variables\"";
    }

    /// Local NetCDF files, classic or 4; also wildcards and folders.
    std::vector<std::filesystem::path> files;
    /// One for each component; on the sphere eastward, northward and upward.
    /// A velocity without any finds its own.
    std::vector<std::string>   variables;
    std::vector<AttributeEdit> attributes;
    /// Whether some of the #attributes may be meant for other files.
    bool shares_attributes = false;
    /// The one record to use at all times, counted from zero.
    std::optional<unsigned int> record;
    /// The coordinates on further axes: "300", or "level = 300, member = 2".
    std::string level;
    /// The date or time coordinate at t = 0.
    std::string start;
    /// For dated records without a #start. Absent: the first record of the run.
    std::optional<Date> default_start;
    /// In a resumed run, its present time. Earlier records need not exist.
    std::optional<double> resumed_at;
    /// What its checkpoint has kept, which replaces any #start.
    std::optional<DataTimes> saved_times;
    /// Is told what to keep, and the date at t = 0 if the data follow one.
    std::function<void(const DataTimes &, const std::optional<Date> &)>
      report_times = [](const DataTimes &, const std::optional<Date> &) {};
    /// Whether the field is an amount for each second, as a source is.
    bool      is_rate = false;
    FieldKind kind    = FieldKind::point_values;
    /// If present, what the other files of the same field are in.
    std::shared_ptr<SharedUnits> shared_units;
    /// Whether the run's clock goes back through the records.
    bool runs_backward = false;
    /// Replaces the units of the time axis, such as "hours since 1996-01-05".
    std::string time_units;
    /// The dimensions that the file does not mark: "x = i, y = j, t = n".
    std::string axes;
    /// A factor for the values, in place of any conversion of their units.
    std::optional<double> scale;
    Components            components = Components::automatic;
    /// The variable that is zero on land, or "auto", or "none".
    std::string mask = "auto";
    /// For fill values. The nearest data for a whole record are those in time.
    GapRule fill_values = GapRule::error;
    /// For points of the mesh outside the grid.
    GapRule outside_grid = GapRule::error;
    /// For times before the first or after the last record.
    GapRule outside_time_span = GapRule::error;
    /// For GapRule::repeat, on the run's clock.
    double period = 0;
    /// Whether the data have to be the same again after the run's end time.
    bool must_repeat = false;
    /// The seconds between two records that may be bridged.
    std::optional<double> longest_gap;
    /// The section of the parameter file that messages send the user to.
    std::string section = "Velocity data";
    Voice       voice;
  };

  /// What a reader has to know about the mesh.
  struct DataDomain
  {
    /// Whether the mesh is on a planet, so that it is in metres and seconds.
    bool
    is_planet() const
    {
      return globe.on_sphere && globe.radius >= 1e5;
    }

    /// The dimension of the cells.
    unsigned int dim   = 2;
    Globe        globe = {};
    /// The length after which each axis repeats, or zero.
    Position periods{};
    /// The ranks that share the mesh.
    MPI_Comm communicator = MPI_COMM_WORLD;
    /// On a sphere, the mesh is within this angle of this unit vector.
    double   reach = 4;
    Position middle{};
    /// The boundary id that the velocity has no flux through.
    std::optional<unsigned int> coast = {};
  };
} // namespace Mimetic
