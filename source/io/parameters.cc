#include "parameters.h"

#include <mimetic/base/exceptions.h>

#include <algorithm>
#include <utility>

#include "base/text.h"
#include "key_lookup.h"

namespace Mimetic
{
  namespace
  {
    constexpr std::size_t max_keys_set = 20000;

    /// The @p entries of a statement as one line of text.
    std::string
    value_text(std::vector<std::string> entries, const ValueType &type)
    {
      if (type.kind == ValueType::Kind::path && type.is_list)
        {
          if (entries.size() == 1)
            return std::string(trim(entries[0]));
          return '"' + join(entries, "\", \"") + '"';
        }
      for (std::string &entry : entries)
        entry = std::string(unquoted(entry));
      if (type.kind == ValueType::Kind::path && entries.size() == 1)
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
  } // namespace

  Parameters::Parameters()
    : handler(std::make_unique<dealii::ParameterHandler>())
  {}

  Parameters::Parameters(const Parameters &other)
    : Parameters()
  {
    // A ParameterHandler cannot be copied.
    for (const auto &declare : other.declarers)
      declare_with(declare);
    constants     = other.constants;
    read_warnings = other.read_warnings;
    for (const auto &[key, origin] : other.origins)
      store(origin.entry, other.unchecked_value(origin.entry));
  }

  Parameters &
  Parameters::operator=(const Parameters &other)
  {
    return *this = Parameters(other);
  }

  void
  Parameters::declare_with(
    const std::function<void(dealii::ParameterHandler &)> &declare)
  {
    declare(*handler);
    if (!is_at_top_level(*handler))
      throw RunError("A function that declares parameters calls "
                     "enter_subsection() without leave_subsection().");
    declarers.push_back(declare);
    declared = entries_of(*handler);
  }

  void
  Parameters::parse_with(
    const std::function<void(dealii::ParameterHandler &)> &parse) const
  {
    for (const auto &origin : origins)
      if (!origin.second.complaint.empty())
        throw InputError(origin.second.complaint);
    // On a copy, which it may change, or leave inside a subsection.
    parse(*Parameters(*this).handler);
  }

  void
  Parameters::read(const std::string &text, const std::filesystem::path &path)
  {
    read(parse_parameter_file(text, path));
  }

  void
  Parameters::read(const ParameterFile &file)
  {
    // What each of the files has said of each key.
    std::map<std::pair<unsigned int, std::string>, Value> said;
    std::size_t                                           n_set = 0;
    for (const auto &[statement, part] : file.statements)
      {
        if (statement.entries.empty())
          {
            Statement section = statement;
            take_section_name(section, declared);
            check_section(section, declared);
            continue;
          }
        // A handler prints the keys that stand for rows and for subsections.
        if (statement.key.find('/' + std::string(any_name)) !=
              std::string::npos &&
            statement.entries == std::vector<std::string>(1))
          continue;
        const Value value =
          assign(statement,
                 std::filesystem::path(file.parts[part]).parent_path());
        if (++n_set > max_keys_set)
          value.reject("More keys are set than the limit of " +
                       std::to_string(max_keys_set) + ".");
        Value &earlier = said[{part, value.key}];
        if (!earlier.location.empty() && earlier.text != value.text)
          read_warnings.push_back(
            value.origin() + ": The key is set twice, here and at " +
            earlier.location + ". The later value counts.");
        earlier = value;
      }
    if (n_set == 0)
      throw InputError(file.parts[0] +
                       ":1: The parameter file is empty: it sets no key. "
                       "--print-parameters prints one to start from.");
    store_again();
  }

  void
  Parameters::set(const std::string &assignment)
  {
    set(parse_assignment(assignment), {});
  }

  void
  Parameters::set(const Statement             &statement,
                  const std::filesystem::path &directory)
  {
    assign(statement, directory);
    store_again();
  }

  Value
  Parameters::assign(const Statement             &statement,
                     const std::filesystem::path &directory)
  {
    Statement    generic = statement;
    const auto   section = take_section_name(generic, declared);
    HandlerEntry entry   = look_up(generic, declared);
    if (section)
      {
        entry.sections[1] = *section;
        entry.is_row      = true;
      }
    if (!entry.alias_of.empty())
      {
        if (entry.is_deprecated)
          read_warnings.push_back(statement.location + ": " + entry.key() +
                                  ": This name is deprecated. Write " +
                                  in_quotes(entry.alias_of) + ".");
        entry.name = entry.alias_of;
        entry = look_up({entry.key(), statement.entries, statement.location},
                        declared);
      }

    const ValueType type = ValueType::create(entry.pattern);
    Value           value{entry.key(),
                type,
                value_text(statement.entries, type),
                statement.location,
                directory,
                {}};
    if (has_control_character(value.text))
      value.reject(in_quotes(value.text) + " has a control character.");
    if (value.empty() && !entry.default_text.empty() && !type.is_foreign())
      value.reject("Expected " + type.phrase() +
                   ", but found nothing. The default is " + entry.default_text +
                   ".");
    if (type.kind == ValueType::Kind::constants)
      constants = value.definitions();
    value.constants = constants;
    store(entry, value);
    return value;
  }

