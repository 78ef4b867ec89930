#include "region_tables.h"

#include <fstream>
#include <set>

#include "base/text.h"

namespace Mimetic
{
  namespace
  {
    constexpr const char *arrivals_header = "time,arrival";
  } // namespace

  RegionTables::RegionTables(const std::filesystem::path &directory,
                             std::vector<std::string>     names,
                             const std::optional<double>  limit,
                             const double                 origin)
    : columns(std::move(names))
    , masses_table(directory / "regions.csv",
                   "time," + join(columns, ","),
                   limit,
                   origin)
    , arrivals_table(directory / "arrivals.csv", arrivals_header, limit, origin)
  {
    std::set<std::string> earlier;
    std::ifstream         kept(directory / "arrivals.csv");
    for (std::string line; std::getline(kept, line);)
      earlier.insert(line.substr(line.find(',') + 1));
    for (const std::string &column : columns)
      has_arrived.push_back(earlier.count(column) != 0);
  }

  void
  RegionTables::check(const std::filesystem::path    &directory,
                      const std::vector<std::string> &columns)
  {
    TableFile::check(directory / "regions.csv", "time," + join(columns, ","));
    TableFile::check(directory / "arrivals.csv", arrivals_header);
  }

  void
  RegionTables::append(const double               time,
                       const std::vector<double> &masses,
                       const std::vector<double> &thresholds)
  {
    const std::string stamp = format_number(time, 17);
    std::string       line  = stamp;
    for (std::size_t c = 0; c < columns.size(); ++c)
      {
        line += ',' + format_number(masses[c], 17);
        if (!has_arrived[c] && masses[c] > thresholds[c])
          {
            has_arrived[c] = true;
            arrivals_table.append(stamp + ',' + columns[c]);
          }
      }
    masses_table.append(line);
  }
} // namespace Mimetic
