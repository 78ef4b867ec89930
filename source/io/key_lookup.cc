#include "key_lookup.h"

#include <mimetic/base/exceptions.h>

#include <algorithm>
#include <map>
#include <set>

#include "base/text.h"

namespace Mimetic
{
  namespace
  {
    std::string
    last_name(const std::string &key)
    {
      return key.substr(key.rfind('/') + 1);
    }

    /// Rejects the key of @p statement, which is none of @p known.
    [[noreturn]] void
    reject_unknown(const Statement             &statement,
                   const std::set<std::string> &known)
    {
      const std::string name = last_name(statement.key);
      const std::string section =
        name_key(statement.key.substr(0, statement.key.size() - name.size()));

      // The right name in another subsection is the likeliest slip; then a
      // near name in this one; then a near name anywhere.
      std::map<std::string, std::string> key_of;
      std::vector<std::string>           everywhere, here;
      for (const std::string &key : known)
        {
          const std::string candidate = last_name(key);
          const bool is_here = name_key(key) == section + name_key(candidate);
          everywhere.push_back(candidate);
          if (is_here)
            here.push_back(candidate);
          if (is_here || key_of.count(candidate) == 0)
            key_of[candidate] = key;
        }
      std::optional<std::string> nearest = nearest_name(name, everywhere);
      if (const auto near_here = nearest_name(name, here);
          near_here && name_key(*nearest) != name_key(name))
        nearest = near_here;

      std::string remedy = "--print-parameters lists all keys.";
      if (nearest)
        remedy = "Did you mean " + in_quotes(key_of[*nearest]) + "?";
      else if (!here.empty())
        remedy = "There are: " + join(here, ", ") + ".";
      throw InputError(statement.location + ": Unknown " +
                       (statement.entries.empty() ? "subsection " : "key ") +
                       in_quotes(statement.key) + ". " + remedy);
    }


    /// The row of the @p table that @p statement names, if it names one.
    std::optional<HandlerEntry>
    row_of(HandlerEntry table, const Statement &statement)
    {
      const std::string section = join(table.sections, "/") + "/";
      if (name_key(statement.key).rfind(name_key(section), 0) != 0)
        return {};
      std::size_t first = 0;
      for (const char c : section)
        if (c == '/')
          first = statement.key.find('/', first) + 1;
      table.name =
        trim(unquoted(plain_punctuation(statement.key.substr(first))));
      table.is_row = true;
      if (table.name.empty() || table.name == any_name ||
          has_control_character(table.name) ||
          table.name.find('=') != std::string::npos)
        return {};
      return table;
    }
  } // namespace

  bool
  has_control_character(const std::string &text)
  {
    return std::any_of(text.begin(), text.end(), [](const unsigned char c) {
      return c < ' ';
    });
  }

  std::optional<std::string>
  take_section_name(Statement                       &statement,
                    const std::vector<HandlerEntry> &entries)
  {
    std::string      &key   = statement.key;
    const std::size_t first = key.find('/') + 1, end = key.find('/', first);
    if (first == 0 || (end == key.npos && !statement.entries.empty()))
      return {};
    for (const HandlerEntry &entry : entries)
      if (entry.is_in_template() &&
          name_key(entry.sections[0]) == name_key(key.substr(0, first - 1)))
        {
          const std::string name(
            trim(unquoted(plain_punctuation(key.substr(first, end - first)))));
          key.replace(first, end - first, any_name);
          return name;
        }
    return {};
  }

  void
  check_section(const Statement                 &statement,
                const std::vector<HandlerEntry> &entries)
  {
    std::set<std::string> sections;
    const HandlerEntry   *last = nullptr;
    for (const HandlerEntry &entry : entries)
      if (last == nullptr || last->sections != entry.sections)
        {
          std::string section;
          for (const std::string &name : entry.sections)
            sections.insert(section += (section.empty() ? "" : "/") + name);
          last = &entry;
        }
    const std::string typed = name_key(statement.key);
    if (std::any_of(sections.begin(), sections.end(), [&](const auto &key) {
          return name_key(key) == typed;
        }))
      return;

    for (std::size_t i = 0; i < typed.size(); ++i)
      for (const std::string &key : sections)
        if (typed[i] == '/' && name_key(key) == typed.substr(i + 1))
          throw InputError(statement.location + ": The subsection " +
                           in_quotes(key) +
                           " does not belong inside another. Is an \"end\" "
                           "missing before it?");
    reject_unknown(statement, sections);
  }


  HandlerEntry
  look_up(const Statement &statement, const std::vector<HandlerEntry> &entries)
  {
    // The keys of a plugin may differ in letter case alone.
    for (const HandlerEntry &entry : entries)
      if (!entry.is_table() && entry.key() == statement.key)
        return entry;

    const std::string     typed = name_key(statement.key);
    std::set<std::string> known;
    for (const HandlerEntry &entry : entries)
      if (entry.is_table())
        {
          if (const auto row = row_of(entry, statement))
            return *row;
        }
      else
        {
          if (name_key(entry.key()) == typed)
            return entry;
          known.insert(entry.key());
        }
    reject_unknown(statement, known);
  }
} // namespace Mimetic
