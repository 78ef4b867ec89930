#include "format.h"

#include <algorithm>
#include <array>
#include <charconv>

namespace Mimetic
{
  std::string
  format_decimals(const double value, const int decimals)
  {
    std::array<char, 400> text{};
    return {text.data(),
            std::to_chars(text.begin(),
                          text.end(),
                          value,
                          std::chars_format::fixed,
                          decimals)
              .ptr};
  }

  std::string
  format_padded(const std::uint64_t value, const unsigned int width)
  {
    const std::string digits = std::to_string(value);
    return std::string(width - std::min<std::size_t>(width, digits.size()),
                       '0') +
           digits;
  }

  std::string
  right_aligned(const std::string &text, const std::size_t width)
  {
    return std::string(width - std::min(width, text.size()), ' ') + text;
  }

  std::string
  format_bytes(double bytes)
  {
    const std::array<const char *, 6> units{"B", "kB", "MB", "GB", "TB", "PB"};
    std::size_t                       unit = 0;
    for (; bytes >= 999.5 && unit + 1 < units.size(); ++unit)
      bytes /= 1000;
    return format_number(bytes, 3) + " " + units[unit];
  }

  std::string
  format_duration(const double seconds)
  {
    if (seconds < 60)
      return format_decimals(seconds, seconds < 10 ? 2 : 1) + " s";
    if (!(seconds < 100 * 3600))
      return format_number(seconds / 86400, 3) + " days";
    const auto whole = static_cast<std::uint64_t>(seconds);
    if (whole < 3600)
      return std::to_string(whole / 60) + " min " +
             format_padded(whole % 60, 2) + " s";
    return std::to_string(whole / 3600) + " h " +
           format_padded(whole / 60 % 60, 2) + " min";
  }
} // namespace Mimetic
