#include "parameters.h"

#include <mimetic/base/exceptions.h>

#include <algorithm>

#include "base/text.h"
#include "plugins/chosen_plugin.h"

namespace Mimetic
{
  namespace
  {
    constexpr std::size_t max_keys_set = 20000;

    /// The @p entries of a statement as one line of text.
    std::string
    value_text(std::vector<std::string> entries, const ValueType &type)
    {
      if (type.is_path() && type.is_list)
        {
          if (entries.size() == 1)
            return std::string(trim(entries[0]));
          return '"' + join(entries, "\", \"") + '"';
        }
      for (std::string &entry : entries)
        entry = std::string(unquoted(entry));
      if (type.is_path() && entries.size() == 1)
        return entries[0];
      std::string text = plain_punctuation(
        join(entries, type.kind == ValueType::Kind::expression ? "; " : ", "));
      std::replace_if(
        text.begin(),
        text.end(),
        [](const char c) { return c == '\t' || c == '\n' || c == '\r'; },
        ' ');
      return std::string(trim(text));
    }

    /// Whether a @p statement leaves a key empty, or at its @p declared value.
    bool
    is_unchanged(const Statement &statement, const Value &declared)
    {
      const std::string text = value_text(statement.entries, declared.type);
      return text.empty() || text == declared.text;
    }

    /// The place of each name in a @p list.
    std::map<std::string, unsigned int>
    places_in(const Value &list)
    {
      std::map<std::string, unsigned int> places;
      for (const std::string &name : list.names())
        if (!places.emplace(name, places.size()).second)
          list.reject(in_quotes(name) + " is listed twice. Remove one.");
      return places;
    }

    /// Sets an @p entry of a handler, whose pattern has the last word.
    void
    hand_over(const KeyEntry           &entry,
              const Value              &value,
              dealii::ParameterHandler &prm)
    {
      const std::string text =
        value.type.is_foreign() ? value.canonical() : value.text;
      for (const std::string &name : entry.sections)
        prm.enter_subsection(name);
      if (entry.is_row)
        prm.declare_entry(entry.name, "", value.type);
      try
        {
          prm.set(entry.name, text);
        }
      catch (const dealii::ParameterHandler::ExcValueDoesNotMatchPattern &)
        {
          value.reject_type(value.text);
        }
      catch (const std::exception &error)
        {
          value.reject(message_of(error));
        }
      for (std::size_t i = 0; i < entry.sections.size(); ++i)
        prm.leave_subsection();
    }
  } // namespace

  void
  Parameters::declare_with(
    const std::function<void(dealii::ParameterHandler &)> &declare)
  {
    declarers.push_back(declare);
    dealii::ParameterHandler prm;
    for (const auto &declarer : declarers)
      declarer(prm);
    declared = entries_of(prm);
    for (const KeyEntry &entry : declared)
      if (entry.sections.size() > 1 && entry.sections[1] == any_name)
        listed.emplace(entry.sections[0], nullptr);
  }

  void
  Parameters::parse_with(
    const std::function<void(dealii::ParameterHandler &)> &parse) const
  {
    dealii::ParameterHandler prm;
    for (const auto &declare : declarers)
      declare(prm);
    for (const auto &[key, entry] : given)
      hand_over(entry, value_of(entry), prm);
    parse(prm);
  }

  void
  Parameters::read(const std::vector<Statement> &statements)
  {
    // What each of the files has said of each key.
    std::map<std::pair<std::string, std::string>, Value> said;
    std::size_t                                          n_set = 0;
    for (const Statement &statement : statements)
      if (statement.entries.empty())
        look_up(statement, declared);
      // The templates are printed too.
      else if (statement.key.find(any_name) == std::string::npos ||
               !is_unchanged(statement, look_up(statement, declared).value))
        {
          const Value value = set(statement);
          if (++n_set > max_keys_set)
            value.reject("More keys are set than the limit of " +
                         std::to_string(max_keys_set) + ".");
          Value &earlier = said[{statement.file, value.key}];
          if (!earlier.location.empty() && earlier.text != value.text)
            read_warnings.push_back(
              value.origin() + ": The key is set twice, here and at " +
              earlier.location + ". The later value counts.");
          earlier = value;
        }
  }

  void
  Parameters::set(const std::string &assignment)
  {
    set(parse_assignment(assignment));
  }

  Value
  Parameters::set(const Statement &statement)
  {
    KeyEntry entry = look_up(statement, declared);
    Value   &value = entry.value;
    if (entry.is_template())
      throw InputError(statement.location + ": " + value.key +
                       ": Write a name in the place of " + any_name + ".");
    if (!entry.alias_of.empty())
      {
        if (entry.is_deprecated)
          read_warnings.push_back(statement.location + ": " + value.key +
                                  ": This name is deprecated. Write " +
                                  in_quotes(entry.alias_of) + ".");
        Statement renamed = statement;
        renamed.key =
          value.key.substr(0, value.key.size() - entry.name.size()) +
          entry.alias_of;
        return set(renamed);
      }

    const std::string default_text = value.text;
    value.text                     = value_text(statement.entries, value.type);
    value.location                 = statement.location;
    value.directory = std::filesystem::path(statement.file).parent_path();
    if (has_control_character(value.text))
      value.reject(in_quotes(value.text) + " has a control character.");
    if (value.empty() && !default_text.empty() && !value.type.is_foreign())
      value.reject("Expected " + value.type.phrase() +
                   ", but found nothing. The default is " + default_text + ".");
    if (value.type.kind == ValueType::Kind::constants)
      constants = value.definitions();
    if (entry.name == "Names" && entry.sections.size() == 1 &&
        listed.count(entry.sections[0]) != 0)
      listed[entry.sections[0]] =
        std::make_shared<std::map<std::string, unsigned int>>(places_in(value));
    given[value.key] = entry;
    return value;
  }

