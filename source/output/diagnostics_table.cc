#include "diagnostics_table.h"

#include <mimetic/base/exceptions.h>

#include <charconv>
#include <fstream>

#include "format.h"

namespace Mimetic
{
  namespace
  {
    constexpr std::string_view table_header =
      "step,time,unknowns,iterations,mass,l2_norm,l1_error,l2_error,min,max,"
      "d_norm,mass_entered,mass_left,mass_produced";
  }

  DiagnosticsTable::Kept
  DiagnosticsTable::find_kept(const std::filesystem::path &path,
                              const std::uint64_t          last_step)
  {
    Kept          kept;
    std::ifstream table(path, std::ios::binary);
    std::string   line;
    // A line that the end of the file cuts short was being written at a crash.
    if (!std::getline(table, line) || table.eof())
      return kept;
    if (line != table_header)
      throw InputError("\"" + path.string() +
                       "\" is not as this program wrote it, so the run cannot "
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
    const std::optional<std::uint64_t> last_step)
    : kept(last_step ? find_kept(path, *last_step) : Kept())
    , file(path, kept.bytes)
  {
    if (kept.bytes == 0)
      {
        file.write(table_header);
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
    file.write("\n");
    file.flush();
  }

  void
  DiagnosticsTable::sync()
  {
    file.sync();
  }
} // namespace Mimetic
