#include "parameters.h"

#include <mimetic/base/exceptions.h>

#include <algorithm>
#include <set>

#include "base/text.h"
#include "parameter_syntax.h"

namespace Mimetic
{
  namespace
  {
    constexpr std::size_t max_keys_set = 2000;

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

    void
    check_section(const Statement                            &statement,
                  const std::vector<Parameters::Declaration> &declarations)
    {
      std::set<std::string> sections;
      for (const Parameters::Declaration &declaration : declarations)
        {
          const std::string key =
            declaration.key + (declaration.is_table ? "/" : "");
          for (std::size_t i = 0; i < key.size(); ++i)
            if (key[i] == '/')
              sections.insert(key.substr(0, i));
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
                             " does not belong inside another. "
                             "Is an \"end\" missing before it?");
      reject_unknown(statement, sections);
    }

    /// The entries of @p statement as one line of text.
    std::string
    value_text(const Statement &statement, const ValueType &type)
    {
      std::vector<std::string> entries = statement.entries;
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

    bool
    has_control_character(const std::string &text)
    {
      return std::any_of(text.begin(), text.end(), [](const unsigned char c) {
        return c < ' ';
      });
    }
  } // namespace

  void
  Parameters::declare(const std::string &key,
                      const std::string &default_text,
                      const ValueType   &type,
                      const std::string &documentation)
  {
    for (const Declaration &declaration : declarations)
      if (name_key(declaration.key) == name_key(key))
        throw std::logic_error("The key " + key + " is declared twice.");
    declarations.push_back({key, default_text, type, documentation});
  }

  void
  Parameters::declare_table(const std::string &key,
                            const ValueType   &type,
                            const std::string &documentation)
  {
    declare(key, "", type, documentation);
    declarations.back().is_table = true;
  }

  void
  Parameters::read(const std::string &text, const std::filesystem::path &path)
  {
    const std::string name = path.string();
    const bool is_json     = lower_case(path.extension().string()) == ".json" ||
                         trim(text).substr(0, 1) == "{";
    const auto parse = is_json && !trim(text).empty() ? parse_json : parse_prm;
    bool       sets_a_key = false;
    for (const Statement &statement : parse(text, name))
      if (statement.entries.empty())
        check_section(statement, declarations);
      else
        {
          assign(statement, path.parent_path(), false);
          sets_a_key = true;
        }
    if (!sets_a_key)
      throw InputError(name +
                       ":1: The parameter file is empty: it sets no "
                       "key. --print-parameters prints one to start from.");
  }

  void
  Parameters::set(const std::string &assignment)
  {
    const std::size_t equals = assignment.find('=');
    if (equals == std::string::npos)
      throw InputError("--set: Expected \"Subsection/Key=value\" in one pair "
                       "of quotes, but found " +
                       in_quotes(assignment) + ".");
    assign({std::string(trim(assignment.substr(0, equals))),
            {assignment.substr(equals + 1)},
            "--set"},
           {},
           true);
  }

  std::pair<const Parameters::Declaration &, std::string>
  Parameters::look_up(const Statement &statement) const
  {
    const std::string     typed = name_key(statement.key);
    std::set<std::string> known;
    for (const Declaration &declaration : declarations)
      {
        const std::string key = name_key(declaration.key);
        if (!declaration.is_table)
          {
            if (typed == key)
              return {declaration, declaration.key};
            known.insert(declaration.key);
          }
        else if (typed.compare(0, key.size() + 1, key + "/") == 0)
          {
            std::size_t first = 0;
            for (const char c : key + "/")
              if (c == '/')
                first = statement.key.find('/', first) + 1;
            const std::string row(
              trim(unquoted(plain_punctuation(statement.key.substr(first)))));
            if (!row.empty() && !has_control_character(row) &&
                row.find('=') == std::string::npos)
              return {declaration, declaration.key + "/" + row};
          }
      }
    reject_unknown(statement, known);
  }

  void
  Parameters::assign(const Statement             &statement,
                     const std::filesystem::path &directory,
                     const bool                   may_repeat)
  {
    const auto [declaration, key] = look_up(statement);
    const Value value{key,
                      declaration.type,
                      value_text(statement, declaration.type),
                      statement.location,
                      directory,
                      {}};
    if (!may_repeat && values.count(key) != 0)
      value.reject("The key is set twice, here and at " + values[key].location +
                   ". Remove one.");
    if (values.size() >= max_keys_set)
      value.reject("More keys are set than the limit of " +
                   std::to_string(max_keys_set) + ".");
    if (has_control_character(value.text))
      value.reject(in_quotes(value.text) + " has a control character.");
    if (value.empty() && !declaration.default_text.empty())
      value.reject("Expected " + value.type.description() +
                   ", but found nothing. The default is " +
                   declaration.default_text + ".");
    if (value.type.kind == ValueType::Kind::constants)
      constants = value.definitions();
    values[key] = value;
  }

  void
  Parameters::check() const
  {
    canonical_values();
  }

  Value
  Parameters::operator[](const std::string &key) const
  {
    for (const Declaration &declaration : declarations)
      if (declaration.key == key && !declaration.is_table)
        return values_of(declaration).front();
    throw std::logic_error("The key " + key + " is not declared.");
  }

  std::map<std::string, Value>
  Parameters::table(const std::string &key) const
  {
    std::map<std::string, Value> rows;
    for (const auto &[row, value] : values)
      if (row.compare(0, key.size() + 1, key + "/") == 0 && !value.empty())
        (rows[row.substr(key.size() + 1)] = value).constants = constants;
    return rows;
  }

  std::vector<Value>
  Parameters::values_of(const Declaration &declaration) const
  {
    const auto &[key, default_text, type, documentation, is_table] =
      declaration;
    std::vector<Value> result;
    if (is_table)
      for (const auto &row : table(key))
        result.push_back(row.second);
    else if (const auto found = values.find(key); found != values.end())
      result.emplace_back(found->second).constants = constants;
    else
      result.push_back({key, type, default_text, {}, {}, constants});
    return result;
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
    for (const Declaration &declaration : declarations)
      for (const Value &value : values_of(declaration))
        texts[value.key] = value.canonical();
    return texts;
  }

  std::vector<Parameters::Difference>
  Parameters::differences(const Parameters &other) const
  {
    auto ours = canonical_values(), theirs = other.canonical_values();
    // A row that only one table has is empty in the other.
    for (const auto &entry : theirs)
      ours.try_emplace(entry.first);
    std::vector<Difference> found;
    for (const auto &[key, text] : ours)
      if (text != theirs[key])
        found.push_back(
          {key,
           text,
           theirs[key],
           look_up({key, {""}, ""}).first.type.kind == ValueType::Kind::path});
    return found;
  }
} // namespace Mimetic
