#include "declarations.h"

#include <mimetic/base/exceptions.h>

#include <boost/property_tree/ptree.hpp>

#include <algorithm>
#include <charconv>

#include "base/text.h"

namespace Mimetic
{
  namespace
  {
    using Tree = boost::property_tree::ptree;

    /**
     * A handler shows its entries only to an archive, as the tree that deal.II
     * documents under "Representation of Parameters".
     */
    struct TreeArchive
    {
      template <typename Part>
      TreeArchive &
      operator&(const Part &part)
      {
        if constexpr (std::is_same_v<Part, Tree>)
          tree = &part;
        return *this;
      }

      const Tree *tree = nullptr;
    };

    /// Such as "Time/End time".
    std::string
    key_in(const std::vector<std::string> &sections, const std::string &name)
    {
      return sections.empty() ? name : join(sections, "/") + "/" + name;
    }

    void
    collect_entries(const Tree                     &section,
                    const std::vector<std::string> &sections,
                    std::vector<KeyEntry>          &entries)
    {
      std::vector<const Tree::value_type *> subsections;
      for (const auto &child : section)
        if (const Tree &node = child.second;
            node.count("value") == 0 && node.get("alias", "").empty())
          subsections.push_back(&child);
        else
          {
            const std::string name = demangled_name(child.first);
            entries.push_back(
              {sections,
               name,
               {key_in(sections, name),
                ValueType::create(node.get("pattern_description", "")),
                node.get("value", "")},
               node.get("documentation", ""),
               node.get("alias", ""),
               node.get("deprecation_status", "") == "true"});
          }
      for (const Tree::value_type *child : subsections)
        {
          std::vector<std::string> inner = sections;
          inner.push_back(demangled_name(child->first));
          collect_entries(child->second, inner, entries);
        }
    }

    /// The names that follow a @p prefix in the keys: those of subsections with
    /// a '/' at their end.
    std::vector<std::string>
    names_after(const std::string           &prefix,
                const std::vector<KeyEntry> &declared)
    {
      std::vector<std::string> names;
      for (const KeyEntry &entry : declared)
        if (const std::string &key = entry.value.key; key.rfind(prefix, 0) == 0)
          {
            const std::size_t end =
              std::min(key.find('/', prefix.size()), key.size());
            std::string name =
              key.substr(prefix.size(), end + 1 - prefix.size());
            if (std::count(names.begin(), names.end(), name) == 0)
              names.push_back(std::move(name));
          }
      return names;
    }

    /// The keys of a plugin may differ in letter case alone.
    std::optional<std::string>
    find_name(const std::string &typed, const std::vector<std::string> &names)
    {
      if (std::count(names.begin(), names.end(), typed) != 0)
        return typed;
      for (const std::string &name : names)
        if (name_key(name) == name_key(typed))
          return name;
      return {};
    }

    /// Rejects a @p statement whose @p word is no name that follows @p prefix.
    [[noreturn]] void
    reject_unknown(const Statement             &statement,
                   const std::string           &prefix,
                   const std::string           &word,
                   const std::vector<KeyEntry> &declared)
    {
      const bool is_section    = statement.entries.empty();
      const auto without_slash = [](const std::string &name) {
        return name.substr(0, name.find('/'));
      };
      if (is_section && find_name(word, names_after("", declared)))
        throw InputError(statement.location + ": The subsection " +
                         in_quotes(without_slash(word)) +
                         " does not belong inside another. Is an \"end\" "
                         "missing before it?");

      std::vector<std::string> here = names_after(prefix, declared), all;
      std::transform(here.begin(), here.end(), here.begin(), without_slash);
      std::map<std::string, std::string> key_of;
      for (const KeyEntry &entry : declared)
        if (!is_section || !entry.sections.empty())
          key_of.emplace(all.emplace_back(is_section ? entry.sections.back() :
                                                       entry.name),
                         is_section ? join(entry.sections, "/") :
                                      entry.value.key);

      // The right name in another subsection is the likeliest slip; then a
      // near name in this one; then a near name anywhere.
      const std::string name =
        statement.key.substr(statement.key.rfind('/') + 1);
      const auto near_here = nearest_name(without_slash(word), here);
      const auto elsewhere =
        near_here ? find_name(name, all) : nearest_name(name, all);
      const std::string remedy =
        elsewhere ? "Did you mean " + in_quotes(key_of[*elsewhere]) + "?" :
        near_here ? "Did you mean " + in_quotes(prefix + *near_here) + "?" :
                    "There are: " + join(here, ", ") + ".";
      throw InputError(statement.location + ": Unknown " +
                       (is_section ? "subsection " : "key ") +
                       in_quotes(statement.key) + ". " + remedy);
    }
  } // namespace

  std::vector<KeyEntry>
  entries_of(const dealii::ParameterHandler &prm)
  {
    TreeArchive archive;
    prm.save(archive, 0);
    std::vector<KeyEntry> entries;
    collect_entries(*archive.tree, {}, entries);
    return entries;
  }

  KeyEntry
  look_up(const Statement &statement, const std::vector<KeyEntry> &declared)
  {
    const bool  is_section = statement.entries.empty();
    std::string rest       = statement.key + (is_section ? "/" : ""), key;
    std::vector<std::string> own_names;
    for (bool is_last = false; !is_last;)
      {
        if (is_section && rest.empty())
          return {};
        const std::vector<std::string> names = names_after(key, declared);
        // The name of a row may have a '/' in it.
        const std::size_t end =
          !is_section && names == std::vector<std::string>{any_name} ?
            std::string::npos :
            rest.find('/');
        is_last                 = end == std::string::npos;
        const std::string slash = is_last ? "" : "/",
                          word  = rest.substr(0, end);
        rest.erase(0, word.size() + 1);

        const std::string own(trim(unquoted(plain_punctuation(word))));
        const bool        is_own =
          std::count(names.begin(), names.end(), any_name + slash) != 0 &&
          !own.empty() && !has_control_character(own) &&
          own.find('=') == std::string::npos;
        const auto name =
          is_own ? any_name + slash : find_name(word + slash, names);
        if (!name)
          reject_unknown(statement, key, word + slash, declared);
        if (is_own)
          own_names.push_back(own);
        key += *name;
      }

    KeyEntry entry = *std::find_if(declared.begin(),
                                   declared.end(),
                                   [&](const KeyEntry &other) {
                                     return other.value.key == key;
                                   });
    entry.is_row   = !own_names.empty();
    if (entry.is_row)
      {
        std::replace(entry.sections.begin(),
                     entry.sections.end(),
                     std::string(any_name),
                     own_names[0]);
        entry.name = entry.name == any_name ? own_names.back() : entry.name;
        entry.value.key = key_in(entry.sections, entry.name);
      }
    return entry;
  }

  std::string
  demangled_name(const std::string &name)
  {
    std::string plain;
    for (std::size_t i = 0; i < name.size(); ++i)
      {
        unsigned char code = 0;
        const bool    is_code =
          name[i] == '_' && i + 2 < name.size() &&
          std::from_chars(&name[i + 1], &name[i + 3], code, 16).ptr ==
            &name[i + 3];
        plain += is_code ? static_cast<char>(code) : name[i];
        i += is_code ? 2 : 0;
      }
    return plain;
  }

  bool
  has_control_character(const std::string &text)
  {
    return std::any_of(text.begin(), text.end(), [](const unsigned char c) {
      return c < ' ';
    });
  }
} // namespace Mimetic