  void
  Parameters::check() const
  {
    canonical_values();
    parse_with([](dealii::ParameterHandler &) {});
  }

  void
  Parameters::check_required() const
  {
    parse_with([](dealii::ParameterHandler &prm) {
      const std::set<std::string> missing = prm.get_entries_wrongly_not_set();
      if (!missing.empty())
        throw InputError(
          demangled_name(join(split(*missing.begin(), '.'), "/")) +
          ": This key has to be set. "
          "--print-parameters says what it means.");
    });
  }

  const std::vector<std::string> &
  Parameters::warnings() const
  {
    return read_warnings;
  }

  bool
  Parameters::is_in_named_section(const KeyEntry &entry) const
  {
    return entry.is_row && listed.count(entry.sections[0]) != 0;
  }

  Value
  Parameters::value_of(const KeyEntry &entry) const
  {
    Value value     = entry.value;
    value.constants = constants;
    // As it would come back from a file: a plugin's may have several lines.
    if (value.location.empty())
      value.text = value_text({value.text}, value.type);
    if (!is_in_named_section(entry))
      return value;

    const auto &names = listed.at(entry.sections[0]);
    if (entry.sections[0] == "Tracers")
      value.tracers = names;
    if (const std::string &name = entry.sections[1];
        !names || names->count(name) == 0)
      {
        const Value list    = (*this)[entry.sections[0] + "/Names"];
        const auto  nearest = nearest_name(name, list.names());
        value.reject(in_quotes(name) + " is not listed in " + list.mention() +
                     ". " +
                     (nearest ? "Did you mean " + in_quotes(*nearest) + "?" :
                                "Add it there, or remove its subsection."));
      }
    return value;
  }

  Value
  Parameters::operator[](const std::string &key) const
  {
    const auto found = given.find(key);
    return value_of(found != given.end() ? found->second :
                                           look_up({key, {""}, {}}, declared));
  }

  bool
  Parameters::is_default(const std::string &key) const
  {
    return (*this)[key].canonical() ==
           value_of(look_up({key, {""}, {}}, declared)).canonical();
  }

  std::vector<KeyEntry>
  Parameters::rows(const std::string &prefix) const
  {
    std::vector<KeyEntry> found;
    for (auto next = given.lower_bound(prefix);
         next != given.end() && next->first.rfind(prefix, 0) == 0;
         ++next)
      if (next->second.is_row && !value_of(next->second).empty())
        found.push_back(next->second);
    return found;
  }

  std::map<std::string, Value>
  Parameters::table(const std::string &key) const
  {
    std::map<std::string, Value> values;
    for (const KeyEntry &row : rows(key + '/'))
      values[row.name] = value_of(row);
    return values;
  }

  std::vector<Parameters::NamedSection>
  Parameters::named_sections(const std::string &section) const
  {
    const std::vector<std::string> generic{section, any_name};
    std::vector<NamedSection>      sections;
    for (const std::string &name : (*this)[section + "/Names"].names())
      {
        const std::string prefix = join({section, name, ""}, "/");
        auto &values = sections.emplace_back(NamedSection{name, {}}).values;
        for (const KeyEntry &entry : declared)
          if (entry.sections == generic)
            (values[entry.name] = value_of(entry)).key = prefix + entry.name;
        for (const KeyEntry &row : rows(prefix))
          values[row.value.key.substr(prefix.size())] = value_of(row);
      }
    return sections;
  }

  std::string
  Parameters::at_most_one_of(const std::vector<std::string> &keys) const
  {
    std::string found;
    for (const std::string &key : keys)
      if (const Value value = (*this)[key]; !value.empty())
        {
          if (!found.empty())
            value.reject("Only one of this key and " +
                         (*this)[found].mention() +
                         " may be set. Remove one, or leave it empty.");
          found = key;
        }
    return found;
  }

  std::map<std::string, std::string>
  Parameters::canonical_values() const
  {
    std::map<std::string, std::string> texts;
    for (const auto &entries : {declared, rows("")})
      for (const KeyEntry &entry : entries)
        if (!entry.is_template() && entry.alias_of.empty())
          texts[entry.value.key] = (*this)[entry.value.key].canonical();
    return texts;
  }

  std::vector<Parameters::Difference>
  Parameters::differences(const Parameters &other) const
  {
    auto ours = canonical_values(), theirs = other.canonical_values();
    // A row that one side lacks is empty there.
    for (const auto &entry : theirs)
      ours.emplace(entry.first, "");
    std::vector<Difference> found;
    for (const auto &[key, text] : ours)
      if (key != libraries_key && text != theirs[key])
        found.push_back(
          {key,
           text,
           theirs[key],
           look_up({key, {""}, {}}, declared).value.type.is_path()});
    return found;
  }
} // namespace Mimetic
