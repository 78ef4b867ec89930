#pragma once

#include "advection/columns/column_state.h"
#include "advection/columns/gathered_columns.h"
#include "record_file.h"

namespace Mimetic
{
  /// fields.nc with the means over a model's own cells. All members are
  /// collective.
  class ModelSeries
  {
  public:
    /// The @p complex has to outlive it. There are @p units for each name, and
    /// some of the fields are @p depositing.
    ModelSeries(const ColumnComplex      &complex,
                std::vector<std::string>  names,
                std::vector<std::string>  units,
                std::optional<Date>       start,
                std::vector<unsigned int> depositing);

    /// Adds a record to the @p file of the first rank. Others pass null.
    /// The @p deposits are those of Transport.
    void
    append(RecordFile                 *file,
           double                      time,
           const ColumnState          &state,
           const std::vector<Cochain> &deposits) const;

    /// Throws an InputError unless the existing @p file has this grid. It does
    /// not communicate.
    void
    check_grid(const RecordFile &file) const;

  private:
    /// For the first rank, `value(own column, level)` in the order of the file.
    std::vector<double>
    gather(
      const std::function<double(unsigned int, unsigned int)> &value) const;

    /// Those of all columns inside the ring, @p count for each.
    std::vector<double>
    of_columns(
      unsigned int                                             count,
      const std::function<double(unsigned int, unsigned int)> &value) const;

    void
    create(const RecordFile &file) const;

    /// Returns the dimensions y and x.
    std::vector<int>
    define_columns(const OpenNetcdf &file) const;

    void
    write_columns(const OpenNetcdf &file) const;

    const ColumnComplex            &complex;
    const ModelGrid                &grid;
    const std::vector<std::string>  names, units;
    const std::optional<Date>       start;
    const std::vector<unsigned int> depositing;
    /// Whether x and y are flat axes, each with a dimension of its own.
    const bool has_axes;
    /// The names of the dimensions along x and y, and of the coordinates.
    const std::array<std::string, 2> dimensions, coordinates;
    const std::string                level_name, size_name;
    const GatheredColumns            gathered;
  };
} // namespace Mimetic
