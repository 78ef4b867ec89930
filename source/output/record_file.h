#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include "io/netcdf/calendar.h"

namespace Mimetic
{
  using Attributes = std::vector<std::pair<std::string, std::string>>;

  /// A NetCDF file for the length of one change. Every failure names it.
  class OpenNetcdf
  {
  public:
    OpenNetcdf(const std::filesystem::path &path, bool is_new);

    OpenNetcdf(const OpenNetcdf &) = delete;

    ~OpenNetcdf();

    void
    close();

    void
    check(int status) const;

    int
    add_dimension(const std::string &name, std::size_t size) const;

    /// Attributes without a text are left out.
    void
    add_variable(const std::string      &name,
                 const std::vector<int> &dimensions,
                 const Attributes       &attributes,
                 bool                    has_gaps = false) const;

    /// Adds the global attributes and the time, and returns its dimension.
    int
    begin_series(const std::string         &title,
                 const std::optional<Date> &start) const;

    void
    end_definitions() const;

    /// The length of a dimension, or zero if there is none.
    std::size_t
    length(const std::string &name) const;

    std::vector<double>
    read(const std::string &name, std::size_t size) const;

    /// Writes all of a variable, or one @p record of it.
    void
    write(const std::string         &name,
          const std::vector<double> &values,
          std::optional<std::size_t> record = {}) const;

    /// What stands in a gap.
    static const double fill;

  private:
    int
    find(const std::string &name) const;

    void
    describe(int variable, const Attributes &attributes) const;

    const std::filesystem::path path;
    int                         id = -1;
  };

  /**
   * fields.nc, on the one rank that writes it. It has the classic format, which
   * stays whole in a crash and can be read while it grows.
   */
  struct RecordFile
  {
    /// Drops the records of the existing file whose time is farther than the
    /// @p limit from the @p origin.
    void
    keep_until(double limit, double origin);

    /// Ends a record of the open @p file, and closes that.
    void
    end_record(OpenNetcdf &file, double time);

    std::filesystem::path path;
    std::size_t           n_records = 0;
    std::optional<double> last_time = {};
  };

  /// The label and the units of a field. Units that CF does not know, such as
  /// PSU, are a part of the label.
  Attributes
  label_of_field(const std::string &name, const std::string &units);
} // namespace Mimetic
