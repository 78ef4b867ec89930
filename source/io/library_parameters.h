#pragma once

#include "parameters.h"

namespace Mimetic
{
  /// The key that has to be read before the others can be declared.
  struct LibraryParameters
  {
    static void
    declare_parameters(dealii::ParameterHandler &prm);

    /// The absolute paths in its last value. No other key is looked at.
    static std::vector<std::string>
    find(const ParameterFile            &file,
         const std::vector<std::string> &assignments);
  };
} // namespace Mimetic
