#pragma once

#include <cstdint>
#include <string>

#include "base/text.h"

/**
 * @file
 * Numbers and text for files and messages, the same in every locale.
 */
namespace Mimetic
{
  /// @p value with this many @p decimals.
  std::string
  format_decimals(double value, int decimals);

  /// @p value with leading zeros up to @p width.
  std::string
  format_padded(std::uint64_t value, unsigned int width);

  /// @p text with leading spaces up to @p width.
  std::string
  right_aligned(const std::string &text, std::size_t width);

  /// A size such as "1.5 GB".
  std::string
  format_bytes(double bytes);

  /// A duration such as "0.25 s" or "2 h 05 min".
  std::string
  format_duration(double seconds);
} // namespace Mimetic
