#pragma once

#include <array>

#include "data_source.h"
#include "netcdf_file.h"

namespace Mimetic
{
  /// When the records of a variable in one file are valid.
  struct TimeCoordinate
  {
    /// What a record is of its interval, by the `cell_methods`.
    enum class Method
    {
      point,
      mean,
      sum
    };

    /// Along the variable's @p dimension, if it has one for time. It may throw
    /// a VariableFault.
    TimeCoordinate(const NetcdfFile          &file,
                   const NetcdfVariable      &variable,
                   std::optional<std::size_t> dimension,
                   const DataSource          &source);

    /// Empty if the variable has no time.
    std::string name;
    /// As the file or the user spells them.
    std::string units, calendar;
    /// If not, the #times count the records.
    bool                has_values = false;
    std::vector<double> times{0};
    Method              method = Method::point;
    /// For each record of a mean or a sum, if the file has time bounds.
    std::vector<std::array<double, 2>> intervals;
  };

  /// Whether @p coordinates are the time from the start of a forecast.
  bool
  is_forecast_period(const NetcdfVariable &coordinates);
} // namespace Mimetic
