#pragma once

#include <string>
#include <vector>

namespace Mimetic
{
  /// Numbers along named dimensions, of which the last runs fastest.
  struct LabelledArray
  {
    std::string              name;
    std::vector<std::string> dimensions;
    std::vector<std::size_t> shape;
    std::vector<double>      values;
  };
} // namespace Mimetic
