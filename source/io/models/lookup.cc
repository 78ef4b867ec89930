#include "lookup.h"

#include <algorithm>
#include <cmath>

#include "io/netcdf/axis_roles.h"
#include "io/netcdf/units.h"

namespace Mimetic
{
  Slicing
  find_slicing(const FileVariable &found, const DataSource &source)
  {
    const std::vector<AxisRole> roles = with_origin(origin_of(found), [&] {
      return find_axis_roles(*found.file, *found.variable, source);
    });
    Slicing slicing{{}, std::vector<std::size_t>(roles.size())};
    std::vector<std::size_t> unmarked;
    for (std::size_t d = 0; d < roles.size(); ++d)
      if (roles[d] != AxisRole::other)
        slicing.dimensions[std::size_t(roles[d])] = d;
      else if (found->dimensions[d].length > 1)
        unmarked.push_back(d);

    auto &dimensions = slicing.dimensions;
    if (unmarked.size() >=
        (dimensions[0] ? 0U : 1U) + (dimensions[1] ? 0U : 1U))
      for (const unsigned int a : {0, 1})
        if (!dimensions[a])
          {
            dimensions[a] = unmarked.back();
            unmarked.pop_back();
          }
    if (!dimensions[2] && !unmarked.empty())
      dimensions[2] = unmarked.back();
    return slicing;
  }

  std::vector<FileVariable>
  find_all(const FileSet &files, const std::string &names, const Varies shape)
  {
    std::vector<FileVariable> all;
    for (const std::string &name : split(lower_case(names), ' '))
      for (const auto &file : files.kinds)
        for (const NetcdfVariable &variable : file->variables)
          if (!name.empty() && (lower_case(variable.short_name()) == name ||
                                variable.text("standard_name") == name))
            {
              const auto d =
                find_slicing({file, &variable}, files.source).dimensions;
              const bool has_z = d[2] && variable.dimensions[*d[2]].length > 1;
              if (shape == Varies::with_z ?
                    d[2] && !d[0] && !d[1] :
                    d[0] && d[1] &&
                      (shape == Varies::with_xy ||
                       (shape == Varies::in_space ? d[2].has_value() : !has_z)))
                all.push_back({file, &variable});
            }
    return all;
  }

  FileVariable
  find_first(const FileSet &files, const std::string &names, const Varies shape)
  {
    const std::vector<FileVariable> all = find_all(files, names, shape);
    return all.empty() ? FileVariable() : all[0];
  }

  std::vector<double>
  read_small(const FileVariable &found, const DataSource &source)
  {
    if (found->dimensions.size() < 2)
      return found.file->read_vector(*found.variable);
    NetcdfBlock block;
    for (const NetcdfVariable::Dimension &dimension : found->dimensions)
      {
        block.start.push_back(0);
        block.count.push_back(dimension.length);
      }
    if (const auto time = find_slicing(found, source).dimensions[3])
      block.count[*time] = 1;
    return found.file->read(*found.variable, {block});
  }

  std::vector<double>
  find_numbers(const FileSet &files, const std::string &names)
  {
    for (const std::string &name : split(names, ' '))
      for (const bool is_attribute : {false, true})
        for (const auto &file : files.kinds)
          {
            std::vector<double> numbers;
            if (is_attribute)
              numbers = file->global.numbers(name);
            else if (const FileVariable found{file, file->find(name)};
                     found &&
                     (found->dimensions.size() < 2 ||
                      !find_slicing(found, files.source).dimensions[0]))
              numbers = read_small(found, files.source);
            if (!numbers.empty() && !std::isnan(numbers[0]))
              return numbers;
          }
    return {};
  }

  std::string
  formula_term(const FileVariable &coordinates, const std::string &term)
  {
    std::string text;
    for (const char c : coordinates ? coordinates->text("formula_terms") : "")
      text += c == ':' ? ": " : std::string(1, c);
    bool is_next = false;
    for (const std::string &word : split(text, ' '))
      if (is_next && !word.empty())
        return word;
      else if (word == term + ':')
        is_next = true;
    return "";
  }

  double
  factor_to(const FileVariable &found,
            const std::string  &units,
            const DataSource   &source)
  {
    const std::string own = units_of(*found.variable);
    if (const auto factor = own.empty() ? 1 : conversion_factor(own, units))
      return *factor;
    throw InputError(origin_of(found) + " is in " + in_quotes(own) +
                     ", which does not convert to " + units +
                     ". Correct its units in " + source.mention("Attributes") +
                     ".");
  }
} // namespace Mimetic
