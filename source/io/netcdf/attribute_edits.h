#pragma once

#include <string>
#include <vector>

namespace Mimetic
{
  struct NetcdfVariable;

  /// An attribute that the user gives in place of the file's.
  struct AttributeEdit
  {
    std::string variable, attribute;
    /// Text, or numbers with commas. If it is empty, the attribute is removed.
    std::string value;
  };

  /// Reads "u:units = cm s-1; time:calendar =", or throws an InputError.
  std::vector<AttributeEdit>
  parse_attribute_edits(const std::string &text);

  /**
   * Changes the @p variables of a file. A grid mapping is nothing but its
   * attributes, so one that gets a `grid_mapping_name` need not be there.
   */
  void
  apply_attribute_edits(const std::vector<AttributeEdit> &edits,
                        std::vector<NetcdfVariable>      &variables);
} // namespace Mimetic
