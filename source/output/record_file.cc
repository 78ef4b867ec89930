#include "record_file.h"

#include <mimetic/base/exceptions.h>
#include <mimetic/base/version.h>

#include <netcdf.h>

#include <cmath>
#include <fstream>
#include <utility>

#include "io/netcdf/units.h"
#include "output_file.h"

namespace Mimetic
{
  const double OpenNetcdf::fill = NC_FILL_DOUBLE;

  OpenNetcdf::OpenNetcdf(const std::filesystem::path &path, const bool is_new)
    : path(absolute(path).lexically_normal())
  {
    check(is_new ? nc_create(this->path.c_str(), NC_64BIT_OFFSET, &id) :
                   nc_open(this->path.c_str(), NC_WRITE, &id));
    check(nc_set_fill(id, NC_NOFILL, nullptr));
  }

  OpenNetcdf::~OpenNetcdf()
  {
    if (id >= 0)
      nc_abort(id);
  }

  void
  OpenNetcdf::close()
  {
    check(nc_close(std::exchange(id, -1)));
  }

  void
  OpenNetcdf::check(const int status) const
  {
    if (status != NC_NOERR)
      throw RunError("Cannot write \"" + path.string() +
                     "\": " + nc_strerror(status) + ".");
  }

  int
  OpenNetcdf::add_dimension(const std::string &name,
                            const std::size_t  size) const
  {
    int dimension = 0;
    check(nc_def_dim(id, name.c_str(), size, &dimension));
    return dimension;
  }

  void
  OpenNetcdf::describe(const int variable, const Attributes &attributes) const
  {
    for (const auto &[name, text] : attributes)
      if (!text.empty())
        check(nc_put_att_text(
          id, variable, name.c_str(), text.size(), text.c_str()));
  }

  void
  OpenNetcdf::add_variable(const std::string      &name,
                           const std::vector<int> &dimensions,
                           const Attributes       &attributes,
                           const bool              has_gaps) const
  {
    int variable = 0;
    check(nc_def_var(id,
                     name.c_str(),
                     NC_DOUBLE,
                     int(dimensions.size()),
                     dimensions.data(),
                     &variable));
    describe(variable, attributes);
    if (has_gaps)
      check(nc_put_att_double(id, variable, "_FillValue", NC_DOUBLE, 1, &fill));
  }

  int
  OpenNetcdf::begin_series(const std::string         &title,
                           const std::optional<Date> &start) const
  {
    describe(NC_GLOBAL,
             {{"Conventions", "CF-1.8"},
              {"title", title},
              {"source", "mimetic-advection " MIMETIC_VERSION},
              {"history", "mimetic-advection parameters.prm"}});
    // CF has no time without a date.
    const Date date      = start.value_or(Date{0, Calendar::standard});
    const int  dimension = add_dimension("time", NC_UNLIMITED);
    add_variable("time",
                 {dimension},
                 {{"standard_name", "time"},
                  {"units", "seconds since " + format_date(date)},
                  {"axis", "T"},
                  {"comment",
                   start ? "" : "The run has no date; 1970 stands for t = 0."},
                  {"calendar", calendar_name(date.calendar)}});
    return dimension;
  }

  void
  OpenNetcdf::end_definitions() const
  {
    check(nc_enddef(id));
  }

  int
  OpenNetcdf::find(const std::string &name) const
  {
    int variable = 0;
    check(nc_inq_varid(id, name.c_str(), &variable));
    return variable;
  }

  std::size_t
  OpenNetcdf::length(const std::string &name) const
  {
    int         dimension = 0;
    std::size_t result    = 0;
    if (nc_inq_dimid(id, name.c_str(), &dimension) == NC_NOERR)
      check(nc_inq_dimlen(id, dimension, &result));
    return result;
  }

  std::vector<double>
  OpenNetcdf::read(const std::string &name, const std::size_t size) const
  {
    std::vector<double> values(size);
    if (size > 0)
      check(nc_get_var_double(id, find(name), values.data()));
    return values;
  }

  void
  OpenNetcdf::write(const std::string               &name,
                    const std::vector<double>       &values,
                    const std::optional<std::size_t> record) const
  {
    const int variable = find(name);
    int       rank     = 0;
    check(nc_inq_varndims(id, variable, &rank));
    std::vector<int>         dimensions(rank);
    std::vector<std::size_t> start(rank), count(rank);
    check(nc_inq_vardimid(id, variable, dimensions.data()));
    for (int d = 0; d < rank; ++d)
      check(nc_inq_dimlen(id, dimensions[d], &count[d]));
    if (record)
      {
        start[0] = *record;
        count[0] = 1;
      }
    check(nc_put_vara_double(
      id, variable, start.data(), count.data(), values.data()));
  }

  void
  RecordFile::keep_until(const double limit, const double origin)
  {
    OpenNetcdf file(path, false);
    for (const double time : file.read("time", file.length("time")))
      if (const double apart = std::abs(time - origin);
          apart <= limit &&
          !(last_time && apart <= std::abs(*last_time - origin)))
        {
          last_time = time;
          ++n_records;
        }
      else
        break;
    file.close();

    // The library cannot drop records. Their count follows the magic number.
    std::fstream bytes(path, std::ios::in | std::ios::out | std::ios::binary);
    bytes.seekp(4);
    for (int shift = 24; shift >= 0; shift -= 8)
      bytes.put(char(n_records >> shift & 255));
    if (!bytes.flush())
      check_written(path, std::make_error_code(std::errc::io_error));
  }

  void
  RecordFile::end_record(OpenNetcdf &file, const double time)
  {
    file.write("time", {time}, n_records);
    file.close();
    ++n_records;
    last_time = time;
  }

  Attributes
  label_of_field(const std::string &name, const std::string &units)
  {
    const bool is_known = units == "1" || is_unit(units);
    return {{"long_name", is_known ? name : name + " (" + units + ")"},
            {"units", is_known ? units : ""}};
  }
} // namespace Mimetic
