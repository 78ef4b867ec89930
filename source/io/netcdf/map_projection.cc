#include "map_projection.h"

#ifdef MIMETIC_WITH_PROJ
#include <proj.h>
#endif

#include <memory>

#include "base/geography.h"
#include "base/text.h"
#include "mesh/positions.h"
#include "units.h"

namespace Mimetic
{
  using namespace Positions;

  namespace
  {
    using InverseMap = std::function<Position(double, double)>;

    /// PROJ's names for those of CF.
    const std::map<std::string, std::string> projections{
      {"albers_conical_equal_area", "aea"},
      {"azimuthal_equidistant", "aeqd"},
      {"lambert_azimuthal_equal_area", "laea"},
      {"lambert_conformal_conic", "lcc"},
      {"mercator", "merc"},
      {"polar_stereographic", "stere"},
      {"stereographic", "stere"},
      {"transverse_mercator", "tmerc"}};

    [[noreturn]] void
    reject_mapping(const NetcdfVariable &mapping, const std::string &predicate)
    {
      throw VariableFault("has the grid mapping " +
                          in_quotes(mapping.text("grid_mapping_name")) + ", " +
                          predicate + " The key \"Attributes\" can give " +
                          in_quotes(mapping.name) +
                          " any attribute. Or add the file with the longitudes "
                          "and latitudes of its points to the list.");
    }

    std::optional<double>
    number_in(const NetcdfVariable &mapping, const std::string &attribute)
    {
      const std::vector<double> numbers = mapping.numbers(attribute);
      return numbers.empty() ? std::nullopt : std::optional(numbers[0]);
    }

    InverseMap
    from_rotated_pole(const NetcdfVariable &mapping)
    {
      const auto lon = number_in(mapping, "grid_north_pole_longitude"),
                 lat = number_in(mapping, "grid_north_pole_latitude");
      if (!lon || !lat)
        reject_mapping(mapping, "but no place for its pole. Add that.");
      const double   east   = *lon + prime_meridian(&mapping);
      const Position pole   = on_unit_sphere(east, *lat),
                     origin = on_unit_sphere(east + 180, 90 - *lat);
      const double turn =
        number_in(mapping, "north_pole_grid_longitude").value_or(0);
      return [=](const double x, const double y) {
        const Position rotated = on_unit_sphere(x - turn, y);
        return rotated[0] * origin + rotated[1] * cross(pole, origin) +
               rotated[2] * pole;
      };
    }

    /// Only numbers go into it: the file's own PROJ text could name other
    /// files.
    std::string
    proj_definition(const NetcdfVariable &mapping, const double metres)
    {
      const auto kind = projections.find(mapping.text("grid_mapping_name"));
      if (kind == projections.end())
        reject_mapping(mapping, "which is not read. Regrid it.");

      std::map<std::string, double> terms;
      for (const auto &[attribute, term] :
           std::vector<std::array<std::string, 2>>{
             {"longitude_of_central_meridian", "lon_0"},
             {"longitude_of_projection_origin", "lon_0"},
             {"straight_vertical_longitude_from_pole", "lon_0"},
             {"latitude_of_projection_origin", "lat_0"},
             {"scale_factor_at_central_meridian", "k_0"},
             {"scale_factor_at_projection_origin", "k_0"},
             {"false_easting", "x_0"},
             {"false_northing", "y_0"},
             {"earth_radius", "a"},
             {"semi_major_axis", "a"},
             {"semi_minor_axis", "b"},
             {"inverse_flattening", "rf"}})
        if (const auto number = number_in(mapping, attribute);
            number && (term != "rf" || *number > 0))
          terms[term] = *number * (term == "x_0" || term == "y_0" ? metres : 1);
      const std::vector<double> parallels =
        mapping.numbers("standard_parallel");
      if (!parallels.empty() &&
          (kind->second == "aea" || kind->second == "lcc"))
        terms.insert(
          {{"lat_1", parallels.front()}, {"lat_2", parallels.back()}});
      else if (!parallels.empty() &&
               (parallels[0] != 0 || terms.count("k_0") == 0))
        terms["lat_ts"] = parallels[0];
      // pyproj leaves out an origin that follows from the one parallel.
      if (parallels.size() == 1 && parallels[0] != 0 &&
          (kind->first == "polar_stereographic" || kind->second == "lcc"))
        terms.emplace("lat_0",
                      kind->second == "lcc" ? parallels[0] :
                      parallels[0] > 0      ? 90 :
                                              -90);
      if (terms.count("lon_0") == 0 ||
          (terms.count("lat_0") == 0 && kind->second != "merc"))
        reject_mapping(
          mapping, "but no longitude and latitude for its origin. Add them.");

      terms["lon_0"] += prime_meridian(&mapping);

      std::string definition = "+proj=" + kind->second +
                               (terms.count("a") == 0 ? " +ellps=WGS84" : "");
      for (const auto &[term, number] : terms)
        definition += " +" + term + '=' + format_number(number);
      return definition;
    }
  } // namespace

