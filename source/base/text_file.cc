#include <mimetic/base/exceptions.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <cstdio>
#include <cstring>
#include <locale>
#include <memory>

#include "text.h"

namespace Mimetic
{
  std::size_t
  valid_utf8_bytes(const std::string_view text)
  {
    std::mbstate_t state{};
    return std::use_facet<std::codecvt<char32_t, char, std::mbstate_t>>(
             std::locale::classic())
      .length(state, text.data(), text.data() + text.size(), text.size());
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
    const auto refuse = [&](const std::size_t at, const std::string &cause) {
      if (at < bytes.size())
        throw InputError(
          name + ":" +
          std::to_string(1 + std::count(&bytes[0], &bytes[at], '\n')) + ": " +
          cause + " Save the file as UTF-8, with LF or CRLF between lines.");
    };
    refuse(std::min(valid_utf8_bytes(bytes), bytes.find('\0')),
           "This is not UTF-8 text.");
    // A comment would hide the line after a lone CR.
    const auto lone =
      std::adjacent_find(bytes.begin(),
                         bytes.end(),
                         [](const char c, const char next) {
                           return c == '\r' && next != '\r' && next != '\n';
                         });
    refuse(lone - bytes.begin(), "A line ends with CR alone.");

    bytes.erase(std::remove(bytes.begin(), bytes.end(), '\r'), bytes.end());
    while (bytes.compare(0, 3, "\ufeff") == 0)
      bytes.erase(0, 3);
    // DOS marks the end of a file with Ctrl-Z.
    if (!bytes.empty() && bytes.back() == '\x1a')
      bytes.pop_back();
    return bytes;
  }

  std::string
  read_text(const std::filesystem::path &path,
            const std::string_view       kind,
            const std::size_t            max_bytes)
  {
    return decode_text(read_bytes(path, kind, max_bytes), path.string());
  }
} // namespace Mimetic
