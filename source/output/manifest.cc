#include "manifest.h"

#include <zlib.h>

#include <algorithm>
#include <charconv>
#include <cmath>
#include <type_traits>

#include "format.h"

namespace Mimetic
{
  namespace
  {
    /// Format 2 is format 1 with tracers.
    std::string
    format_line(const bool has_tracers)
    {
      return std::string("mimetic-advection checkpoint ") +
             (has_tracers ? "2\n" : "1\n");
    }

    /// Lists the entries in their order, for writing and for reading.
    template <typename Visitor>
    void
    visit_entries(Manifest      &manifest,
                  const bool     has_tracers,
                  const Visitor &visit)
    {
      RunRecord &run = manifest.run;
      visit("step", run.step);
      visit("iterations", run.iterations);
      visit("step_size", run.step_size);
      visit("end_time", run.end_time);
      visit("origin", run.origin);
      visit("origin_step", run.origin_step);
      visit("mass_entered", run.history.budget.entered);
      visit("mass_left", run.history.budget.left);
      visit("mass_produced", run.history.budget.produced);
      visit("lower_bound", run.history.bounds.lower);
      visit("upper_bound", run.history.bounds.upper);
      visit("allowed_norm", run.history.allowed_norm);
      visit("has_outgrown", run.history.has_outgrown);
      visit("last_row", run.last_row);
      visit("snapshot_times", run.snapshot_times);
      visit("mesh_fingerprint", run.mesh_fingerprint);
      visit("values_in_cell", manifest.values_in_cell);
      visit("piece_sizes", manifest.piece_sizes);
      visit("checksum_sum", manifest.checksum_sum);
      if (!has_tracers)
        return;

      std::uint64_t n_tracers = run.history.tracers.size();
      visit("tracers", n_tracers);
      if (n_tracers > 100000)
        throw InputError("its manifest is altered at the entry \"tracers\"");
      run.history.tracers.resize(n_tracers);
      for (Transport::TracerHistory &tracer : run.history.tracers)
        {
          visit("mass_entered", tracer.budget.entered);
          visit("mass_left", tracer.budget.left);
          visit("mass_produced", tracer.budget.produced);
          visit("lower_bound", tracer.bounds.lower);
          visit("upper_bound", tracer.bounds.upper);
        }
    }

    /// Those that follow. Each is a std::optional, and has a line if present.
    template <typename Visitor>
    void
    visit_optional_entries(RunRecord &run, const Visitor &visit)
    {
      visit("allowed_l1_norm", run.history.allowed_l1_norm);
      visit("data_times", run.data_times);
      visit("balanced_step", run.history.balanced_step);
      visit("volume_factors", run.history.volume_factors);
      visit("deposits", run.n_deposits);
      visit("solve_notes", run.solve_notes);
      visit("solve_forms", run.n_solve_forms);
    }

    /// The last ones, of a run that has deposits.
    template <typename Visitor>
    void
    visit_deposited(RunRecord &run, const Visitor &visit)
    {
      if (!run.n_deposits)
        return;
      visit("mass_deposited", run.history.budget.deposited);
      for (Transport::TracerHistory &tracer : run.history.tracers)
        visit("mass_deposited", tracer.budget.deposited);
    }

    template <typename Number>
    void
    put_entry(std::string &text, const Number &value)
    {
      if constexpr (std::is_floating_point_v<Number>)
        text += ' ' + format_number(value);
      else
        text += ' ' + std::to_string(value);
    }

    void
    put_entry(std::string &text, const std::optional<double> &value)
    {
      if (value)
        put_entry(text, *value);
    }

    template <typename Number>
    void
    put_entry(std::string &text, const std::vector<Number> &values)
    {
      for (const Number value : values)
        put_entry(text, value);
    }

    /// Each of these takes its value off the front of @p line, if it can.
    template <typename Number>
    bool
    take_entry(std::string_view &line, Number &value)
    {
      if (line.empty() || line[0] != ' ')
        return false;
      const auto [end, code] =
        std::from_chars(line.data() + 1, line.data() + line.size(), value);
      line.remove_prefix(end - line.data());
      return code == std::errc();
    }

    bool
    take_entry(std::string_view &line, bool &value)
    {
      unsigned int number = 0;
      const bool   found  = take_entry(line, number);
      value               = number != 0;
      return found;
    }

    bool
    take_entry(std::string_view &line, std::optional<double> &value)
    {
      return line.empty() || take_entry(line, value.emplace());
    }

    template <typename Number>
    bool
    take_entry(std::string_view &line, std::vector<Number> &values)
    {
      while (!line.empty())
        if (!take_entry(line, values.emplace_back()))
          return false;
      return true;
    }

    std::string
    checksum_line(const std::string_view text)
    {
      return "checksum " + format_padded(checksum(text), 10) + '\n';
    }
  } // namespace

  std::uint32_t
  checksum(const std::string_view bytes)
  {
    return crc32_z(0,
                   reinterpret_cast<const Bytef *>(bytes.data()),
                   bytes.size());
  }

  std::string
  manifest_text(Manifest manifest)
  {
    const bool  has_tracers = !manifest.run.history.tracers.empty();
    std::string text        = format_line(has_tracers);
    const auto  put         = [&](const char *name, const auto &value) {
      text += name;
      put_entry(text, value);
      text += '\n';
    };
    visit_entries(manifest, has_tracers, put);
    visit_optional_entries(manifest.run,
                           [&](const char *name, const auto &value) {
                             if (value)
                               put(name, *value);
                           });
    visit_deposited(manifest.run, put);
    text += manifest.run.parameters;
    return text + checksum_line(text);
  }

  Manifest
  parse_manifest(std::string_view text)
  {
    const std::size_t length =
      text.size() - std::min(text.size(), checksum_line("").size());
    if (text.substr(length) != checksum_line(text.substr(0, length)))
      throw InputError("its manifest is truncated or altered (the checksum "
                       "does not match)");
    text                               = text.substr(0, length);
    const std::string_view format      = text.substr(0, text.find('\n') + 1);
    const bool             has_tracers = format == format_line(true);
    if (format != format_line(has_tracers))
      throw InputError("its format is " + in_quotes(trim(format)) +
                       ", and this program reads " +
                       in_quotes(trim(format_line(false))) + " and 2");
    text.remove_prefix(format.size());

    Manifest   manifest;
    const auto take = [&](const std::string_view name, auto &value) {
      const std::size_t end      = text.find('\n');
      std::string_view  line     = text.substr(0, end);
      const bool        is_named = line.substr(0, name.size()) == name;
      line.remove_prefix(std::min(name.size(), line.size()));
      if (end == text.npos || !is_named || !take_entry(line, value) ||
          !line.empty())
        throw InputError("its manifest is altered at the entry " +
                         in_quotes(name));
      text.remove_prefix(end + 1);
    };
    visit_entries(manifest, has_tracers, take);
    visit_optional_entries(manifest.run,
                           [&](const std::string_view name, auto &value) {
                             if (text.substr(0, text.find(' ')) == name)
                               take(name, value.emplace());
                           });
    visit_deposited(manifest.run, take);
    manifest.run.parameters = text;

    const RunRecord &run = manifest.run;
    if (!(run.origin_step <= run.step && run.last_row <= run.step &&
          run.origin >= 0 && run.origin <= run.end_time &&
          std::isfinite(run.end_time + run.step_size) && run.step_size > 0 &&
          manifest.values_in_cell < (1U << 26)))
      throw InputError(
        "its manifest is altered (the entries contradict each other)");
    return manifest;
  }
} // namespace Mimetic
