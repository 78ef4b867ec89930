#include "units.h"

#include <mimetic/base/exceptions.h>

#include <udunits2.h>

#include <memory>
#include <regex>

#include "base/text.h"

namespace Mimetic
{
  namespace
  {
    using Unit = std::unique_ptr<ut_unit, decltype(&ut_free)>;

    Unit
    parse_unit(const std::string &text)
    {
      static const ut_system *const system = [] {
        ut_set_error_message_handler(ut_ignore);
        return ut_read_xml(nullptr);
      }();
      if (system == nullptr)
        throw InputError(
          "UDUNITS-2 cannot read its table of units. Install libudunits2-data, "
          "or set UDUNITS2_XML_PATH to its udunits2.xml.");
      return {ut_parse(system, text.c_str(), UT_UTF8), ut_free};
    }

    /// What people mean by "M/S", "ms-1", "m_per_s", "kts" and "degrees_E/day".
    std::string
    respelled(const std::string &text)
    {
      static const std::vector<std::pair<std::regex, std::string>> rules{
        {std::regex("deg(rees?)?([_ ]?(east|north|e|n))?\\b"), "arc_degree"},
        {std::regex("_"), " "},
        {std::regex("arc degree"), "arc_degree"},
        {std::regex(R"(^([ck]?m)(s|h)(\^|\*\*)?\{?-1\}?$)"), "$1/$2"},
        {std::regex("^(kts|kn)$"), "knot"},
        {std::regex("^mph$"), "mile/h"},
        {std::regex("^mps$"), "m/s"},
        {std::regex("\\b(sec|min|hr)s\\b"), "$1"}};
      std::string result = lower_case(text);
      for (const auto &[pattern, replacement] : rules)
        result = std::regex_replace(result, pattern, replacement);
      return result;
    }
  } // namespace

  std::string
  units_of(const NetcdfVariable &variable)
  {
    for (const char *attribute : {"units", "Units", "UNITS", "unit", "Unit"})
      if (std::string units = variable.text(attribute); !units.empty())
        {
          const std::string key = name_key(units);
          return key.empty() || key == "1" || key == "none" ||
                     key == "dimensionless" || key == "nondimensional" ?
                   "" :
                   units;
        }
    return "";
  }

  bool
  are_degrees(const std::string &units)
  {
    return name_key(units).rfind("deg", 0) == 0;
  }

  bool
  are_radians(const std::string &units)
  {
    return name_key(units).rfind("rad", 0) == 0;
  }

  bool
  are_for_each_time(const std::string &units)
  {
    static const std::string time =
      "(s|sec|second|min|minute|h|hr|hour|d|day|week|mon|month|a|y|yr|year)s?";
    static const std::regex form("(/|per)[ _]*" + time + R"(\b|/ *\(.*\b)" +
                                 time + R"(\b.*\)|(\b|\d))" + time +
                                 R"((\^|\*\*)?[{(]?-1)");
    return units.size() <= 100 &&
           std::regex_search(lower_case(plain_punctuation(units)), form);
  }

  std::optional<double>
  conversion_factor(const std::string &from, const std::string &to)
  {
    // Both parsers recurse once for each character.
    if (from.empty() || from.size() > 100 || to.size() > 100)
      return {};
    if (from == to)
      return 1;
    for (const std::string &source :
         {plain_punctuation(from), respelled(plain_punctuation(from))})
      for (const std::string &target : {to, respelled(to)})
        if (const Unit a = parse_unit(source), b = parse_unit(target); a && b)
          if (cv_converter *converter = ut_get_converter(a.get(), b.get()))
            {
              // UDUNITS also converts to a reciprocal, and with an offset.
              const double one = cv_convert_double(converter, 1),
                           two = cv_convert_double(converter, 2);
              cv_free(converter);
              if (one > 0 && two == 2 * one)
                return one;
            }
    return {};
  }

  bool
  is_unit(const std::string &text)
  {
    return text.size() <= 100 && parse_unit(text) != nullptr;
  }
} // namespace Mimetic
