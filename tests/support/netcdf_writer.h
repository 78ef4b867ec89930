#pragma once

#include <mimetic/base/exceptions.h>

#include <netcdf.h>

#include <filesystem>
#include <functional>
#include <map>
#include <string>
#include <vector>

namespace Mimetic::Testing
{
  /// The contents of a NetCDF file.
  struct DataFile
  {
    /// The coordinates of a value, by the names of the axes.
    using Place = std::map<std::string, double>;

    struct Axis
    {
      std::string                        name;
      std::vector<double>                points;
      std::map<std::string, std::string> texts           = {};
      bool                               is_unlimited    = false;
      bool                               has_coordinates = true;
    };

    struct Numbers
    {
      std::string         name;
      nc_type             type;
      std::vector<double> values;
    };

    struct Variable
    {
      std::string                          name;
      std::function<double(const Place &)> stored;
      nc_type                              type    = NC_DOUBLE;
      std::vector<Numbers>                 numbers = {};
      std::map<std::string, std::string>   texts   = {};
      /// How many of the slowest axes it lacks.
      std::size_t first_axis = 0;
    };

    /// The slowest first.
    std::vector<Axis>     axes;
    std::vector<Variable> variables;
    /// The mode of nc_create(). NetCDF-4 files are compressed.
    int format = 0;
    /// The group of the variables; the coordinates are outside it.
    std::string group = {};

    std::filesystem::path
    write(const std::filesystem::path &path) const
    {
      int file = 0;
      check(nc_create(path.c_str(), format, &file));
      std::vector<int> dimensions(axes.size()), coordinates(axes.size());
      for (std::size_t a = 0; a < axes.size(); ++a)
        {
          const Axis &axis = axes[a];
          check(nc_def_dim(file,
                           axis.name.c_str(),
                           axis.is_unlimited ? 0 : axis.points.size(),
                           &dimensions[a]));
          if (axis.has_coordinates)
            coordinates[a] = define(file,
                                    {axis.name, {}, NC_DOUBLE, {}, axis.texts},
                                    {dimensions[a]});
        }
      int owner = file;
      if (!group.empty())
        check(nc_def_grp(file, group.c_str(), &owner));
      std::vector<int> ids;
      ids.reserve(variables.size());
      for (const Variable &variable : variables)
        ids.push_back(define(owner,
                             variable,
                             {dimensions.begin() + long(variable.first_axis),
                              dimensions.end()}));
      check(nc_enddef(file));

      const std::vector<std::size_t> start(axes.size());
      std::vector<std::size_t>       count;
      std::size_t                    size = 1;
      for (std::size_t a = 0; a < axes.size(); ++a)
        {
          count.push_back(axes[a].points.size());
          size *= count[a];
          if (axes[a].has_coordinates)
            check(nc_put_vara_double(file,
                                     coordinates[a],
                                     start.data(),
                                     &count[a],
                                     axes[a].points.data()));
        }
      for (std::size_t v = 0; v < variables.size(); ++v)
        {
          std::vector<double> values(size);
          Place               place;
          for (std::size_t i = 0; i < size; ++i)
            {
              for (std::size_t a = axes.size(), rest = i; a-- > 0;)
                {
                  place[axes[a].name] = axes[a].points[rest % count[a]];
                  rest /= count[a];
                }
              values[i] = variables[v].stored(place);
            }
          check(nc_put_vara_double(owner,
                                   ids[v],
                                   start.data(),
                                   count.data() + variables[v].first_axis,
                                   values.data()));
        }
      check(nc_close(file));
      return path;
    }

  private:
    static void
    check(const int status)
    {
      if (status != NC_NOERR)
        throw RunError(nc_strerror(status));
    }

    int
    define(const int               owner,
           const Variable         &variable,
           const std::vector<int> &dimensions) const
    {
      int id = 0;
      check(nc_def_var(owner,
                       variable.name.c_str(),
                       variable.type,
                       static_cast<int>(dimensions.size()),
                       dimensions.data(),
                       &id));
      if (format == NC_NETCDF4)
        check(nc_def_var_deflate(owner, id, 1, 1, 1));
      for (const auto &[name, type, values] : variable.numbers)
        check(nc_put_att_double(
          owner, id, name.c_str(), type, values.size(), values.data()));
      for (const auto &[name, text] : variable.texts)
        check(
          nc_put_att_text(owner, id, name.c_str(), text.size(), text.data()));
      return id;
    }
  };

  /// @p n points at equal distances from @p first to @p last.
  inline std::vector<double>
  spaced(const double first, const double last, const unsigned int n)
  {
    std::vector<double> points(n);
    for (unsigned int i = 0; i < n; ++i)
      points[i] = first + (last - first) * i / (n - 1);
    return points;
  }
} // namespace Mimetic::Testing
