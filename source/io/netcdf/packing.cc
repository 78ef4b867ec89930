#include "packing.h"

#include <netcdf.h>

#include <algorithm>
#include <cmath>
#include <cstring>
#include <limits>

#include "base/text.h"
#include "kernels/simd.h"

namespace Mimetic
{
  namespace
  {
    /// What a value that was never written holds. Every byte is a valid one.
    std::vector<double>
    default_fill(const int type)
    {
      const std::map<int, double> fills{{NC_SHORT, NC_FILL_SHORT},
                                        {NC_USHORT, NC_FILL_USHORT},
                                        {NC_INT, NC_FILL_INT},
                                        {NC_UINT, NC_FILL_UINT},
                                        {NC_INT64, double(NC_FILL_INT64)},
                                        {NC_UINT64, double(NC_FILL_UINT64)},
                                        {NC_FLOAT, NC_FILL_FLOAT},
                                        {NC_DOUBLE, NC_FILL_DOUBLE}};
      const auto                  found = fills.find(type);
      if (found == fills.end())
        return {};
      return {found->second};
    }

    /// What a signed type adds to negative values to hold unsigned ones.
    double
    unsigned_wrap(const NetcdfVariable &variable)
    {
      if (lower_case(variable.text("_Unsigned")) != "true")
        return 0;
      return variable.type == NC_BYTE  ? 0x1p8 :
             variable.type == NC_SHORT ? 0x1p16 :
             variable.type == NC_INT   ? 0x1p32 :
                                         0;
    }

    /// Whether it says where or when other values are.
    bool
    is_coordinate(const NetcdfVariable &variable)
    {
      const std::string units = name_key(variable.text("units"));
      return (variable.dimensions.size() == 1 &&
              variable.dimensions[0].name == variable.short_name()) ||
             units.find("since") != std::string::npos ||
             units == "degreeseast" || units == "degreesnorth";
    }
  } // namespace

  void
  unpack_values(const NetcdfVariable &variable, std::vector<double> &values)
  {
    const auto first_or = [&](const std::string &name, const double otherwise) {
      const std::vector<double> numbers = variable.numbers(name);
      return numbers.empty() ? otherwise : numbers[0];
    };
    const double scale  = first_or("scale_factor", 1);
    const double offset = first_or("add_offset", 0);
    const double wrap   = unsigned_wrap(variable);
    // An attribute may have a wider type than the values that it describes.
    const auto as_stored = [&](const double value) -> double {
      if (variable.type == NC_FLOAT &&
          std::abs(value) <= std::numeric_limits<float>::max())
        return static_cast<float>(value);
      return value < 0 && std::isfinite(value) ? value + wrap : value;
    };

    std::vector<double> fills = variable.numbers("_FillValue");
    if (fills.empty() && wrap == 0)
      fills = default_fill(variable.type);
    for (const double value : variable.numbers("missing_value"))
      fills.push_back(value);
    std::transform(fills.begin(), fills.end(), fills.begin(), as_stored);

    constexpr double    infinity = std::numeric_limits<double>::infinity();
    std::vector<double> valid    = variable.numbers("valid_range");
    if (valid.size() != 2)
      valid = {first_or("valid_min", -infinity),
               first_or("valid_max", infinity)};
    // Against the convention, reanalyses give the range of packed integers in
    // physical units. The type of the attribute shows it.
    bool range_is_unpacked = false;
    for (const char *name : {"valid_range", "valid_min", "valid_max"})
      if (variable.attributes.count(name) > 0 &&
          !variable.attributes.at(name).is_integer &&
          variable.type != NC_FLOAT && variable.type != NC_DOUBLE)
        range_is_unpacked = true;
    if (!range_is_unpacked)
      valid = {as_stored(valid[0]), as_stored(valid[1])};
    else if (valid[0] <= valid[1])
      // Packing rounds a value at the end of the range to either side of it.
      valid = {valid[0] - std::abs(scale) / 2, valid[1] + std::abs(scale) / 2};
    // Some models start a range backward and never fill it in. That of a
    // coordinate is often left from the file that it was cut or joined from.
    if (valid[0] > valid[1] || is_coordinate(variable))
      valid = {-infinity, infinity};

    const Simd missing = Simd{} + std::numeric_limits<double>::quiet_NaN();
    const auto unpack  = [&](double *const numbers, const auto n) {
      Simd stored{};
      std::memcpy(&stored, numbers, n * sizeof(double));
      stored            = stored < 0 ? stored + wrap : stored;
      const Simd value  = scale * stored + offset,
                 tested = range_is_unpacked ? value : stored;
      Simd result       = (magnitude(value) < infinity) & (tested >= valid[0]) &
                        (tested <= valid[1]) ?
                             value :
                             missing;
      for (const double fill : fills)
        result = stored == fill ? missing : result;
      std::memcpy(numbers, &result, n * sizeof(double));
    };
    const std::size_t rest = values.size() % simd_width;
    for (std::size_t i = rest; i < values.size(); i += simd_width)
      unpack(&values[i], std::integral_constant<std::size_t, simd_width>());
    if (rest > 0)
      unpack(values.data(), rest);
  }
} // namespace Mimetic
