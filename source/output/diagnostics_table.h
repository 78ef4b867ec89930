#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "output_file.h"

namespace Mimetic
{
  /// A row of diagnostics.csv. What is absent does not apply to the run.
  struct Diagnostics
  {
    std::uint64_t         step       = 0;
    double                time       = 0;
    std::uint64_t         unknowns   = 0;
    unsigned int          iterations = 0;
    std::optional<double> mass, l2_norm, l1_error, l2_error, min, max, d_norm;
    std::optional<double> mass_entered, mass_left, mass_produced;
    /// The values of the columns that plugins add.
    std::vector<double> extra;
  };

  /// Throws an InputError unless a column of this @p name may follow the @p
  /// extra ones.
  void
  check_column(const std::string &name, const std::vector<std::string> &extra);

  /// diagnostics.csv, on the one rank that writes it.
  class DiagnosticsTable
  {
  public:
    /**
     * Starts the table. With @p last_step, the rows up to that step of an
     * existing table stay, and the later ones go.
     */
    explicit DiagnosticsTable(
      const std::filesystem::path    &path,
      std::optional<std::uint64_t>    last_step     = {},
      const std::vector<std::string> &extra_columns = {});

    /// Appends a row, which is in the file on return.
    void
    append(const Diagnostics &row);

    /// Waits until the rows are on the disk.
    void
    sync();

    /// The step of the last row that stayed, if any did.
    std::optional<std::uint64_t>
    last_kept_step() const
    {
      return kept.last_step;
    }

  private:
    struct Kept
    {
      std::uintmax_t               bytes = 0;
      std::optional<std::uint64_t> last_step;
    };

    static Kept
    find_kept(const std::filesystem::path &path,
              const std::string           &header,
              std::uint64_t                last_step);

    Kept       kept;
    OutputFile file;
  };
} // namespace Mimetic
