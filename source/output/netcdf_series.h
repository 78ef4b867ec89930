#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include "io/netcdf/calendar.h"
#include "regular_grid.h"

namespace Mimetic
{
  /**
   * fields.nc, on the one rank that writes it. It has the classic format, which
   * stays whole in a crash and can be read while it grows.
   */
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
    };

    /// With a @p limit, the records of an existing file stay up to that
    /// magnitude of the time.
    NetcdfSeries(std::filesystem::path path,
                 Layout                layout,
                 std::optional<double> limit);

    /// Appends the means that the @p sums of regrid() give, for each name.
    void
    append(double time, std::vector<double> sums);

    /// The time of the last record.
    std::optional<double> last_time;

  private:
    void
    keep_until(double limit);

    void
    create(const std::vector<double> &sums);

    std::filesystem::path path;
    Layout                layout;
    std::size_t           n_records = 0;
    /// Of the mesh in each cell of the grid, as it was at the first record.
    std::vector<double> volumes;
  };
} // namespace Mimetic
