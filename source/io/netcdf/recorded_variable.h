#pragma once

#include "base/text.h"
#include "record_list.h"

namespace Mimetic
{
  /// What a value has to be divided by to be a density.
  enum class Extent
  {
    none,
    cell, ///< The size of its cell.
    layer ///< The thickness of its layer.
  };

  /// What a message about a @p variable begins with.
  inline std::string
  origin_of(const NetcdfFile &file, const NetcdfVariable &variable)
  {
    return file.path.string() + ": " + in_quotes(variable.name);
  }

  /// Returns what @p work does, and puts an @p origin before a VariableFault.
  template <typename Work>
  auto
  with_origin(const std::string &origin, const Work &work)
  {
    try
      {
        return work();
      }
    catch (const VariableFault &fault)
      {
        throw InputError(origin + " " + fault.what());
      }
  }

  /// The records of a variable, and what their numbers stand for.
  struct RecordedVariable
  {
    explicit RecordedVariable(RecordList records, const double scale = 1)
      : list(std::move(records))
      , origin(origin_of(*list.first_file, *list.first_variable))
      , scale(scale)
    {}

    /// Throws an InputError of the file, the variable and the @p predicate.
    [[noreturn]] void
    reject(const std::string &predicate) const
    {
      throw InputError(origin + " " + predicate);
    }

    RecordList list;
    /// What a message begins with: `winds.nc: "U"`.
    std::string origin;
    /// The factor for the values.
    double scale;
    Extent extent = Extent::none;
    /// If they are for each month or year, the seconds that #scale takes it
    /// for.
    double calendar_time = 0;
  };
} // namespace Mimetic
