#include <algorithm>
#include <sstream>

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
    // In this handler, any text may stand for a number.
    dealii::ParameterHandler prm;
    const auto               add = [&](KeyEntry           entry,
                         const Value       &value,
                         const std::string &documentation) {
      for (std::string &name : entry.sections)
        name = escaped_for_prm(name);
      // The space keeps a section apart from a key of its name, such as Kind.
      if (is_in_named_section(entry))
        entry.sections[1] += ' ';
      for (const std::string &name : entry.sections)
        prm.enter_subsection(name);
      prm.declare_entry(escaped_for_prm(entry.name),
                        escaped_for_prm(value.type.kind ==
                                            ValueType::Kind::input_path ?
                                          value.canonical() :
                                          value.text),
                        dealii::Patterns::Anything(),
                        documentation);
      for (std::size_t i = 0; i < entry.sections.size(); ++i)
        prm.leave_subsection();
    };
    for (const KeyEntry &entry : declared)
      if (entry.alias_of.empty() &&
          (with_documentation || !entry.is_template()))
        add(entry,
            entry.is_template() ? Value() : (*this)[entry.value.key],
            on_one_line(entry.documentation + " Takes " +
                        entry.value.type.phrase() + "."));
    for (const KeyEntry &row : rows(""))
      add(row, value_of(row), "");

    using Handler = dealii::ParameterHandler;
    std::ostringstream text;
    prm.print_parameters(text,
                         (with_documentation ? Handler::PRM :
                                               Handler::ShortPRM) |
                           Handler::KeepDeclarationOrder);
    return text.str();
  }

  std::string
  Parameters::to_markdown() const
  {
    std::string text =
      "# Parameter reference\n\n"
      "`mimetic-advection --print-reference` writes this page. "
      "[Input](input.md) describes the\nsyntax of files and expressions.\n";
    std::string section;
    for (const KeyEntry &entry : declared)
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
                as_table_cell(entry.name == any_name ? entry.name :
                                                       "`" + entry.name + "`") +
                as_table_cell(entry.value.text.empty() ?
                                "(empty)" :
                                "`" + entry.value.text + "`") +
                as_table_cell(entry.value.type.phrase()) +
                as_table_cell(entry.documentation) + "\n";
      }
    return text;
  }
} // namespace Mimetic
