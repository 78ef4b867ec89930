#pragma once

#include <random>
#include <string>

namespace Mimetic::Testing
{
  /// @p bytes after one to three slips of a typist, an editor or a disk.
  std::string
  mutated(std::string bytes, std::mt19937 &random);
} // namespace Mimetic::Testing
