#include "diagnostics_table.h"

#include <mimetic/base/exceptions.h>

#include <algorithm>
#include <charconv>
#include <fstream>

#include "format.h"

namespace Mimetic
{
  namespace
  {
    std::string
    table_header(const std::vector<std::string> &extra)
    {
      return "step,time,unknowns,iterations,mass,l2_norm,l1_error,l2_error,min,"
             "max,d_norm,mass_entered,mass_left,mass_produced" +
             (extra.empty() ? "" : ',' + join(extra, ","));
    }
  } // namespace

  void
  check_column(const std::string &name, const std::vector<std::string> &extra)
  {
    if (name.empty() ||
        !std::all_of(name.begin(), name.end(), [](const unsigned char c) {
          return std::isalnum(c) != 0 || c == '_' || c == '.';
        }))
      throw InputError(
        "The column " + in_quotes(name) +
        " needs another name: one of letters, digits, _ and the full stop.");
    const std::vector<std::string> taken = split(table_header(extra), ',');
    if (std::count(taken.begin(), taken.end(), name) > 0)
      throw InputError("diagnostics.csv already has a column " +
                       in_quotes(name) + ". Rename one.");
  }

  DiagnosticsTable::Kept
  DiagnosticsTable::find_kept(const std::filesystem::path &path,
                              const std::string           &header,
                              const std::uint64_t          last_step)
  {
    Kept          kept;
    std::ifstream table(path, std::ios::binary);
    std::string   line;
    // A line that the end of the file cuts short was being written at a crash.
    if (!std::getline(table, line) || table.eof())
      return kept;
    if (line != header)
      throw InputError("\"" + path.string() +
                       "\" is not as this program wrote it, or has other "
                       "columns than the plugins now give, so the run cannot "
                       "append to it. Move it away, and resume again.");
    kept.bytes = line.size() + 1;
    while (std::getline(table, line) && !table.eof())
      {
        std::uint64_t step = 0;
        if (std::from_chars(line.data(), line.data() + line.size(), step).ec !=
              std::errc() ||
            step > last_step)
          break;
        kept.bytes += line.size() + 1;
        kept.last_step = step;
      }
    return kept;
  }

  DiagnosticsTable::DiagnosticsTable(
    const std::filesystem::path       &path,
    const std::optional<std::uint64_t> last_step,
    const std::vector<std::string>    &extra_columns)
    : kept(last_step ?
             find_kept(path, table_header(extra_columns), *last_step) :
             Kept())
    , file(path, kept.bytes)
  {
    if (kept.bytes == 0)
      {
        file.write(table_header(extra_columns));
        file.write("\n");
        file.flush();
      }
  }

  void
  DiagnosticsTable::append(const Diagnostics &row)
  {
    file.write(std::to_string(row.step) + ',' + format_number(row.time, 17) +
               ',' + std::to_string(row.unknowns) + ',' +
               std::to_string(row.iterations));
    for (const std::optional<double> &cell : {row.mass,
                                              row.l2_norm,
                                              row.l1_error,
                                              row.l2_error,
                                              row.min,
                                              row.max,
                                              row.d_norm,
                                              row.mass_entered,
                                              row.mass_left,
                                              row.mass_produced})
      file.write(cell ? ',' + format_number(*cell, 17) : ",");
    for (const double value : row.extra)
      file.write(',' + format_number(value, 17));
    file.write("\n");
    file.flush();
  }

  void
  DiagnosticsTable::sync()
  {
    file.sync();
  }
} // namespace Mimetic
