#include <mimetic/base/exceptions.h>

#include <algorithm>

#include "base/text.h"
#include "parameter_syntax.h"

// ParameterHandler::parse_input() keeps no key's line, and needs all keys to be
// declared, while a file itself names the plugins and tracers that bring some.
namespace Mimetic
{
  namespace
  {
    /// '#' begins a comment, and "\#" stands for '#'.
    std::string
    without_comment(const std::string &line)
    {
      std::string kept;
      for (std::size_t i = 0; i < line.size() && line[i] != '#'; ++i)
        kept += line[i] == '\\' && line[i + 1] == '#' ? line[++i] : line[i];
      return std::string(trim(kept));
    }
  } // namespace

  std::vector<Statement>
  parse_prm(const std::string &text, const std::string &name)
  {
    std::vector<Statement>         statements, open_sections;
    const std::vector<std::string> lines = split(text, '\n');
    for (std::size_t i = 0; i < lines.size(); ++i)
      {
        const std::size_t number = i + 1;
        std::string       line   = without_comment(lines[i]);
        while (!line.empty() && line.back() == '\\')
          {
            line.pop_back();
            if (++i < lines.size())
              line += without_comment(lines[i]);
          }

        // The value may be a path, so it stays as it was typed.
        const std::size_t equals = line.find('=');
        const std::string head(trim(plain_punctuation(line.substr(0, equals))));
        const bool        has_value = equals != std::string::npos;
        if (head.empty() && !has_value)
          continue;
        const std::size_t gap =
          std::min(head.find_first_of(" \t"), head.size());
        const std::string keyword = lower_case(head.substr(0, gap));
        const std::string rest(trim(head.substr(gap)));

        const std::string location = name + ":" + std::to_string(number);
        const std::string key =
          open_sections.empty() ? rest : open_sections.back().key + "/" + rest;
        if (keyword == "set" && has_value && !rest.empty())
          statements.push_back({key, {line.substr(equals + 1)}, location});
        else if (keyword == "subsection" && !has_value && !rest.empty())
          {
            if (open_sections.size() == max_section_nesting)
              throw InputError(location +
                               ": Subsections are nested deeper than the "
                               "limit of " +
                               std::to_string(max_section_nesting) + ".");
            if (key.size() > max_key_length)
              throw InputError(location + ": The name is too long.");
            statements.push_back({key, {}, location});
            open_sections.push_back(statements.back());
          }
        else if (keyword == "include" && !rest.empty())
          statements.push_back(
            {key.substr(0, key.size() - rest.size()),
             {std::string(unquoted(
               line.substr(lower_case(line).find(keyword) + keyword.size())))},
             location,
             true});
        else if (keyword == "end" && !has_value && rest.empty())
          {
            if (open_sections.empty())
              throw InputError(location + ": This \"end\" has no subsection.");
            open_sections.pop_back();
          }
        else
          throw InputError(
            location + ": Cannot read " + in_quotes(line) +
            ". A line is \"set Key = value\", \"subsection Name\", \"end\", "
            "\"include FILE\", or a comment after '#'.");
      }
    if (!open_sections.empty())
      throw InputError(open_sections.back().location + ": The subsection " +
                       in_quotes(open_sections.back().key) +
                       " has no \"end\".");
    return statements;
  }

  std::string
  escaped_for_prm(const std::string &text)
  {
    std::string escaped;
    for (const char c : text)
      escaped.append(c == '#' ? "\\" : "") += c;
    // A list of paths brings its own quotes.
    if (!text.empty() && text.front() != '"' &&
        (unquoted(text) != text || text.back() == '\\'))
      {
        const char quote = text.find('"') == std::string::npos ? '"' : '\'';
        return quote + escaped + quote;
      }
    return escaped;
  }
} // namespace Mimetic
