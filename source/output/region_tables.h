#pragma once

#include <vector>

#include "table_file.h"

namespace Mimetic
{
  /// regions.csv and arrivals.csv, on the one rank that writes them.
  class RegionTables
  {
  public:
    /// The @p columns are such as "bay.oil". See TableFile for the last two.
    RegionTables(const std::filesystem::path &directory,
                 std::vector<std::string>     columns,
                 std::optional<double>        limit,
                 double                       origin);

    /// As TableFile::check().
    static void
    check(const std::filesystem::path    &directory,
          const std::vector<std::string> &columns);

    /**
     * Appends the @p masses, one for each column. Those that first exceed their
     * @p thresholds have arrived.
     */
    void
    append(double                     time,
           const std::vector<double> &masses,
           const std::vector<double> &thresholds);

    void
    sync()
    {
      masses_table.sync();
      arrivals_table.sync();
    }

  private:
    const std::vector<std::string> columns;
    TableFile                      masses_table, arrivals_table;
    std::vector<bool>              has_arrived;
  };
} // namespace Mimetic
