#pragma once

#include <filesystem>
#include <functional>
#include <string>
#include <vector>

namespace Mimetic
{
  /// A table as spreadsheets save it. Its cells are trimmed text.
  struct CsvTable
  {
    struct Row
    {
      /// Such as "a.csv:7".
      std::string              location;
      std::vector<std::string> cells;
    };

    Row header;
    /// Each has as many cells as the header, and one at least is not empty.
    std::vector<Row> rows;
    char             separator = ',';
  };

  /**
   * Reads a UTF-8 file. Its header is the first line that a comma, a semicolon,
   * a tab or a bar splits into cells of which one @p is_key. Without such a
   * line, the InputError says what was @p expected.
   */
  CsvTable
  read_csv(const std::filesystem::path                    &path,
           const std::function<bool(const std::string &)> &is_key,
           const std::string                              &expected);

  /**
   * Turns the decimal commas in some @p columns of numbers into points. A
   * number such as 1,250 is an InputError, unless the others show what its mark
   * means.
   */
  void
  use_decimal_points(CsvTable &table, const std::vector<std::size_t> &columns);
} // namespace Mimetic
