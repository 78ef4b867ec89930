#include "velocity_names.h"

#include <algorithm>
#include <array>
#include <set>
#include <utility>

#include "base/collective.h"
#include "base/text.h"
#include "units.h"

namespace Mimetic
{
  namespace
  {
    /// The variables of all files, by name.
    using Catalogue = std::map<std::string, NetcdfVariable>;
    using Names     = std::vector<std::string>;

    /// Without the ending that CROCO adds.
    std::string
    standard_name_of(const NetcdfVariable &variable)
    {
      const std::string name = variable.text("standard_name");
      return name.substr(0, name.find("_at_"));
    }

    /// The standard name of the second component of any velocity, or empty.
    std::string
    second_standard_name(const std::string &first)
    {
      const std::string last = first.substr(first.rfind('_') + 1);
      if ((last != "velocity" && last != "wind") ||
          first.rfind("tendency", 0) == 0)
        return "";
      std::string name = '_' + first;
      for (const auto &[x, y] :
           {std::pair<std::string, std::string>("_eastward_", "_northward_"),
            {"_x_", "_y_"}})
        if (const std::size_t at = name.find(x); at != std::string::npos)
          return name.replace(at, x.size(), y).substr(1);
      return "";
    }

    /// Whether it is that of the air or the water, and not a part of it, or
    /// that of the ice.
    bool
    is_whole_flow(const std::string &first)
    {
      static const std::set<std::string> names{
        "eastward_wind",
        "x_wind",
        "grid_eastward_wind",
        "eastward_sea_water_velocity",
        "surface_eastward_sea_water_velocity",
        "sea_water_x_velocity",
        "surface_sea_water_x_velocity",
        "x_sea_water_velocity"};
      return names.count(first) > 0;
    }

    std::string
    group_of(const NetcdfVariable &variable)
    {
      return variable.name.substr(0, variable.name.rfind('/') + 1);
    }

    /// The variables beside the @p first component that @p fit.
    template <typename Predicate>
    Names
    partners_of(const Catalogue      &catalogue,
                const NetcdfVariable &first,
                const Predicate      &fit)
    {
      Names names;
      for (const auto &[name, other] : catalogue)
        if (group_of(other) == group_of(first) &&
            other.dimensions.size() == first.dimensions.size() && fit(other))
          names.push_back(name);
      return names;
    }

    /// Of several @p names, the one that is the @p first with a v for a u.
    Names
    narrowed(const Names &names, const std::string &first)
    {
      for (std::size_t i = 0; i < first.size(); ++i)
        if (std::string name = first; name[i] == 'u' || name[i] == 'U')
          if (++name[i]; std::count(names.begin(), names.end(), name) > 0)
            return {name};
      return names;
    }

    /// The second component of a velocity by some model's name for the first,
    /// and the rank of that name.
    std::pair<std::string, unsigned int>
    second_name(const std::string &first)
    {
      static const std::vector<std::string> ranks{
        "u:v uo:vo uoce:voce ua:va water_u:water_v",
        "umo:vmo uvel:vvel vozocrtx:vomecrty uwnd:vwnd ugrd:vgrd "
        "u_eastward:v_northward",
        "urot:vrot ubar:vbar u10:v10 10u:10v uas:vas"};
      for (unsigned int rank = 0; rank < ranks.size(); ++rank)
        for (const std::string &pair : split(ranks[rank], ' '))
          if (pair.rfind(first + ':', 0) == 0)
            return {pair.substr(first.size() + 1), rank + 1};
      if (first.rfind("eastward_", 0) == 0 &&
          !second_standard_name(first).empty())
        return {second_standard_name(first), 3};
      return {"", 3};
    }

    /**
     * All velocities, in five ranks: the whole flow by a standard name and a
     * usual one; by a standard name; by a usual one; by the names of single
     * models; and all others.
     */
    std::array<std::vector<Names>, 5>
    list_velocities(const Catalogue &catalogue, const DataDomain &domain)
    {
      std::array<std::vector<Names>, 5> ranks;
      for (const auto &entry : catalogue)
        {
          const NetcdfVariable &first = entry.second;
          const std::string     name  = lower_case(first.short_name()),
                            kind      = standard_name_of(first),
                            next_kind = second_standard_name(kind);
          const auto second           = second_name(name);
          const bool is_usual         = !second.first.empty();
          if (!is_usual && next_kind.empty())
            continue;
          const Names seconds =
            partners_of(catalogue, first, [&](const NetcdfVariable &other) {
              return lower_case(other.short_name()) == second.first ||
                     (!next_kind.empty() &&
                      standard_name_of(other) == next_kind);
            });
          Names thirds =
            partners_of(catalogue, first, [&](const NetcdfVariable &other) {
              const std::string own = standard_name_of(other);
              return own == "upward_sea_water_velocity" ||
                     own == "upward_air_velocity";
            });
          if (thirds.empty())
            thirds =
              partners_of(catalogue, first, [&](const NetcdfVariable &other) {
                return is_usual &&
                       lower_case(other.short_name()) == 'w' + name.substr(1);
              });

          std::vector<Names> found{{first.name}};
          const auto         extend = [&](const Names &next) {
            for (const Names &start : std::exchange(found, {}))
              for (const std::string &component : next)
                found.emplace_back(start).push_back(component);
          };
          if (domain.dim > 1)
            extend(narrowed(seconds, first.name));
          if (domain.dim > 2 && !(domain.globe.is_layer && thirds.empty()))
            extend(thirds);
          std::vector<Names> &rank =
            ranks[!is_whole_flow(kind) ? second.second + 1 :
                  second.second == 1   ? 0 :
                                         1];
          rank.insert(rank.end(), found.begin(), found.end());
        }
      return ranks;
    }

    /// Those in units of speed, or else all that are no coordinates.
    std::string
    list_candidates(const Catalogue &catalogue, const DataDomain &domain)
    {
      Names speeds, all;
      for (const auto &[name, variable] : catalogue)
        if (variable.dimensions.size() >= domain.dim)
          {
            all.push_back(in_quotes(name));
            if (conversion_factor(units_of(variable), "m/s"))
              speeds.push_back(all.back());
          }
      return speeds.size() >= domain.dim ? join(speeds, ", ") :
             all.empty()                 ? "none" :
                                           join(all, ", ");
    }
  } // namespace

  std::vector<std::string>
  find_velocity_names(const FileSet &files)
  {
    const DataSource &source = files.source;
    const DataDomain &domain = files.domain;
    const Names      &paths  = files.paths;
    Catalogue         catalogue;
    for (const auto &file : files.kinds)
      for (const NetcdfVariable &variable : file->variables)
        if (!variable.dimensions.empty())
          catalogue.try_emplace(variable.name, variable);

    const auto ranks = list_velocities(catalogue, domain);
    Names      choices;
    for (const std::vector<Names> &rank : ranks)
      {
        if (rank.size() == 1 && choices.empty())
          return rank[0];
        for (const Names &names : rank)
          choices.push_back('"' + join(names, ", ") + '"');
      }
    throw everywhere(InputError(
      (paths.empty() ? source.section : paths[0]) +
      (paths.size() > 1 ? " and the other files: " : ": ") +
      (choices.empty() ?
         "No variables have the standard or usual names of a velocity with " +
           std::to_string(domain.globe.is_layer ? 2 : domain.dim) +
           " components." :
         "There are several velocities: " + join(choices, " or ") + ".") +
      " Name yours in " + source.mention_variables() +
      ". The variables that could "
      "be meant are " +
      list_candidates(catalogue, domain) + "."));
  }
} // namespace Mimetic
