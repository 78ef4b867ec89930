#pragma once

#include <cstddef>
#include <filesystem>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

// Text as people save and type it. Nothing here depends on the locale, and
// nothing communicates.
namespace Mimetic
{
  /**
   * The bytes of a regular file or a pipe. One that is missing, unreadable, a
   * directory or larger than @p max_bytes throws an InputError, which calls it
   * @p kind, such as "mesh file".
   */
  std::string
  read_bytes(const std::filesystem::path &path,
             std::string_view             kind,
             std::size_t                  max_bytes);

  /**
   * UTF-8 @p bytes with "\n" between lines and no byte-order mark. Other
   * encodings, and lines that end with CR alone, throw an InputError that
   * begins with @p name and the line.
   */
  std::string
  decode_text(std::string bytes, const std::string &name);

  /// decode_text() of read_bytes().
  std::string
  read_text(const std::filesystem::path &path,
            std::string_view             kind,
            std::size_t                  max_bytes);

  /**
   * UTF-8 @p text with a word processor's spaces, minus signs, dashes and
   * quotes replaced by those of ASCII, and without invisible characters.
   */
  std::string
  plain_punctuation(std::string_view text);

  /// The number of bytes at the start of @p text that are UTF-8.
  std::size_t
  valid_utf8_bytes(std::string_view text);

  /// @p text without white space at either end.
  std::string_view
  trim(std::string_view text);

  /// UTF-8 @p text without spaces of any kind or a pair of quotes around it.
  std::string_view
  unquoted(std::string_view text);

  /// The trimmed pieces between each @p separator. Blank text has none.
  std::vector<std::string>
  split(std::string_view text, char separator);

  /// The @p pieces with a @p separator between them.
  std::string
  join(const std::vector<std::string> &pieces, std::string_view separator);

  /// @p text with the letters of ASCII in lower case.
  std::string
  lower_case(std::string_view text);

  /// A name in lower case and without spaces, '-' or '_', for comparing.
  std::string
  name_key(std::string_view name);

  /// The candidate that @p name is most likely a misspelling of, if any.
  std::optional<std::string>
  nearest_name(std::string_view                name,
               const std::vector<std::string> &candidates);

  /// A user's @p text for a message: in quotes, on one line, cut if long.
  std::string
  in_quotes(std::string_view text);

  /// The finite number that is all of @p text, such as "+1.5e-3" or "1D3".
  std::optional<double>
  parse_number(std::string_view text);

  /// The integer that is all of @p text.
  std::optional<long long>
  parse_integer(std::string_view text);

  /// The shortest text that reads back as @p value.
  std::string
  format_number(double value);

  /// @p value with at most this many significant @p digits.
  std::string
  format_number(double value, int digits);

  /// Whether a @p name has letters, digits, _ and full stops alone.
  bool
  is_column_name(const std::string &name);
} // namespace Mimetic
