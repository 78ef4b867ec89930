#include "table_file.h"

#include <mimetic/base/exceptions.h>

#include <cmath>
#include <fstream>

#include "base/text.h"

namespace Mimetic
{
  TableFile::Kept
  TableFile::find_kept(const std::filesystem::path &path,
                       const std::string           &header,
                       const double                 limit,
                       const double                 origin)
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
                       "columns than the run now gives, so the run cannot "
                       "append to it. Move it away, and resume again.");
    kept.bytes = line.size() + 1;
    while (std::getline(table, line) && !table.eof())
      {
        const auto first = parse_number(line.substr(0, line.find(',')));
        if (!first || std::abs(*first - origin) > limit)
          break;
        kept.bytes += line.size() + 1;
        kept.last_row = line;
      }
    return kept;
  }

  TableFile::TableFile(const std::filesystem::path &path,
                       const std::string           &header,
                       const std::optional<double>  limit,
                       const double                 origin)
    : kept(limit ? find_kept(path, header, *limit, origin) : Kept())
    , file(path, kept.bytes)
  {
    if (kept.bytes == 0)
      append(header);
  }

  void
  TableFile::append(const std::string &row)
  {
    file.write(row + '\n');
    file.flush();
  }

  void
  TableFile::sync()
  {
    file.sync();
  }

  std::optional<double>
  TableFile::last_kept(const std::size_t column) const
  {
    const std::vector<std::string> cells = split(kept.last_row, ',');
    return column < cells.size() ? parse_number(cells[column]) : std::nullopt;
  }
} // namespace Mimetic
