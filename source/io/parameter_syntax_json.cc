#include <mimetic/base/exceptions.h>

#include <json/json.h>

#include <algorithm>
#include <memory>
#include <sstream>

#include "base/text.h"
#include "parameter_syntax.h"

namespace Mimetic
{
  namespace
  {
    /// Collects the statements of a document in the order of its text.
    class JsonWalker
    {
    public:
      JsonWalker(const std::string &text, const std::string &name)
        : text(text)
        , lines(text, name)
      {}

      void
      walk(const Json::Value &object, const std::string &prefix)
      {
        std::vector<std::string> members = object.getMemberNames();
        std::sort(members.begin(),
                  members.end(),
                  [&](const auto &a, const auto &b) {
                    return object[a].getOffsetStart() <
                           object[b].getOffsetStart();
                  });
        for (const std::string &member : members)
          {
            // deal.II's long form has an object for each key.
            const Json::Value &outer = object[member];
            if (outer.isObject() && outer.isMember("alias") &&
                outer.isMember("deprecation_status"))
              continue;
            const Json::Value &value = outer.isObject() &&
                                           outer.isMember("default_value") &&
                                           outer.isMember("value") ?
                                         outer["value"] :
                                         outer;
            Statement          statement{prefix + demangled(member),
                                {},
                                lines.location(value.getOffsetStart())};
            if (statement.key.size() > max_key_length)
              throw InputError(statement.location + ": The name is too long.");
            if (value.isArray() && !value.empty())
              for (const Json::Value &entry : value)
                statement.entries.push_back(scalar(entry));
            else if (!value.isObject())
              statement.entries = {value.isArray() ? "" : scalar(value)};
            statements.push_back(statement);
            if (value.isObject())
              walk(value, statement.key + "/");
          }
      }

      std::vector<Statement> statements;

    private:
      /// deal.II writes the spaces in a key as "_20".
      static std::string
      demangled(std::string key)
      {
        for (std::size_t i = 0; (i = key.find("_20", i)) != std::string::npos;)
          key.replace(i, 3, " ");
        return key;
      }

      std::string
      scalar(const Json::Value &value) const
      {
        if (value.isArray() || value.isObject())
          throw InputError(lines.location(value.getOffsetStart()) +
                           ": An array holds only numbers and strings here.");
        if (!value.isNumeric())
          return value.asString();
        return text.substr(value.getOffsetStart(),
                           value.getOffsetLimit() - value.getOffsetStart());
      }

      const std::string &text;
      const LineIndex    lines;
    };

    /// From JsonCpp's "* Line 3, Column 5\n  Complaint\n".
    InputError
    json_error(const std::string &name, const std::string &errors)
    {
      std::istringstream stream(errors);
      std::string        star, word, line, column, complaint;
      stream >> star >> word >> line;
      std::getline(std::getline(stream, column), complaint);
      return InputError(name + ":" + line.substr(0, line.find(',')) +
                        ": Bad JSON: " + in_quotes(trim(complaint)) + ".");
    }
  } // namespace

  std::vector<Statement>
  parse_json(const std::string &text, const std::string &name)
  {
    // Indentation that was pasted from a web page is not white space in JSON.
    std::string plain;
    bool        in_string = false;
    for (std::size_t i = 0; i < text.size(); ++i)
      if (!in_string && text.compare(i, 2, "\u00a0") == 0)
        {
          plain += ' ';
          ++i;
        }
      else if (!in_string && text.compare(i, 3, "\u2212") == 0)
        {
          plain += '-';
          i += 2;
        }
      else
        {
          in_string = in_string != (text[i] == '"');
          plain += text[i];
          if (in_string && text[i] == '\\' && i + 1 < text.size())
            plain += text[++i];
        }

    Json::CharReaderBuilder builder;
    builder["collectComments"] = false;
    builder["failIfExtra"]     = true;
    builder["rejectDupKeys"]   = true;
    builder["stackLimit"]      = max_section_nesting;
    const std::unique_ptr<Json::CharReader> reader(builder.newCharReader());
    Json::Value                             root;
    std::string                             errors;
    try
      {
        if (!reader->parse(
              plain.data(), plain.data() + plain.size(), &root, &errors))
          throw json_error(name, errors);
      }
    catch (const Json::Exception &)
      {
        throw InputError(name +
                         ": The JSON is nested deeper than the limit of " +
                         std::to_string(max_section_nesting) + ".");
      }
    if (!root.isObject())
      throw InputError(name + ":1: Expected a JSON object with a member for "
                              "each subsection.");
    JsonWalker walker(plain, name);
    walker.walk(root, "");
    return std::move(walker.statements);
  }
} // namespace Mimetic
