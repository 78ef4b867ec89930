#include <algorithm>

#include "base/text.h"
#include "parameter_syntax.h"
#include "parameters.h"

namespace Mimetic
{
  namespace
  {
    /// The subsections that a key lies in; a table is its own subsection.
    std::vector<std::string>
    sections_of(const Parameters::Declaration &declaration)
    {
      std::vector<std::string> names = split(declaration.key, '/');
      if (!declaration.is_table)
        names.pop_back();
      return names;
    }

    /// @p text as comment lines of 80 columns.
    std::string
    as_comment(const std::string &text, const std::string &indent)
    {
      std::string lines, line = indent + "#";
      for (const std::string &word : split(text, ' '))
        {
          if (line.size() + 1 + word.size() > 80)
            {
              lines += line + "\n";
              line = indent + "#";
            }
          line += " " + word;
        }
      return lines + line + "\n";
    }

    std::string
    as_table_cell(const std::string &text)
    {
      std::string cell;
      for (const char c : text)
        cell.append(c == '|' ? "\\" : "") += c;
      return " " + cell + " |";
    }
  } // namespace

  std::vector<Parameters::Declaration>
  Parameters::in_section_order() const
  {
    // Subsections rank by their first appearance, and follow their parent's
    // keys.
    std::map<std::string, std::size_t>                   rank_of;
    std::multimap<std::vector<std::size_t>, Declaration> ranked;
    for (const Declaration &declaration : declarations)
      {
        std::vector<std::size_t> ranks;
        std::string              section;
        for (const std::string &name : sections_of(declaration))
          ranks.push_back(
            rank_of.try_emplace(section += name + "/", rank_of.size())
              .first->second);
        ranked.emplace(ranks, declaration);
      }
    std::vector<Declaration> ordered;
    ordered.reserve(ranked.size());
    for (const auto &entry : ranked)
      ordered.push_back(entry.second);
    return ordered;
  }

  std::string
  Parameters::to_prm(const bool with_documentation) const
  {
    std::string              text;
    std::vector<std::string> open;
    const auto indent = [&open] { return std::string(2 * open.size(), ' '); };
    const auto enter  = [&](const std::vector<std::string> &sections) {
      while (open.size() > sections.size() ||
             !std::equal(open.begin(), open.end(), sections.begin()))
        {
          open.pop_back();
          text += indent() + "end\n";
        }
      for (; open.size() < sections.size();
           open.push_back(sections[open.size()]))
        text += (text.empty() ? "" : "\n") + indent() + "subsection " +
                sections[open.size()] + "\n";
    };

    for (const Declaration &declaration : in_section_order())
      {
        const bool is_first = sections_of(declaration) != open;
        enter(sections_of(declaration));
        if (with_documentation)
          text += (is_first ? "" : "\n") +
                  as_comment(declaration.documentation + " Takes " +
                               declaration.type.description() + ".",
                             indent());
        for (const Value &value : values_of(declaration))
          {
            const std::string name =
              value.key.substr(join(open, "/").size() + (open.empty() ? 0 : 1));
            const std::string shown =
              value.type.is_input ? value.canonical() : value.text;
            text += indent() + "set " + escaped_for_prm(name) + " =" +
                    (shown.empty() ? "" : " ") + escaped_for_prm(shown) + "\n";
          }
      }
    enter({});
    return text;
  }

  std::string
  Parameters::to_markdown() const
  {
    std::string text =
      "# Parameter reference\n\n"
      "`mimetic-advection --print-reference` writes this page. "
      "[Input](input.md) describes the\nsyntax of files and expressions.\n";
    std::string section;
    for (const Declaration &declaration : in_section_order())
      {
        const auto &[key, default_text, type, documentation, is_table] =
          declaration;
        const std::string title = join(sections_of(declaration), "/");
        if (title != section)
          text +=
            "\n## " + title +
            "\n\n| Key | Default | Takes | Meaning |\n|---|---|---|---|\n";
        section = title;
        text += "|" +
                as_table_cell(is_table ? "(any)" :
                                         "`" + split(key, '/').back() + "`") +
                as_table_cell(default_text.empty() ? "(empty)" :
                                                     "`" + default_text + "`") +
                as_table_cell(type.description()) +
                as_table_cell(documentation) + "\n";
      }
    return text;
  }
} // namespace Mimetic
