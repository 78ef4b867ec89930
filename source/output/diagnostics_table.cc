#include "diagnostics_table.h"

#include <mimetic/base/exceptions.h>

#include <algorithm>

#include "format.h"

namespace Mimetic
{
  std::string
  diagnostics_header(const std::vector<std::string> &extra_columns,
                     const bool                      has_deposits)
  {
    return "step,time,unknowns,iterations,mass,l2_norm,l1_error,l2_error,min,"
           "max,d_norm,mass_entered,mass_left,mass_produced" +
           std::string(has_deposits ? ",mass_deposited" : "") +
           (extra_columns.empty() ? "" : ',' + join(extra_columns, ","));
  }

  std::vector<std::string>
  tracer_columns(const std::vector<std::string> &names, const bool has_deposits)
  {
    std::vector<std::string> columns;
    for (const std::string &name : names)
      {
        for (const char *measure : {".mass",
                                    ".l2_norm",
                                    ".l1_error",
                                    ".l2_error",
                                    ".min",
                                    ".max",
                                    ".mass_entered",
                                    ".mass_left",
                                    ".mass_produced"})
          columns.push_back(name + measure);
        if (has_deposits)
          columns.push_back(name + ".mass_deposited");
      }
    return columns;
  }

  void
  check_column(const std::string &name, const std::vector<std::string> &extra)
  {
    if (!is_column_name(name))
      throw InputError(
        "The column " + in_quotes(name) +
        " needs another name: one of letters, digits, _ and the full stop.");
    const std::vector<std::string> taken =
      split(diagnostics_header(extra, true), ',');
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
    const auto append =
      [&](const std::initializer_list<std::optional<double>> cells) {
        for (const std::optional<double> &cell : cells)
          line += cell ? ',' + format_number(*cell, 17) : ",";
      };
    const auto append_measures = [&](const Measures &of, const bool is_form) {
      append({of.mass, of.l2_norm, of.l1_error, of.l2_error, of.min, of.max});
      if (is_form)
        append({of.d_norm});
      append({of.mass_entered, of.mass_left, of.mass_produced});
      if (of.mass_deposited)
        append({of.mass_deposited});
    };
    append_measures(row, true);
    for (const double value : row.extra)
      append({value});
    for (const Measures &tracer : row.tracers)
      append_measures(tracer, false);
    return line;
  }
} // namespace Mimetic
