#pragma once

#include "data_source.h"
#include "netcdf_file.h"
#include "time_coordinate.h"

namespace Mimetic
{
  /**
   * The records of one variable in one or more files. It may throw a
   * VariableFault. Nothing communicates.
   */
  class RecordList
  {
  public:
    /// A file, of whose header only this variable is kept.
    struct Part
    {
      NetcdfFile     file;
      NetcdfVariable variable;
    };

    struct Record
    {
      /// In the #time_units.
      double      time;
      std::size_t part, index;
      /// The interval of a mean or a sum. Otherwise both are the #time.
      double from, to;
      /// Whether its grid is elsewhere than that of the first that was added.
      bool has_moved;
    };

    /// Adds the records in a @p file. Its grid has to be that of the first.
    void
    add(const std::shared_ptr<const NetcdfFile> &file,
        const NetcdfVariable                    &variable,
        const DataSource                        &source);

    /// Sorts the records, or leaves the one that the user chose.
    void
    finish(const DataSource &source, const DataDomain &domain);

    /// Such as `record 17 (time = 102)`, or empty without a time axis.
    std::string
    mention(std::size_t record) const;

    /// The date of a @p record, if the file says.
    std::optional<Date>
    date_of(std::size_t record) const;

    /// The time axis with its range and units, for messages.
    std::string
    mention_span(const DataSource &source) const;

    /// The first file with its whole header, and the variable in that.
    std::shared_ptr<const NetcdfFile> first_file;
    const NetcdfVariable             *first_variable = nullptr;

    std::vector<Part>   parts;
    std::vector<Record> records;
    /// A few from all over the files, which stand for every record.
    std::vector<Record> samples;
    /// Whether the records are means or sums with time bounds.
    bool has_intervals = false;
    /// Whether they are sums that have to be divided by their intervals.
    bool is_divided = false;
    /// The units of the values, after that division.
    std::string units;
    /// Those of the first file. They are known if there are several records.
    TimeUnits time_units;
    Calendar  calendar = Calendar::standard;
    /// As the first file or the user spells them.
    std::string time_units_text;

  private:
    void
    check_grid(const NetcdfFile          &file,
               const NetcdfVariable      &variable,
               std::optional<std::size_t> time_dimension) const;

    void
    merge_files();

    /// Refuses times without units, unless they can be the run's own.
    void
    check_bare_times(const DataSource &source, const DataDomain &domain) const;

    /// Sets what depends on the #method.
    void
    settle_intervals(const DataSource &source);

    TimeCoordinate::Method method = TimeCoordinate::Method::point;
    /// grid_marks() of the first record that has them.
    std::vector<double> first_marks;
    /// Empty without a time axis.
    std::string time_name;
    /// Why the times cannot be used, which matters only for several records.
    std::string complaint;
  };
} // namespace Mimetic
