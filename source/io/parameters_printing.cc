#include <algorithm>
#include <utility>

#include "base/text.h"
#include "parameter_syntax.h"
#include "parameters.h"

namespace Mimetic
{
  namespace
  {
    /// A plugin's documentation may have several lines.
    std::string
    on_one_line(const std::string &text)
    {
      std::vector<std::string> lines = split(text, '\n');
      lines.erase(std::remove(lines.begin(), lines.end(), ""), lines.end());
      return join(lines, " ");
    }

    /// @p text as comment lines of 80 columns.
    std::string
    as_comment(const std::string &text, const std::string &indent)
    {
      std::string lines, line = indent + "#";
      for (const std::string &word : split(on_one_line(text), ' '))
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
      for (const char c : on_one_line(text))
        cell.append(c == '|' ? "\\" : "") += c;
      return " " + cell + " |";
    }
  } // namespace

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
                escaped_for_prm(sections[open.size()]) + "\n";
    };

    const auto print = [&](const std::string &name, const Value &value) {
      const std::string shown =
        value.type.is_input ? value.canonical() : value.text;
      text += indent() + "set " + escaped_for_prm(name) + " =" +
              (shown.empty() ? "" : " ") + escaped_for_prm(shown) + "\n";
    };

    // At a template's first key come the subsections that follow it.
    std::string printed;
    const auto  print_named = [&](const HandlerEntry &entry) {
      const std::string &section = entry.sections[0];
      if (std::exchange(printed, section) != section)
        for (const NamedSection &named : named_sections(section))
          for (const auto &[key, value] : named.values)
            if (const std::size_t end = key.find('/'); !value.empty())
              {
                std::vector<std::string> sections{section, named.name};
                if (end != key.npos)
                  sections.push_back(key.substr(0, end));
                enter(sections);
                print(key.substr(end + 1), value);
              }
      enter({section});
      if (with_documentation)
        text += '\n' + as_comment("In the subsection of each name, " +
                                    in_quotes(entry.is_table() ?
                                                entry.sections.back() :
                                                entry.name) +
                                    ": " + entry.documentation,
                                  indent());
    };

    for (const HandlerEntry &entry : declared)
      {
        if (!entry.alias_of.empty())
          continue;
        if (entry.is_in_template())
          {
            print_named(entry);
            continue;
          }
        const bool is_first = text.empty() || entry.sections != open;
        enter(entry.sections);
        if (with_documentation)
          text += (is_first ? "" : "\n") +
                  as_comment(entry.documentation + " Takes " +
                               ValueType::create(entry.pattern).phrase() + ".",
                             indent());
        if (entry.is_table())
          for (const auto &[name, value] : table(join(entry.sections, "/")))
            print(name, value);
        else
          print(entry.name, value_of(entry));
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
    for (const HandlerEntry &entry : declared)
      {
        if (!entry.alias_of.empty())
          continue;
        const std::string title = entry.sections.empty() ?
                                    "Outside any subsection" :
                                    join(entry.sections, "/");
        if (title != section)
          text +=
            "\n## " + title +
            "\n\n| Key | Default | Takes | Meaning |\n|---|---|---|---|\n";
        section = title;
        text += "|" +
                as_table_cell(entry.is_table() ? entry.name :
                                                 "`" + entry.name + "`") +
                as_table_cell(entry.default_text.empty() ?
                                "(empty)" :
                                "`" + entry.default_text + "`") +
                as_table_cell(ValueType::create(entry.pattern).phrase()) +
                as_table_cell(entry.documentation) + "\n";
      }
    return text;
  }
} // namespace Mimetic
