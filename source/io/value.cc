#include "value.h"

#include <mimetic/base/exceptions.h>

#include <algorithm>
#include <cmath>

#include "base/text.h"
#include "io/expressions/graph.h"
#include "parameter_file.h"

namespace Mimetic
{
  namespace
  {
    constexpr std::size_t max_list_entries = 1000;

    bool
    is_comma_between_digits(const std::string &text, const std::size_t i)
    {
      const auto is_digit = [](const char c) { return c >= '0' && c <= '9'; };
      return text[i] == ',' && i > 0 && is_digit(text[i - 1]) &&
             is_digit(text[i + 1]);
    }

    /// The text between the commas or semicolons outside parentheses.
    std::vector<std::string>
    list_entries(const Value &value)
    {
      const std::string       &text = value.text;
      std::vector<std::string> entries;
      std::size_t              first = 0, n_tight_commas = 0;
      int                      depth = 0;
      for (std::size_t i = 0; i < text.size(); ++i)
        {
          depth += (text[i] == '(') - (text[i] == ')');
          if (depth == 0 && (text[i] == ',' || text[i] == ';'))
            {
              n_tight_commas += is_comma_between_digits(text, i);
              entries.emplace_back(trim(text.substr(first, i - first)));
              first = i + 1;
            }
        }
      // "1,1" is a list, but "0,5, 1" has a decimal comma.
      const bool is_mixed = n_tight_commas < entries.size() &&
                            (text.find(", ") != std::string::npos ||
                             text.find(';') != std::string::npos);
      if (value.type.kind == ValueType::Kind::number && n_tight_commas > 0 &&
          is_mixed)
        value.reject(in_quotes(text) +
                     " is ambiguous. Write decimals with a point, as in 0.5, "
                     "and a space after each comma between entries.");
      if (first < text.size())
        entries.emplace_back(trim(text.substr(first)));
      if (entries.size() > max_list_entries)
        value.reject("The list is longer than the limit of " +
                     std::to_string(max_list_entries) + " entries.");
      return entries;
    }

    double
    checked_number(const Value &value, const std::string &text)
    {
      if (text.empty() ||
          (Expressions::is_free_name(text) && name_key(text) != "pi" &&
           value.constants.count(text) == 0))
        value.reject_type(text);
      // Adding zero turns -0 into 0.
      const double number =
        evaluate_constant({text, value.origin(), value.constants}) + 0.;
      // deal.II's description rounds the bounds of a Double.
      const bool is_whole = value.type.kind == ValueType::Kind::integer;
      if ((is_whole && number != std::floor(number)) ||
          ((is_whole || !value.type.is_foreign()) &&
           (number < value.type.lowest || number > value.type.highest)))
        value.reject_type(text);
      return number;
    }

    std::filesystem::path
    resolved_path(const Value &value, const std::string &text)
    {
      return path_from(value.type.kind == ValueType::Kind::input_path ?
                         value.directory :
                         "",
                       text);
    }
  } // namespace

  bool
  Value::empty() const
  {
    return text.empty();
  }

  bool
  Value::is(const std::string &word) const
  {
    return name_key(text) == name_key(word);
  }

  unsigned int
  Value::choice() const
  {
    // The words of a plugin may differ in letter case alone.
    const auto exact = std::find(type.words.begin(), type.words.end(), text);
    if (exact != type.words.end())
      return exact - type.words.begin();
    for (unsigned int i = 0; i < type.words.size(); ++i)
      if (is(type.words[i]))
        return i;
    reject_type(text);
  }

  bool
  Value::boolean() const
  {
    const std::string word = lower_case(text);
    if (word == "true" || word == "yes" || word == "on" || word == "1")
      return true;
    if (word == "false" || word == "no" || word == "off" || word == "0")
      return false;
    reject_type(text);
  }

  double
  Value::number() const
  {
    return checked_number(*this, text);
  }

  std::optional<double>
  Value::optional_number() const
  {
    if (empty() || std::any_of(type.words.begin(),
                               type.words.end(),
                               [this](const auto &word) { return is(word); }))
      return {};
    return number();
  }

  int
  Value::integer() const
  {
    return static_cast<int>(number());
  }

  std::vector<double>
  Value::numbers(const std::optional<std::size_t> size) const
  {
    std::vector<double> result;
    for (const std::string &entry : list_entries(*this))
      result.push_back(checked_number(*this, entry));
    if (size && result.size() != *size)
      reject("Wrong number of components in " + in_quotes(text) + ": " +
             std::to_string(result.size()) + " instead of " +
             std::to_string(*size) +
             ". Put commas between entries, and write decimals with a point.");
    return result;
  }

  std::vector<int>
  Value::integers() const
  {
    const std::vector<double> result = numbers();
    return {result.begin(), result.end()};
  }

