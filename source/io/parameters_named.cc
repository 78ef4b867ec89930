#include "base/text.h"
#include "parameters.h"

namespace Mimetic
{
  std::vector<Parameters::NamedSection>
  Parameters::named_sections(const std::string &section) const
  {
    const Value list  = (*this)[section + "/Names"];
    const auto places = std::make_shared<std::map<std::string, unsigned int>>();
    std::vector<NamedSection> sections;
    for (const std::string &name : list.names())
      {
        if (sections.size() == max_named_sections)
          list.reject("There are more names than the limit of " +
                      std::to_string(max_named_sections) + ".");
        if (!places->emplace(name, sections.size()).second)
          list.reject(in_quotes(name) + " is listed twice. Remove one.");
        sections.push_back({name, {}});
      }

    for (HandlerEntry entry : declared)
      if (entry.is_in_template() && entry.sections[0] == section &&
          !entry.is_table())
        for (NamedSection &named : sections)
          {
            entry.sections[1]        = named.name;
            named.values[entry.name] = default_value(entry);
          }

    for (const HandlerEntry &row : rows(section + '/'))
      {
        Value              value = value_of(row);
        const std::string &name  = row.sections[1];
        if (places->count(name) == 0)
          {
            const auto nearest = nearest_name(name, list.names());
            value.reject(
              in_quotes(name) + " is not listed in " + list.mention() + ". " +
              (nearest ? "Did you mean " + in_quotes(*nearest) + "?" :
                         "Add it there, or remove its subsection."));
          }
        value.tracers            = places;
        const std::size_t within = section.size() + name.size() + 2;
        sections[places->at(name)].values[value.key.substr(within)] = value;
      }
    return sections;
  }
} // namespace Mimetic
