#include "components.h"

#include "io/netcdf/units.h"
#include "io/netcdf/vector_meaning.h"
#include "io/netcdf/velocity_names.h"

namespace Mimetic
{
  namespace
  {
    /// The factor to m³/s, if the @p units are those of a flow of volume.
    std::optional<double>
    volume_rate(const std::string &units)
    {
      // UDUNITS-2 takes this for a sievert.
      return units.rfind("Sv", 0) == 0 ? 1e6 :
                                         conversion_factor(units, "m3 s-1");
    }

    bool
    is_transport(const NetcdfVariable &variable)
    {
      const std::string units = units_of(variable);
      return volume_rate(units) || conversion_factor(units, "kg s-1");
    }

    std::vector<std::string>
    find_transports(const FileSet &files, const std::optional<unsigned int> dim)
    {
      for (const std::string &pair : split(
             "umo:vmo Huon:Hvom uocetr_eff:vocetr_eff uh:vh tx_trans:ty_trans "
             "ocean_mass_x_transport:ocean_mass_y_transport "
             "ocean_volume_x_transport:ocean_volume_y_transport",
             ' '))
        {
          const std::vector<std::string> names = split(pair, ':');
          if (const FileVariable x =
                find_first(files, names[0], Varies::in_space),
              y = find_first(files, names[1], Varies::in_space);
              x && y && is_transport(*x.variable) &&
              LevelChoice(files, x, dim).dim == 3)
            return {x->name, y->name};
        }
      return {};
    }
  } // namespace

  ModelComponents::ModelComponents(FileSet                          &files,
                                   const std::optional<unsigned int> dim)
  {
    const DataSource        &source = files.source;
    std::vector<std::string> names  = source.variables;
    if (names.empty() && dim != 2U)
      names = find_transports(files, dim);
    if (names.empty())
      names = find_velocity_names(files);
    if (names.size() < 2 || names.size() > 3)
      throw InputError(
        "A velocity on a model's own grid needs 2 variables, one for "
        "each horizontal component, and not " +
        std::to_string(names.size()) + ".");
    for (unsigned int c = 0; c < 2; ++c)
      {
        RecordList &list = lists[c];
        list             = source.variables.empty() ?
                             files.records_of(names[c],
                                  [](const NetcdfFile &) { return true; }) :
                             files.take_records(c);
        found[c]         = {list.first_file, list.first_variable};
        if (source.variables.empty())
          with_origin(origin_of(found[c]),
                      [&] { list.finish(source, files.domain); });
      }
    are_transports = is_transport(*found[0].variable);
    if (are_transports != is_transport(*found[1].variable))
      throw InputError(origin_of(found[0]) + " and " + origin_of(found[1]) +
                       " are a speed and a transport. Name two of one kind in "
                       "\"Problem/Velocity variables\".");
  }

  std::string
  convert_component(RecordedVariable &component,
                    const FileSet    &files,
                    const bool        is_transport,
                    const bool        pressure)
  {
    const DataSource &source = files.source;
    if (!is_transport || source.scale)
      return convert_to_metres(component, source);
    const std::string units = units_of(*component.list.first_variable);
    // MOM5's sverdrup is one of mass.
    const auto mass = units.rfind("Sv (10^9 kg", 0) == 0 ?
                        1e9 :
                        conversion_factor(units, "kg s-1");
    if (pressure && !mass)
      component.reject(
        "is in " + in_quotes(units) +
        ", but on levels of pressure a transport has to be in kg/s.");
    component.scale = mass ? *mass : volume_rate(units).value_or(1);
    if (!mass || pressure)
      return "in " + units;
    // The usual reference densities of MOM, and of the other models.
    const std::vector<double> own = find_numbers(files, "rhozero rho0 rho_0");
    const double              density = !own.empty() && own[0] > 900 ? own[0] :
                                        files.find("xq") || files.find("xu_ocean") ? 1035 :
                                                                                     1026;
    component.scale /= density;
    return "in " + units + ", over " + format_number(density, 6) + " kg m-3";
  }
} // namespace Mimetic