  std::vector<std::string>
  Value::names() const
  {
    std::vector<std::string> result = list_entries(*this);
    for (std::string &name : result)
      if ((name = std::string(unquoted(name))).empty())
        reject("The list " + in_quotes(text) + " has an empty entry.");
    return result;
  }

  std::map<std::string, double>
  Value::definitions() const
  {
    Expression formula{"", origin()};
    for (const std::string &entry : list_entries(*this))
      {
        const std::size_t equals = entry.find('=');
        if (equals == std::string::npos)
          reject("Expected name = value, but found " + in_quotes(entry) +
                 ". A comma separates definitions: write decimals with a "
                 "point, as in 0.5.");
        const std::string name(trim(entry.substr(0, equals)));
        formula.text       = entry.substr(equals + 1);
        const double value = evaluate_constant(formula);
        // Files written for other deal.II programs define it.
        if (name == "pi" && std::abs(value - M_PI) < 1e-5)
          continue;
        if (!Expressions::is_free_name(name))
          reject(in_quotes(name) +
                 " cannot be a constant's name. Use letters, digits and _, and "
                 "none of x, y, z, t, pi, lon and lat.");
        if (!formula.constants.emplace(name, value).second)
          reject("The constant " + name + " is defined twice.");
      }
    return formula.constants;
  }

  std::filesystem::path
  Value::path() const
  {
    return empty() ? std::filesystem::path() : resolved_path(*this, text);
  }

  std::vector<std::filesystem::path>
  Value::paths() const
  {
    if (std::error_code ignored; is_regular_file(path(), ignored))
      return {path()};
    std::vector<std::filesystem::path> result;
    std::string                        entry;
    bool                               is_quoted = false;
    for (const char c : empty() ? "" : text + ',')
      {
        is_quoted = is_quoted != (c == '"');
        if (c != ',' || is_quoted)
          {
            entry += c;
            continue;
          }
        entry = std::string(unquoted(entry));
        if (entry.empty())
          reject("The list " + in_quotes(text) + " has an empty entry.");
        result.push_back(resolved_path(*this, entry));
        entry.clear();
      }
    if (is_quoted)
      reject("A quotation mark in " + in_quotes(text) + " is not closed.");
    return result;
  }

  Expression
  Value::expression(const Setting &setting) const
  {
    return {text, origin(), constants, setting, tracers};
  }

  Field
  Value::field(const unsigned int n_components, const Setting &setting) const
  {
    return empty() ? Field() : make_field(expression(setting), n_components);
  }

  std::string
  Value::canonical() const
  {
    using Kind = ValueType::Kind;
    if (empty())
      return {};
    std::vector<std::string> pieces;
    switch (type.kind)
      {
        case Kind::text:
          return text;
        case Kind::names:
          return join(names(), ", ");
        case Kind::output_path:
          return path().string();
        case Kind::input_path:
          if (!type.is_list)
            return absolute(path()).string();
          for (const std::filesystem::path &entry : paths())
            if (const std::string name = absolute(entry); !type.is_foreign())
              pieces.push_back('"' + name + '"');
            else if (name.find(',') == std::string::npos)
              pieces.push_back(name);
            else
              reject("This list cannot hold a path with a comma, such as " +
                     in_quotes(name) + ". Rename or move the file.");
          break;
        case Kind::expression:
          {
            Expressions::Graph graph;
            Expressions::parse(expression({any_globe}), graph);
            return join(split(text, ' '), "");
          }
        case Kind::constants:
          for (const auto &[name, value] : definitions())
            pieces.push_back(name + " = " + format_number(value));
          break;
        case Kind::choice:
          return type.words[choice()];
        case Kind::boolean:
          return boolean() ? "true" : "false";
        case Kind::number:
        case Kind::integer:
          for (const std::string &word : type.words)
            if (is(word))
              return word;
          for (const double entry :
               type.is_list ? numbers() : std::vector{number()})
            pieces.push_back(type.kind == Kind::integer ?
                               std::to_string(int(entry)) :
                               format_number(entry));
      }
    return join(pieces, ", ");
  }

  std::string
  Value::mention() const
  {
    return in_quotes(key) + " (" + (location.empty() ? "default" : location) +
           ")";
  }

  std::string
  Value::origin() const
  {
    return location.empty() ? key + " (default)" : location + ": " + key;
  }

  void
  Value::reject(const std::string &complaint) const
  {
    throw InputError(origin() + ": " + complaint);
  }

  void
  Value::reject_type(const std::string &part) const
  {
    const auto nearest = nearest_name(part, type.words);
    reject("Expected " + type.phrase() + ", but found " +
           (part.empty() ? "nothing" : in_quotes(part)) + "." +
           (nearest ? " Did you mean " + *nearest + "?" : ""));
  }
} // namespace Mimetic
