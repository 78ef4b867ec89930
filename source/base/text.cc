#include "text.h"

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <numeric>
#include <utility>

namespace Mimetic
{
  namespace
  {
    constexpr std::string_view white_space = " \t\n\r\f\v";

    /// Edits that turn @p a into @p b; a swap of neighbours counts as one.
    std::size_t
    edit_distance(const std::string &a, const std::string &b)
    {
      std::vector<std::size_t> row(b.size() + 1), last(row), before_last(row);
      std::iota(row.begin(), row.end(), 0);
      for (std::size_t i = 1; i <= a.size(); ++i)
        {
          before_last.swap(last);
          last.swap(row);
          row[0] = i;
          for (std::size_t j = 1; j <= b.size(); ++j)
            {
              row[j] = std::min({last[j] + 1,
                                 row[j - 1] + 1,
                                 last[j - 1] + (a[i - 1] != b[j - 1])});
              if (i > 1 && j > 1 && a[i - 1] == b[j - 2] &&
                  a[i - 2] == b[j - 1])
                row[j] = std::min(row[j], before_last[j - 2] + 1);
            }
        }
      return row.back();
    }

    template <typename Number>
    std::optional<Number>
    parse_whole(std::string_view text)
    {
      if (text.size() > 1 && text[0] == '+' && text[1] != '-')
        text.remove_prefix(1);
      Number            value = 0;
      const char *const last  = text.data() + text.size();
      const auto [end, error] = std::from_chars(text.data(), last, value);
      if (error != std::errc() || end != last)
        return {};
      return value;
    }
  } // namespace

  std::string
  plain_punctuation(std::string_view text)
  {
    static const std::vector<std::pair<std::string_view, std::string_view>>
      replacements = {{"\u00a0", " "},  {"\u2002", " "},  {"\u2003", " "},
                      {"\u2004", " "},  {"\u2005", " "},  {"\u2006", " "},
                      {"\u2007", " "},  {"\u2008", " "},  {"\u2009", " "},
                      {"\u200a", " "},  {"\u202f", " "},  {"\u3000", " "},
                      {"\u00ad", ""},   {"\u200b", ""},   {"\u200e", ""},
                      {"\u200f", ""},   {"\u2060", ""},   {"\ufeff", ""},
                      {"\u2010", "-"},  {"\u2011", "-"},  {"\u2012", "-"},
                      {"\u2013", "-"},  {"\u2014", "-"},  {"\u2212", "-"},
                      {"\u201c", "\""}, {"\u201d", "\""}, {"\u2018", "'"},
                      {"\u2019", "'"}};

    std::string plain;
    plain.reserve(text.size());
    while (!text.empty())
      {
        std::string_view from = text.substr(0, 1), to = from;
        if (static_cast<unsigned char>(text[0]) >= 0xc2)
          for (const auto &replacement : replacements)
            if (text.substr(0, replacement.first.size()) == replacement.first)
              {
                from = replacement.first;
                to   = replacement.second;
              }
        plain += to;
        text.remove_prefix(from.size());
      }
    return plain;
  }

  std::string_view
  trim(const std::string_view text)
  {
    const std::size_t first = text.find_first_not_of(white_space);
    if (first == std::string_view::npos)
      return text.substr(0, 0);
    return text.substr(first, text.find_last_not_of(white_space) + 1 - first);
  }

  std::string_view
  unquoted(std::string_view text)
  {
    // The first and last characters, which have up to four bytes.
    const auto front = [&text] {
      std::size_t n = 1;
      while (n < text.size() && (text[n] & 0xc0) == 0x80)
        ++n;
      return text.substr(0, n);
    };
    const auto back = [&text] {
      std::size_t first = text.size() - 1;
      while (first > 0 && (text[first] & 0xc0) == 0x80)
        --first;
      return text.substr(first);
    };
    while (!text.empty() && trim(plain_punctuation(front())).empty())
      text.remove_prefix(front().size());
    while (!text.empty() && trim(plain_punctuation(back())).empty())
      text.remove_suffix(back().size());

    const std::string plain = plain_punctuation(text);
    if (plain.size() < 2 || (plain[0] != '"' && plain[0] != '\'') ||
        plain.find(plain[0], 1) != plain.size() - 1)
      return text;
    text.remove_prefix(front().size());
    text.remove_suffix(back().size());
    return text;
  }

