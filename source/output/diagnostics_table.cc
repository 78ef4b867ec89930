#include "diagnostics_table.h"

#include <mimetic/base/exceptions.h>

#include <algorithm>

#include "format.h"

namespace Mimetic
{
  std::string
  diagnostics_header(const std::vector<std::string> &extra_columns)
  {
    return "step,time,unknowns,iterations,mass,l2_norm,l1_error,l2_error,min,"
           "max,d_norm,mass_entered,mass_left,mass_produced" +
           (extra_columns.empty() ? "" : ',' + join(extra_columns, ","));
  }

  void
  check_column(const std::string &name, const std::vector<std::string> &extra)
  {
    if (!is_column_name(name))
      throw InputError(
        "The column " + in_quotes(name) +
        " needs another name: one of letters, digits, _ and the full stop.");
    const std::vector<std::string> taken =
      split(diagnostics_header(extra), ',');
    if (std::count(taken.begin(), taken.end(), name) > 0)
      throw InputError("diagnostics.csv already has a column " +
                       in_quotes(name) + ". Rename one.");
  }

  std::string
  diagnostics_line(const Diagnostics &row)
  {
    std::string line =
      std::to_string(row.step) + ',' + format_number(row.time, 17) + ',' +
      std::to_string(row.unknowns) + ',' + std::to_string(row.iterations);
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
      line += cell ? ',' + format_number(*cell, 17) : ",";
    for (const double value : row.extra)
      line += ',' + format_number(value, 17);
    return line;
  }
} // namespace Mimetic
