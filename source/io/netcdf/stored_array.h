#pragma once

#include <array>
#include <optional>

#include "netcdf_file.h"

namespace Mimetic
{
  /// Which dimensions of a variable are x, y, z and time, and where the others
  /// stand.
  struct Slicing
  {
    std::array<std::optional<std::size_t>, 4> dimensions;
    /// An index for each dimension of the variable, unused for #dimensions.
    std::vector<std::size_t> start;
  };

  /// For x, y, z and time, any indices in the file. They are read in runs.
  using Selection = std::array<std::vector<std::size_t>, 4>;

  /**
   * The values at all combinations of the indices, with x running fastest. They
   * repeat along an axis that the variable lacks.
   */
  std::vector<double>
  read_selection(const NetcdfFile     &file,
                 const NetcdfVariable &variable,
                 const Slicing        &slicing,
                 const Selection      &selection);
} // namespace Mimetic
