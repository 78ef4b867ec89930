#pragma once

#include "quantity.h"
#include "recorded_variable.h"

namespace Mimetic
{
  /// The units that the files of one field of a run have to agree in.
  struct SharedUnits
  {
    /// The key that may name them, such as `"Output/Field units"`.
    std::string key;
    /// What that key says, or else the first file that has an amount.
    std::optional<Quantity> quantity = {};
    /// That file, in words. Empty for the key.
    std::string origin = {};
  };

  /**
   * Sets the scale and the extent of an initial field, an inflow or a source,
   * so that it is in the mesh's lengths and in seconds. Returns that in words.
   * Units that make no sense for it are an InputError. Its axes are in the
   * @p axis_units, and may be longitudes and latitudes.
   */
  std::string
  convert_field(RecordedVariable                 &variable,
                const std::array<std::string, 3> &axis_units,
                bool                              is_geographic,
                const DataSource                 &source,
                const DataDomain                 &domain);

  /// The further factor for a @p record: an amount for each month
  /// or year is spread over the true length of that.
  double
  calendar_factor(const RecordedVariable &variable, std::size_t record);
} // namespace Mimetic
