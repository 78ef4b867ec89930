#pragma once

#include <optional>
#include <string>

#include "output_file.h"

namespace Mimetic
{
  /// A CSV file that grows by rows, on the one rank that writes it.
  class TableFile
  {
  public:
    /**
     * Starts the table. With a @p limit, the rows of an existing one stay
     * while their first number is no farther than that from the @p origin.
     */
    TableFile(const std::filesystem::path &path,
              const std::string           &header,
              std::optional<double>        limit,
              double                       origin = 0);

    /// Throws the InputError of a table that cannot go on. Changes nothing.
    static void
    check(const std::filesystem::path &path, const std::string &header)
    {
      find_kept(path, header, -1, 0);
    }

    /// Appends a row, which is in the file on return.
    void
    append(const std::string &row);

    /// Waits until the rows are on the disk.
    void
    sync();

    /// A number of the last row that stayed, if any did.
    std::optional<double>
    last_kept(std::size_t column) const;

  private:
    struct Kept
    {
      std::uintmax_t bytes = 0;
      std::string    last_row;
    };

    static Kept
    find_kept(const std::filesystem::path &path,
              const std::string           &header,
              double                       limit,
              double                       origin);

    Kept       kept;
    OutputFile file;
  };
} // namespace Mimetic
