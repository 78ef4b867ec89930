#pragma once

#include "data_source.h"
#include "stored_array.h"

namespace Mimetic
{
  /// Whether one stands for water in a @p candidate, if by its name it is a
  /// mask for the @p variable.
  std::optional<bool>
  marks_water_for(const NetcdfVariable &candidate,
                  const NetcdfVariable &variable,
                  const DataSource     &source);

  /// A variable that says where another one is on land.
  struct FileMask
  {
    /**
     * The one that DataSource::mask asks for in any of the @p files, if it fits
     * the dimensions of the @p variable. It may throw a VariableFault.
     */
    static std::optional<FileMask>
    find(const NetcdfFiles    &files,
         const NetcdfVariable &variable,
         const Slicing        &slicing,
         const DataSource     &source);

    /// For the points of the variable in a @p selection, at any time.
    std::vector<bool>
    read_land(Selection selection) const;

    std::shared_ptr<const NetcdfFile> file;
    const NetcdfVariable             *variable = nullptr;
    Slicing                           slicing;
    /// Ocean models mark water by one. Weather models mark land so.
    bool marks_water = true;
    /// The axis along which the variable's points lie between the mask's, if
    /// any.
    std::optional<unsigned int> staggered_axis;
  };
} // namespace Mimetic
