#pragma once

#include "calendar.h"
#include "grid_values.h"
#include "gridded_data.h"
#include "netcdf_file.h"

namespace Mimetic
{
  /// A variable of a file as records on a grid with ascending axes.
  class GriddedVariable
  {
  public:
    /// Finds the layout of the @p variable. Collective.
    GriddedVariable(std::shared_ptr<const NetcdfFile> file,
                    const NetcdfVariable             &variable,
                    const DataSource                 &source,
                    const DataDomain                 &domain);

    /**
     * Says that the records from @p first to @p last will be needed. A read
     * costs a child process, so read() then fetches them a few MB at a time.
     */
    void
    expect_records(std::size_t first, std::size_t last);

    /// A record, by its place in #times. Collective.
    GridValues
    read(std::size_t record) const;

    /// Such as `record 17 (time = 102)`, or empty without a time axis.
    std::string
    mention_record(std::size_t record) const;

    /// Such as `"Velocity data/Level"`.
    std::string
    mention_key(const std::string &key) const;

    /// Throws an InputError of the file, the variable and the @p predicate.
    [[noreturn]] void
    reject(const std::string &predicate) const;

    /// What a message begins with: `winds.nc: "U"`.
    std::string origin;
    /// The ascending time coordinates of the records that may be used.
    std::vector<double> times = {0};
    /// Their meaning, which is known if there are several.
    TimeUnits time_units;
    Calendar  calendar = Calendar::standard;
    /// The time axis with its range and units, for messages.
    std::string time_span;

  private:
    /// Consecutive records, laid out as in the file.
    struct Block
    {
      std::size_t              first_record = 0, n_records = 0;
      std::vector<std::size_t> start, count;
      std::vector<double>      values;
    };

    /// The block that has this @p record.
    Block
    read_block(std::size_t record) const;

    /// The coordinates along a dimension; if it has none, its indices.
    std::vector<double>
    read_coordinates(std::size_t dimension) const;

    /// Makes @p points ascending, and returns whether that reversed them.
    bool
    make_ascending(std::vector<double> &points, const std::string &name) const;

    void
    set_up_axis(unsigned int      axis,
                std::size_t       dimension,
                const DataDomain &domain);

    void
    set_up_time(std::size_t dimension, const DataSource &source);

    void
    choose_levels(const std::vector<std::size_t> &dimensions,
                  const std::string              &choice);

    /// The parts of "a = 1, b = 2", or of "1" with an empty name.
    std::map<std::string, std::string>
    parse_assignments(const std::string &text, const std::string &key) const;

    std::shared_ptr<const NetcdfFile> file;
    const NetcdfVariable             *variable;
    std::string                       section;
    double                            scale;

    std::array<GridAxis, 3>                   axes;
    std::array<std::optional<std::size_t>, 3> dimension_of_axis;
    std::array<bool, 3>                       is_reversed{};
    std::optional<std::size_t>                time_dimension;
    /// For each of #times, the index in the file.
    std::vector<std::size_t> record_indices;
    /// The block of the file that is the first record.
    std::vector<std::size_t> start, count;

    std::size_t   first_expected = 0, last_expected = 0;
    mutable Block latest_block;
  };
} // namespace Mimetic
