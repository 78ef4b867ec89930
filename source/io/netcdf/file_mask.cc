#include "file_mask.h"

#include <algorithm>

#include "axis_roles.h"
#include "base/text.h"
#include "geolocation.h"
#include "vector_meaning.h"

namespace Mimetic
{
  namespace
  {
    /// Whether the attributes of a @p mask say that zero stands for water.
    bool
    calls_zero_water(const NetcdfVariable &mask)
    {
      std::string                    word   = mask.text("option_0");
      const std::vector<double>      values = mask.numbers("flag_values");
      const std::vector<std::string> words =
        split(mask.text("flag_meanings"), ' ');
      for (std::size_t i = 0; i < std::min(values.size(), words.size()); ++i)
        if (values[i] == 0)
          word = words[i];
      word = lower_case(word);
      return word == "water" || word == "sea" || word == "ocean";
    }

    /// Fits the dimensions of a @p mask to the @p variable, or returns false.
    bool
    fit_mask(FileMask             &mask,
             const NetcdfVariable &variable,
             const Slicing        &slicing)
    {
      const auto &dimensions = mask.variable->dimensions;
      mask.slicing.start.resize(dimensions.size());
      for (std::size_t m = 0; m < dimensions.size(); ++m)
        {
          const auto own = std::find_if(
            variable.dimensions.begin(),
            variable.dimensions.end(),
            [&](const NetcdfVariable::Dimension &other) {
              if (centred_dimension(other.name).first == dimensions[m].name &&
                  other.name != dimensions[m].name)
                return dimensions[m].length - other.length <= 1;
              const bool are_levels = (dimensions[m].name == "z" ||
                                       dimensions[m].name == "nav_lev") &&
                                      other.name.rfind("depth", 0) == 0;
              return (other.name == dimensions[m].name || are_levels) &&
                     other.length == dimensions[m].length;
            });
          if (own == variable.dimensions.end() && dimensions[m].length != 1)
            return false;
          const std::size_t d = own - variable.dimensions.begin();
          if (own == variable.dimensions.end() || slicing.dimensions[3] == d)
            continue;
          mask.slicing.start[m] = slicing.start[d];
          for (unsigned int a = 0; a < 3; ++a)
            if (slicing.dimensions[a] == d)
              {
                mask.slicing.dimensions[a] = m;
                if (own->name != dimensions[m].name &&
                    centred_dimension(own->name).second)
                  mask.staggered_axis = a;
              }
        }
      return mask.slicing.dimensions[0] &&
             (mask.slicing.dimensions[1] || !slicing.dimensions[1]);
    }
  } // namespace

  std::optional<bool>
  marks_water_for(const NetcdfVariable &candidate,
                  const NetcdfVariable &variable,
                  const DataSource     &source)
  {
    const std::string name = name_key(candidate.name),
                      kind = candidate.text("standard_name");
    if (name_key(source.mask) != "auto")
      return name == name_key(source.mask) ? std::optional(true) : std::nullopt;
    // lsm is the name in the files of weather models.
    if (source.fill_values == GapRule::automatic &&
        is_wind(variable).value_or(name == "lsm"))
      return {};
    // CROCO's mask_rho has the standard name of the opposite.
    if (name == "maskrho" || name == "masku" || name == "maskv" ||
        kind == "sea_binary_mask")
      return true;
    if (name == "lsm" || name == "landmask" || kind == "land_binary_mask")
      return false;
    // NEMO's masks all have the same dimensions.
    const auto c =
      std::find_if(source.variables.begin(),
                   source.variables.end(),
                   [&](const std::string &own) {
                     return lower_case(own) == lower_case(variable.name);
                   }) -
      source.variables.begin();
    if (name == "mask" || name == (c == 0 ? "umask" :
                                   c == 1 ? "vmask" :
                                            "tmask"))
      return !calls_zero_water(candidate);
    return {};
  }

  std::optional<FileMask>
  FileMask::find(const NetcdfFiles    &files,
                 const NetcdfVariable &variable,
                 const Slicing        &slicing,
                 const DataSource     &source)
  {
    if (name_key(source.mask) == "none")
      return {};
    std::optional<FileMask> best;
    for (const auto &file : files)
      for (const NetcdfVariable &candidate : file->variables)
        if (const std::optional<bool> marks_water =
              marks_water_for(candidate, variable, source))
          if (FileMask mask{file, &candidate, {}, *marks_water, {}};
              fit_mask(mask, variable, slicing) &&
              (!best || (best->staggered_axis && !mask.staggered_axis)))
            best = std::move(mask);
    if (!best && name_key(source.mask) != "auto")
      throw VariableFault("has the dimensions " + list_dimensions(variable) +
                          ", and no file has a variable " +
                          in_quotes(source.mask) + " on those. Correct " +
                          source.mention("Mask") +
                          ", or add its file to the list.");
    return best;
  }

  std::vector<bool>
  FileMask::read_land(Selection selection) const
  {
    selection[3] = {0};
    std::vector<bool> land;
    const auto        add = [&] {
      const std::vector<double> values =
        read_selection(*file, *variable, slicing, selection);
      land.resize(values.size());
      // Packing may have moved the values a little. Zero is often the fill
      // value.
      for (std::size_t i = 0; i < values.size(); ++i)
        land[i] = land[i] || marks_water != (values[i] > 0.5);
    };
    add();
    if (const std::optional<unsigned int> a = staggered_axis)
      {
        const std::size_t n =
          variable->dimensions[slicing.dimensions[*a].value_or(0)].length;
        for (std::size_t &index : selection[*a])
          index = std::min(index + 1, n - 1);
        add();
      }
    return land;
  }
} // namespace Mimetic
