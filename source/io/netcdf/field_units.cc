#include "field_units.h"

#include <cmath>

#include "base/text.h"
#include "units.h"

namespace Mimetic
{
  namespace
  {
    Quantity
    quantity_of(const RecordList &list)
    {
      const int days = list.calendar == Calendar::days_360 ? 360 :
                       list.calendar == Calendar::no_leap  ? 365 :
                       list.calendar == Calendar::all_leap ? 366 :
                                                             0;
      return days > 0 ? Quantity(list.units, days * 86400.) :
                        Quantity(list.units);
    }

    class FieldConversion
    {
    public:
      FieldConversion(RecordedVariable                 &variable,
                      const std::array<std::string, 3> &axis_units,
                      const bool                        is_geographic,
                      const DataSource                 &source,
                      const DataDomain                 &domain)
        : variable(variable)
        , axis_units(axis_units)
        , is_geographic(is_geographic)
        , source(source)
        , domain(domain)
        , quantity(quantity_of(variable.list))
      {}

      void
      convert_time()
      {
        if (!source.is_rate)
          {
            if (quantity.seconds && quantity.is_extensive &&
                source.kind == FieldKind::density)
              refuse("which is a rate. Give it as \"Source file\"");
            return;
          }
        if (!quantity.unknown.empty() && !quantity.is_ratio)
          refuse("and " + in_quotes(quantity.unknown) +
                 " is no time, length or cell. Correct the units in " +
                 source.mention("Attributes"));
        if (!quantity.seconds && !conversion_factor(quantity.amount, "W"))
          refuse("but a source is an amount for each time. Say for which in " +
                 source.mention("Attributes") + ", like \"" +
                 variable.list.first_variable->name +
                 ":units = kg m-2 day-1\"");
        variable.scale /= quantity.seconds.value_or(1);
        if (quantity.has_calendar_time)
          variable.calendar_time = quantity.seconds.value_or(0);
      }

      void
      convert_space()
      {
        if (quantity.is_ratio || !quantity.unknown.empty())
          return;
        const int  dim = int(domain.dim);
        const bool is_for_each_cell =
          quantity.lengths == 0 &&
          (quantity.is_for_each_cell || quantity.is_extensive);
        if (source.kind != FieldKind::density)
          {
            if (source.is_rate &&
                (is_for_each_cell ||
                 (source.kind == FieldKind::mixing_ratio &&
                  quantity.is_extensive && quantity.lengths < 3)))
              refuse("which is a mass for each cell or area, and only a "
                     "density takes that. Make the field a density");
            return;
          }

        if (is_for_each_cell)
          {
            if (source.section == "Inflow data")
              refuse("but inflow values are a density, such as kg m-3. Give "
                     "an amount for each cell as \"Source file\"");
            if (domain.globe.on_sphere && domain.globe.radius == 0)
              refuse("but the size of its cells on this surface is not known. "
                     "Set Mesh/Type = sphere");
            variable.extent  = Extent::cell;
            quantity.lengths = dim;
            quantity.metres  = mesh_measure(dim).value_or(1);
          }
        else if (quantity.lengths == dim || (quantity.lengths == 2 && dim == 3))
          {
            convert_lengths();
            if (quantity.lengths == dim)
              return;
            variable.extent  = Extent::layer;
            quantity.lengths = dim;
            quantity.metres  = mesh_measure(dim).value_or(quantity.metres);
          }
        else if (quantity.lengths > 0 && quantity.lengths < dim &&
                 source.is_rate)
          refuse("which is for each length, and fills no cell. Correct the "
                 "units in " +
                 source.mention("Attributes"));
      }

      /// Converts to the units that the user named, or else checks that the
      /// files of the field agree.
      void
      share_units(SharedUnits &shared)
      {
        if (!quantity.is_extensive || quantity.is_ratio ||
            !quantity.unknown.empty())
          return;
        if (!shared.quantity || !shared.quantity->is_extensive)
          {
            shared.quantity = quantity;
            shared.origin =
              variable.origin + " is in " + in_quotes(variable.list.units);
            return;
          }
        const Quantity &wanted = *shared.quantity;
        const double    factor =
          wanted.lengths != quantity.lengths || wanted.is_ratio ?
               0 :
               conversion_factor(quantity.amount, wanted.amount).value_or(0) *
              wanted.metres / quantity.metres;
        if (shared.origin.empty() && factor == 0)
          refuse("which does not convert to " + shared.key +
                 ". Correct one of them");
        if (!shared.origin.empty() && std::abs(factor - 1) > 1e-9)
          refuse("but " + shared.origin +
                 (factor == 0 ?
                    ", and the two do not convert. Correct one in " +
                      source.mention("Attributes") :
                    ". Name the units of the run in " + shared.key));
        variable.scale *= factor;
      }

    private:
      [[noreturn]] void
      refuse(const std::string &reason) const
      {
        variable.reject("is in " + in_quotes(variable.list.units) + ", " +
                        reason + ", or give the factor for its values in " +
                        source.mention("Scale") + ".");
      }

      /// The product of the mesh's first @p n lengths, in metres.
      std::optional<double>
      mesh_measure(const int n) const
      {
        if (domain.globe.on_sphere)
          return domain.is_planet() ? std::optional(1.) : std::nullopt;
        double product = 1;
        for (int a = 0; a < n; ++a)
          product *= conversion_factor(axis_units[a], "m").value_or(0);
        return product > 0 ? std::optional(product) : std::nullopt;
      }

      void
      convert_lengths()
      {
        if (const std::optional<double> measure =
              mesh_measure(quantity.lengths))
          {
            variable.scale *= *measure / quantity.metres;
            quantity.metres = *measure;
          }
        // The values of a state are right in any lengths.
        else if (!source.is_rate)
          return;
        else if (domain.globe.on_sphere)
          refuse("but the sphere is not in metres. Set Mesh/Radius = 6.371e6 "
                 "for the Earth");
        else if (is_geographic)
          refuse("but the mesh is flat and in degrees. Set Mesh/Type = region");
        else if (quantity.metres != 1)
          refuse("but its axes have no units of length. Give them in " +
                 source.mention("Attributes"));
      }

      RecordedVariable                 &variable;
      const std::array<std::string, 3> &axis_units;
      const bool                        is_geographic;
      const DataSource                 &source;
      const DataDomain                 &domain;
      Quantity                          quantity;
    };
  } // namespace

  std::string
  convert_field(RecordedVariable                 &variable,
                const std::array<std::string, 3> &axis_units,
                const bool                        is_geographic,
                const DataSource                 &source,
                const DataDomain                 &domain)
  {
    const std::string &units = variable.list.units;
    if (!source.scale && !units.empty())
      {
        FieldConversion conversion(
          variable, axis_units, is_geographic, source, domain);
        conversion.convert_time();
        conversion.convert_space();
        if (source.shared_units)
          conversion.share_units(*source.shared_units);
      }
    return (units.empty() ? "no units" : "in " + units) +
           (variable.scale == 1 ?
              "" :
              ", times " + format_number(variable.scale, 6)) +
           (variable.extent == Extent::cell  ? ", over each cell's size" :
            variable.extent == Extent::layer ? ", over each layer's thickness" :
                                               "");
  }

  double
  calendar_factor(const RecordedVariable &variable, const std::size_t record)
  {
    const RecordList &list = variable.list;
    const double      ratio =
      variable.calendar_time /
      ((list.records[record].to - list.records[record].from) *
       list.time_units.seconds);
    return list.has_intervals && std::abs(ratio - 1) < 0.1 ? ratio : 1;
  }
} // namespace Mimetic