  void
  Parameters::store(const HandlerEntry &entry, const Value &value)
  {
    const auto is_taken = [&](const std::string &text) {
      try
        {
          return try_to_set(*handler, entry, text);
        }
      catch (const std::exception &error)
        {
          value.reject(message_of(error));
        }
    };

    Origin &origin = origins[value.key];
    origin         = {entry, value.location, value.directory, value.text, {}};
    try
      {
        // Code that calls get() does not know what a path is relative to.
        const bool needs_directory =
          value.type.is_foreign() && value.type.is_input;
        if (!needs_directory && is_taken(value.text))
          origin.typed.reset();
        else if (!is_taken(value.plain_text()))
          value.reject_type(value.text);
      }
    catch (const InputError &error)
      {
        origin.complaint = error.what();
      }
  }

  void
  Parameters::store_again()
  {
    for (const auto &[key, origin] : origins)
      if (origin.typed)
        store(origin.entry, unchecked_value(origin.entry));
  }

  void
  Parameters::check() const
  {
    canonical_values();
  }

  void
  Parameters::check_required() const
  {
    const std::vector<std::string> missing = missing_keys(*handler);
    if (!missing.empty())
      throw InputError(missing[0] + ": This key has to be set. "
                                    "--print-parameters says what it means.");
  }

  const std::vector<std::string> &
  Parameters::warnings() const
  {
    return read_warnings;
  }

  Value
  Parameters::default_value(const HandlerEntry &entry) const
  {
    const ValueType type = ValueType::create(entry.pattern);
    // As it would come back from a file: a plugin's may have several lines.
    return {entry.key(),
            type,
            value_text({entry.default_text}, type),
            {},
            {},
            constants};
  }

  Value
  Parameters::unchecked_value(const HandlerEntry &entry) const
  {
    const std::string text  = handler->get(entry.sections, entry.name);
    Value             value = default_value(entry);
    if (const auto found = origins.find(value.key); found != origins.end())
      {
        value.text      = found->second.typed.value_or(text);
        value.location  = found->second.location;
        value.directory = found->second.directory;
      }
    else if (text != entry.default_text)
      value.text = text;
    return value;
  }

  Value
  Parameters::value_of(const HandlerEntry &entry) const
  {
    if (const auto found = origins.find(entry.key());
        found != origins.end() && !found->second.complaint.empty())
      throw InputError(found->second.complaint);
    return unchecked_value(entry);
  }

  Value
  Parameters::operator[](const std::string &key) const
  {
    if (const auto found = origins.find(key); found != origins.end())
      return value_of(found->second.entry);
    Statement  generic{key, {""}, {}};
    const auto section = take_section_name(generic, declared);
    for (const HandlerEntry &entry : declared)
      if (section && entry.key() == generic.key)
        {
          Value value = default_value(entry);
          value.key   = key;
          return value;
        }
      else if (entry.has_value() && entry.key() == key)
        return value_of(entry);
    throw std::logic_error("The key " + key + " is not declared.");
  }

  std::vector<HandlerEntry>
  Parameters::rows(const std::string &prefix) const
  {
    std::vector<HandlerEntry> found;
    for (auto next = origins.lower_bound(prefix);
         next != origins.end() && next->first.rfind(prefix, 0) == 0;
         ++next)
      if (next->second.entry.is_row)
        found.push_back(next->second.entry);
    return found;
  }

  std::map<std::string, Value>
  Parameters::table(const std::string &key) const
  {
    std::map<std::string, Value> values;
    for (const HandlerEntry &row : rows(key + '/'))
      if (Value value = value_of(row); !value.empty())
        values[row.name] = std::move(value);
    return values;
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
    const auto                         add = [&texts](const auto &values) {
      for (const auto &[name, value] : values)
        if (!value.empty())
          texts[value.key] = value.canonical();
    };
    std::string checked;
    for (const HandlerEntry &entry : declared)
      if (entry.has_value())
        texts[entry.key()] = value_of(entry).canonical();
      else if (entry.is_in_template())
        {
          if (std::exchange(checked, entry.sections[0]) != entry.sections[0])
            for (const NamedSection &section : named_sections(checked))
              add(section.values);
        }
      else if (entry.is_table())
        add(table(join(entry.sections, "/")));
    return texts;
  }

  std::vector<Parameters::Difference>
  Parameters::differences(const Parameters &other) const
  {
    const auto ours = canonical_values(), theirs = other.canonical_values();
    std::map<std::string, HandlerEntry> entries;
    for (const Parameters *side : {this, &other})
      for (const auto &list : {side->declared, side->rows("")})
        for (const HandlerEntry &entry : list)
          if (entry.has_value() && entry.key() != libraries_key)
            entries.emplace(entry.key(), entry);

    std::vector<Difference> found;
    for (const auto &[key, entry] : entries)
      {
        const Value unset = default_value(entry);
        Difference  difference{key,
                              ours.count(key) != 0 ? ours.at(key) :
                                                      unset.canonical(),
                              theirs.count(key) != 0 ? theirs.at(key) :
                                                        unset.canonical(),
                              unset.type.kind == ValueType::Kind::path};
        if (difference.ours != difference.theirs)
          found.push_back(std::move(difference));
      }
    return found;
  }
} // namespace Mimetic