  std::vector<std::string>
  split(std::string_view text, const char separator)
  {
    std::vector<std::string> pieces;
    if (trim(text).empty())
      return pieces;
    for (;;)
      {
        const std::size_t end = text.find(separator);
        pieces.emplace_back(trim(text.substr(0, end)));
        if (end == std::string_view::npos)
          return pieces;
        text.remove_prefix(end + 1);
      }
  }

  std::string
  join(const std::vector<std::string> &pieces, const std::string_view separator)
  {
    std::string text;
    for (std::size_t i = 0; i < pieces.size(); ++i)
      text.append(i == 0 ? "" : separator).append(pieces[i]);
    return text;
  }

  std::string
  lower_case(const std::string_view text)
  {
    std::string lower(text);
    for (char &c : lower)
      if (c >= 'A' && c <= 'Z')
        c += 'a' - 'A';
    return lower;
  }

  std::string
  name_key(const std::string_view name)
  {
    std::string key;
    for (const char c : lower_case(plain_punctuation(name)))
      if (c != '-' && c != '_' && white_space.find(c) == std::string_view::npos)
        key += c;
    return key;
  }

  std::optional<std::string>
  nearest_name(const std::string_view          name,
               const std::vector<std::string> &candidates)
  {
    const std::string          key = name_key(name.substr(0, 200));
    std::optional<std::string> nearest;
    std::size_t                least = std::string::npos;
    for (const std::string &candidate : candidates)
      {
        const std::string other    = name_key(candidate.substr(0, 200));
        const std::size_t distance = edit_distance(key, other);
        const bool        is_part  = std::min(key.size(), other.size()) > 3 &&
                             (other.find(key) != std::string::npos ||
                              key.find(other) != std::string::npos);
        if (distance < least && (is_part || 5 * distance <= 2 * key.size()))
          {
            least   = distance;
            nearest = candidate;
          }
      }
    return nearest;
  }

  std::string
  in_quotes(const std::string_view text)
  {
    // Cut between the characters of UTF-8, not inside one.
    std::size_t length = std::min<std::size_t>(text.size(), 200);
    while (length > 0 && length < text.size() && (text[length] & 0xc0) == 0x80)
      --length;
    std::string shown(text.substr(0, length));
    for (char &c : shown)
      if (static_cast<unsigned char>(c) < ' ' || c == '\x7f')
        c = white_space.find(c) == std::string_view::npos ? '?' : ' ';
    return '"' + shown + (length < text.size() ? "...\"" : "\"");
  }

  std::optional<double>
  parse_number(const std::string_view text)
  {
    std::optional<double> value = parse_whole<double>(text);
    if (const std::size_t d = value ? text.size() : text.find_first_of("dD");
        d < text.size())
      value = parse_whole<double>(std::string(text).replace(d, 1, 1, 'e'));
    if (value && !std::isfinite(*value))
      return {};
    return value;
  }

  std::optional<long long>
  parse_integer(const std::string_view text)
  {
    return parse_whole<long long>(text);
  }

  std::string
  format_number(const double value)
  {
    std::array<char, 32> text{};
    return {text.data(), std::to_chars(text.begin(), text.end(), value).ptr};
  }

  std::string
  format_number(const double value, const int digits)
  {
    std::array<char, 32> text{};
    return {text.data(),
            std::to_chars(text.begin(),
                          text.end(),
                          value,
                          std::chars_format::general,
                          std::min(digits, 17))
              .ptr};
  }

  bool
  is_column_name(const std::string &name)
  {
    return !name.empty() &&
           std::all_of(name.begin(), name.end(), [](const unsigned char c) {
             return std::isalnum(c) != 0 || c == '_' || c == '.';
           });
  }
} // namespace Mimetic
