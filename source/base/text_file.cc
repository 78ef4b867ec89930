#include <mimetic/base/exceptions.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <cstdio>
#include <cstring>
#include <memory>

#include "text.h"

namespace Mimetic
{
  namespace
  {
    /// The width and byte order of an encoding's code units.
    struct CodeUnits
    {
      std::size_t width      = 1;
      bool        big_endian = false;
    };

    void
    append_utf8(std::string &text, const char32_t c)
    {
      if (c < 0x80)
        {
          text += static_cast<char>(c);
          return;
        }
      const int n_trailing = c < 0x800 ? 1 : c < 0x10000 ? 2 : 3;
      text += static_cast<char>((0xff80 >> n_trailing) | (c >> 6 * n_trailing));
      for (int i = n_trailing - 1; i >= 0; --i)
        text += static_cast<char>(0x80 | ((c >> 6 * i) & 0x3f));
    }

    /// From the byte-order mark, or else the zeros beside a first ASCII letter.
    CodeUnits
    detect_code_units(const std::string &bytes)
    {
      if (bytes.size() < 2)
        return {};
      const bool little_mark = bytes.compare(0, 2, "\xff\xfe") == 0;
      const bool big_endian =
        bytes[0] == 0 || bytes.compare(0, 2, "\xfe\xff") == 0;
      if (!little_mark && !big_endian && bytes[1] != 0)
        return {};
      const std::size_t high = big_endian ? 0 : 2;
      const bool        is_32 =
        bytes.size() >= 4 && bytes[high] == 0 && bytes[high + 1] == 0;
      return {is_32 ? 4U : 2U, big_endian};
    }

    /// UTF-16 or UTF-32 as UTF-8; absent if it is malformed.
    std::optional<std::string>
    from_wide_units(const std::string &bytes, const CodeUnits units)
    {
      if (bytes.size() % units.width != 0)
        return {};
      std::string text;
      char32_t    high_surrogate = 0;
      for (std::size_t i = 0; i < bytes.size(); i += units.width)
        {
          char32_t c = 0;
          for (std::size_t j = 0; j < units.width; ++j)
            c = c << 8 |
                static_cast<unsigned char>(
                  bytes[i + (units.big_endian ? j : units.width - 1 - j)]);
          const bool is_low = c >= 0xdc00 && c < 0xe000;
          if (is_low != (high_surrogate != 0) || c > 0x10ffff)
            return {};
          if (is_low)
            c = 0x10000 + ((high_surrogate - 0xd800) << 10) + (c - 0xdc00);
          high_surrogate = c >= 0xd800 && c < 0xdc00 ? c : 0;
          if (high_surrogate == 0)
            append_utf8(text, c);
        }
      if (high_surrogate != 0)
        return {};
      return text;
    }

    /// Takes each byte that is not part of UTF-8 as Windows-1252.
    std::string
    from_single_bytes(const std::string_view bytes)
    {
      constexpr std::u32string_view from_0x80 =
        U"€\ufffd‚ƒ„…†‡ˆ‰Š‹Œ\ufffdŽ\ufffd\ufffd‘’“”•–—˜™š›œ\ufffdžŸ";
      static_assert(from_0x80.size() == 0x20);
      std::string text;
      text.reserve(bytes.size());
      for (std::size_t i = 0; i < bytes.size();)
        {
          const auto        c      = static_cast<unsigned char>(bytes[i]);
          const std::size_t length = utf8_length(bytes.substr(i));
          if (length > 0)
            text += bytes.substr(i, length);
          else
            append_utf8(text, c < 0xa0 ? from_0x80[c - 0x80] : c);
          i += std::max<std::size_t>(length, 1);
        }
      return text;
    }

    void
    unify_line_ends(std::string &text)
    {
      std::size_t length = 0;
      for (std::size_t i = 0; i < text.size(); ++i)
        if (text[i] != '\r')
          text[length++] = text[i];
        else if (text[i + 1] != '\n')
          text[length++] = '\n';
      text.resize(length);
    }
  } // namespace

  std::size_t
  utf8_length(const std::string_view text)
  {
    const auto lead = static_cast<unsigned char>(text[0]);
    if (lead < 0x80)
      return 1;
    const std::size_t length = lead < 0xe0 ? 2 : lead < 0xf0 ? 3 : 4;
    if (lead < 0xc2 || lead > 0xf4 || length > text.size())
      return 0;
    char32_t c = lead & (0x7f >> length);
    for (std::size_t i = 1; i < length; ++i)
      {
        if ((text[i] & 0xc0) != 0x80)
          return 0;
        c = c << 6 | (text[i] & 0x3f);
      }
    constexpr std::array<char32_t, 3> least        = {0x80, 0x800, 0x10000};
    const bool                        is_surrogate = c >= 0xd800 && c < 0xe000;
    return c < least[length - 2] || c > 0x10ffff || is_surrogate ? 0 : length;
  }

  std::string
  read_bytes(const std::filesystem::path &path,
             const std::string_view       kind,
             const std::size_t            max_bytes)
  {
    const auto failure = [&](const std::string &cause) {
      return InputError("Cannot read the " + std::string(kind) + " " +
                        in_quotes(path.string()) + ": " + cause + ".");
    };
    const std::string too_large =
      "it is larger than the limit of " + std::to_string(max_bytes) + " bytes";

    std::error_code error;
    const auto      status = std::filesystem::status(path, error);
    if (error)
      throw failure(error.message());
    if (is_directory(status))
      throw failure("it is a directory");
    if (!is_regular_file(status) && !is_fifo(status))
      throw failure("it is not a regular file");
    if (is_regular_file(status) && file_size(path, error) > max_bytes)
      throw failure(too_large);

    const std::unique_ptr<std::FILE, int (*)(std::FILE *)> file(
      std::fopen(path.c_str(), "rb"), std::fclose);
    if (!file)
      throw failure(std::strerror(errno));
    std::string               bytes;
    std::array<char, 1 << 16> buffer;
    while (const std::size_t n =
             std::fread(buffer.data(), 1, buffer.size(), file.get()))
      if (bytes.append(buffer.data(), n).size() > max_bytes)
        throw failure(too_large);
    if (std::ferror(file.get()) != 0)
      throw failure(std::strerror(errno));
    return bytes;
  }

  std::string
  decode_text(std::string bytes, const std::string &name)
  {
    const CodeUnits            units = detect_code_units(bytes);
    std::optional<std::string> text;
    if (units.width > 1)
      text = from_wide_units(bytes, units);
    else if (std::any_of(bytes.begin(), bytes.end(), [](const char c) {
               return (c & 0x80) != 0;
             }))
      text = from_single_bytes(bytes);
    else
      text = std::move(bytes);
    if (!text || text->find('\0') != std::string::npos)
      throw InputError(name + ": This is not a text file, or it is damaged. "
                              "Save it as plain text in UTF-8.");

    while (text->compare(0, 3, "\ufeff") == 0)
      text->erase(0, 3);
    // DOS marks the end of a file with Ctrl-Z.
    if (!text->empty() && text->back() == '\x1a')
      text->pop_back();
    unify_line_ends(*text);
    return std::move(*text);
  }

  std::string
  read_text(const std::filesystem::path &path,
            const std::string_view       kind,
            const std::size_t            max_bytes)
  {
    return decode_text(read_bytes(path, kind, max_bytes), path.string());
  }
} // namespace Mimetic
