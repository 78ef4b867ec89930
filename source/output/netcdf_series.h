#pragma once

#include "record_file.h"
#include "regular_grid.h"

namespace Mimetic
{
  /// fields.nc with the means over a regular grid, on the one rank that writes
  /// it.
  class NetcdfSeries
  {
  public:
    /// What the file says about its records.
    struct Layout
    {
      RegularGrid              grid;
      std::vector<std::string> names;
      /// One for each name.
      std::vector<std::string> units;
      /// The date at time 0.
      std::optional<Date> start;
      /// The places among the names of the fields that may be deposited.
      std::vector<unsigned int> depositing = {};
    };

    explicit NetcdfSeries(Layout layout)
      : layout(std::move(layout))
    {}

    /// Goes on with an existing file, which has to have the same grid.
    void
    reopen(const RecordFile &records);

    /// Appends the means that the @p sums of regrid() give, for each name.
    /// Those of the @p deposits are written as the amounts in the columns.
    void
    append(RecordFile                &records,
           double                     time,
           std::vector<double>        sums,
           const std::vector<double> &deposits = {});

    const Layout layout;

  private:
    void
    create(const RecordFile &records, const std::vector<double> &sums);

    /// Of the mesh in each cell of the grid, as it was at the first record.
    std::vector<double> volumes;
  };
} // namespace Mimetic
