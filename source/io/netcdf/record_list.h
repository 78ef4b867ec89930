#pragma once

#include "data_source.h"
#include "netcdf_file.h"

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
    };

    /// Adds the records in a @p file. Its grid has to be that of the first.
    void
    add(const std::shared_ptr<const NetcdfFile> &file,
        const NetcdfVariable                    &variable,
        const DataSource                        &source);

    /// Sorts the records, or leaves the one that the user chose.
    void
    finish(const DataSource &source);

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
    merge_files(const DataSource &source);

    /// Empty without a time axis.
    std::string time_name;
    /// Why the times cannot be used, which matters only for several records.
    std::string complaint;
  };
} // namespace Mimetic
