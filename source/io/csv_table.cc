#include "csv_table.h"

#include <mimetic/base/exceptions.h>

#include <boost/tokenizer.hpp>

#include <algorithm>
#include <sstream>
#include <utility>

#include "base/text.h"

namespace Mimetic
{
  namespace
  {
    std::vector<std::string>
    csv_cells(const std::string &record, const char separator)
    {
      using Separator = boost::escaped_list_separator<char>;
      std::vector<std::string> cells;
      for (const std::string &cell :
           boost::tokenizer<Separator>(record,
                                       Separator("", {separator}, "\"")))
        cells.emplace_back(trim(plain_punctuation(cell)));
      return cells;
    }

    /// Whether a @p record ends inside a cell in quotes, and so goes on.
    bool
    ends_in_quotes(const std::string &record,
                   const char         separator,
                   const std::string &location)
    {
      bool is_open = false;
      char last    = separator;
      for (const char c : record)
        {
          // The tokenizer would join all up to the next such mark.
          if (c == '"' && !is_open && last != separator && last != '"')
            throw InputError(
              location + ": A quotation mark stands inside a cell. Remove it, "
                         "or put the cell in quotes and write the mark twice.");
          is_open = is_open != (c == '"');
          last    = c == ' ' ? last : c;
        }
      return is_open;
    }

    /// The one point or comma of a @p cell that is a number with it, or zero.
    char
    decimal_mark_of(std::string cell)
    {
      const std::size_t at = cell.find_first_of(".,");
      if (at == std::string::npos)
        return 0;
      const char mark = std::exchange(cell[at], '.');
      return parse_number(cell) ? mark : '\0';
    }

    /// Whether the mark in such a @p cell could set off the thousands.
    bool
    may_be_grouped(const std::string &cell)
    {
      const std::size_t first = cell.find_first_not_of("+-"),
                        at    = cell.find_first_of(".,");
      return at > first && at <= first + 3 && cell[first] != '0' &&
             cell.size() == at + 4 &&
             cell.find_first_not_of("0123456789", at + 1) == std::string::npos;
    }
  } // namespace

  CsvTable
  read_csv(const std::filesystem::path                    &path,
           const std::function<bool(const std::string &)> &is_key,
           const std::string                              &expected)
  {
    constexpr std::size_t           most_bytes = 200'000'000;
    std::istringstream              text(read_text(path, "table", most_bytes));
    CsvTable                        table;
    const std::vector<std::string> &names  = table.header.cells;
    std::size_t                     number = 0;
    const auto                      here   = [&] {
      return path.string() + ':' + std::to_string(number);
    };

    std::string line;
    while (names.empty() && std::getline(text, line))
      {
        ++number;
        for (const char separator : {',', ';', '\t', '|'})
          if (const auto cells = csv_cells(line, separator);
              cells.size() > std::max<std::size_t>(names.size(), 1) &&
              std::any_of(cells.begin(), cells.end(), is_key))
            table = {{here(), cells}, {}, separator};
      }
    if (names.empty())
      throw InputError(path.string() +
                       ": No line names the columns. Expected " + expected +
                       ", with commas, semicolons or tabs between the names.");

    while (std::getline(text, line))
      {
        ++number;
        const std::string location = here();
        if (trim(line).rfind("# ", 0) == 0 &&
            line.find(table.separator) == std::string::npos)
          continue;
        // Each further line begins inside the quotes.
        for (std::string more = line;
             ends_in_quotes(more, table.separator, location);
             ++number)
          {
            if (!std::getline(text, more))
              throw InputError(location + ": A quotation mark is not closed.");
            line += ' ' + more;
            more.insert(0, "\"");
          }
        std::vector<std::string> cells = csv_cells(line, table.separator);
        if (std::all_of(cells.begin(),
                        cells.end(),
                        [](const std::string &cell) { return cell.empty(); }))
          continue;
        if (cells.size() != names.size())
          throw InputError(
            location + ": This row has " + std::to_string(cells.size()) +
            " cells, but the header at " + table.header.location + " has " +
            std::to_string(names.size()) +
            ". Give it one for each column, and put quotes around any that "
            "holds a " +
            in_quotes(std::string{table.separator}) + ".");
        table.rows.push_back({location, std::move(cells)});
      }
    return table;
  }

  void
  use_decimal_points(CsvTable &table, const std::vector<std::size_t> &columns)
  {
    bool has_points = false, has_commas = false;
    for (const CsvTable::Row &row : table.rows)
      for (const std::size_t c : columns)
        if (const char mark = decimal_mark_of(row.cells[c]);
            mark != 0 && !may_be_grouped(row.cells[c]))
          (mark == '.' ? has_points : has_commas) = true;
    // Semicolons are what spreadsheets use where the comma is the decimal mark.
    has_points = has_points || (!has_commas && table.separator != ';');

    for (CsvTable::Row &row : table.rows)
      for (const std::size_t c : columns)
        if (std::string &cell = row.cells[c];
            const char mark   = decimal_mark_of(cell))
          {
              if (may_be_grouped(cell) &&
                (has_points == has_commas || has_points != (mark == '.')))
              throw InputError(
                row.location + ": " + table.header.cells[c] + ": " +
                in_quotes(cell) +
                " is ambiguous, since its mark may set off the decimals or the "
                  "thousands. Write numbers without a mark for thousands, and "
                  "this one with a fourth decimal if it has any.");
            std::replace(cell.begin(), cell.end(), ',', '.');
          }
  }
} // namespace Mimetic