  const NetcdfVariable *
  find_grid_mapping(const NetcdfFile     &file,
                    const NetcdfVariable &variable,
                    const std::string    &coordinates)
  {
    const std::string text = variable.text("grid_mapping");
    std::string       name = text;
    if (text.find(':') != std::string::npos)
      {
        std::string latest;
        name.clear();
        for (const std::string &word : split(text, ' '))
          if (const std::size_t colon = word.find(':'); name.empty())
            {
              if (colon != std::string::npos)
                latest = word.substr(0, colon);
              if (coordinates.empty() || word.substr(colon + 1) == coordinates)
                name = latest;
            }
      }
    if (name.empty())
      return nullptr;
    const NetcdfVariable *found =
      file.find(variable.name.substr(0, variable.name.rfind('/') + 1) + name);
    return found != nullptr ? found : file.find(name);
  }

  bool
  is_known_mapping(const NetcdfVariable &mapping)
  {
    const std::string name = mapping.text("grid_mapping_name");
    return projections.count(name) > 0 || name == "latitude_longitude" ||
           name == "rotated_latitude_longitude";
  }

  double
  prime_meridian(const NetcdfVariable *mapping)
  {
    if (mapping == nullptr)
      return 0;
    if (const auto east = number_in(*mapping, "longitude_of_prime_meridian"))
      return *east;
    if (const std::string name = name_key(mapping->text("prime_meridian_name"));
        !name.empty() && name != "greenwich" && name != "unknown" &&
        name != "undefined")
      reject_mapping(*mapping,
                     "whose prime meridian " +
                       in_quotes(mapping->text("prime_meridian_name")) +
                       " has no longitude_of_prime_meridian. Add that.");
    return 0;
  }

  InverseMap
  inverse_of_mapping(const NetcdfVariable &mapping, const std::string &units)
  {
    if (mapping.text("grid_mapping_name") == "rotated_latitude_longitude")
      return from_rotated_pole(mapping);
    const std::optional<double> metres = conversion_factor(units, "m");
    if (!metres)
      reject_mapping(
        mapping,
        "but its coordinates are not in units of length. Give them those.");
    const std::string definition = proj_definition(mapping, *metres);

#ifdef MIMETIC_WITH_PROJ
    proj_log_level(nullptr, PJ_LOG_NONE);
    const std::shared_ptr<PJ> projection(proj_create(nullptr,
                                                     definition.c_str()),
                                         proj_destroy);
    if (!projection)
      reject_mapping(mapping,
                     "and PROJ refuses its numbers: " + definition +
                       ". Correct them.");
    return [projection, unit = *metres](const double x, const double y) {
      const PJ_LP angles = proj_trans(projection.get(),
                                      PJ_INV,
                                      proj_coord(unit * x, unit * y, 0, 0))
                             .lp;
      return on_unit_sphere(angles.lam / radians_per_degree,
                            angles.phi / radians_per_degree);
    };
#else
    reject_mapping(mapping,
                   "which needs PROJ. Install libproj-dev, and build again.");
#endif
  }
} // namespace Mimetic
