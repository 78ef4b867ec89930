#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

namespace Mimetic
{
  /// What a row of diagnostics.csv says of one field.
  struct Measures
  {
    std::optional<double> mass, l2_norm, l1_error, l2_error, min, max, d_norm;
    std::optional<double> mass_entered, mass_left, mass_produced;
    /// It has a column only in a run in which anything may be deposited.
    std::optional<double> mass_deposited;
  };

  /// A row of diagnostics.csv. What is absent does not apply to the run.
  struct Diagnostics : Measures
  {
    std::uint64_t         step       = 0;
    double                time       = 0;
    std::uint64_t         unknowns   = 0;
    unsigned int          iterations = 0;
    std::vector<Measures> tracers;
    /// The values of the columns that plugins add.
    std::vector<double> extra;
  };

  /// Throws an InputError unless this @p name may follow the @p extra columns.
  void
  check_column(const std::string &name, const std::vector<std::string> &extra);

  /// The columns for tracers of these @p names.
  std::vector<std::string>
  tracer_columns(const std::vector<std::string> &names, bool has_deposits);

  /// The first line of diagnostics.csv.
  std::string
  diagnostics_header(const std::vector<std::string> &extra_columns,
                     bool                            has_deposits);

  std::string
  diagnostics_line(const Diagnostics &row);
} // namespace Mimetic
