#include "attribute_edits.h"

#include "base/text.h"
#include "netcdf_file.h"

namespace Mimetic
{
  namespace
  {
    NetcdfVariable::Attribute
    attribute_from_text(const std::string &text)
    {
      NetcdfVariable::Attribute result{text, {}, true};
      for (const std::string &piece : split(text, ','))
        {
          const std::optional<double> number = parse_number(piece);
          if (!number)
            return {text, {}, false};
          result.numbers.push_back(*number);
          result.is_integer &= parse_integer(piece).has_value();
        }
      return result;
    }
  } // namespace

  std::vector<AttributeEdit>
  parse_attribute_edits(const std::string &text)
  {
    std::vector<AttributeEdit> edits;
    for (const std::string &piece : split(plain_punctuation(text), ';'))
      if (!piece.empty())
        {
          const std::size_t equals = piece.find('='),
                            colon  = piece.rfind(':', equals);
          AttributeEdit edit;
          if (equals != std::string::npos && colon != std::string::npos)
            edit = {std::string(trim(piece.substr(0, colon))),
                    std::string(
                      trim(piece.substr(colon + 1, equals - colon - 1))),
                    std::string(unquoted(piece.substr(equals + 1)))};
          if (edit.variable.empty() || edit.attribute.empty() ||
              edit.value.find('=') != std::string::npos)
            throw InputError(
              in_quotes(piece) +
              " is not of the form \"variable:attribute = value\". Put "
              "semicolons between several, as in \"u:units = cm s-1; "
              "time:calendar = noleap\".");
          edits.push_back(std::move(edit));
        }
    return edits;
  }

  void
  apply_attribute_edits(const std::vector<AttributeEdit> &edits,
                        std::vector<NetcdfVariable>      &variables)
  {
    for (const AttributeEdit &edit : edits)
      if (edit.attribute == "grid_mapping_name" && !edit.value.empty() &&
          find_variable(variables, edit.variable) == nullptr)
        variables.emplace_back().name = edit.variable;

    for (const AttributeEdit &edit : edits)
      if (const NetcdfVariable *found = find_variable(variables, edit.variable))
        {
          auto &attributes = variables[found - variables.data()].attributes;
          if (edit.value.empty())
            attributes.erase(edit.attribute);
          else
            attributes[edit.attribute] = attribute_from_text(edit.value);
        }
  }
} // namespace Mimetic
