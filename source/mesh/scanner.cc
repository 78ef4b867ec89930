#include "scanner.h"

#include <mimetic/base/exceptions.h>

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <cstring>

#include "base/text.h"
#include "positions.h"

namespace Mimetic
{
  namespace
  {
    constexpr std::string_view blanks = " \t\r\n\f\v";
  }

  Scanner::Scanner(const std::string_view contents,
                   std::string            name,
                   const bool             is_binary)
    : contents(contents)
    , name(std::move(name))
    , is_binary(is_binary)
  {}

  bool
  Scanner::at_end()
  {
    return peek().empty();
  }

  bool
  Scanner::at_line_end()
  {
    const std::size_t first = contents.find_first_not_of(" \t\r", next);
    return first == std::string_view::npos || contents[first] == '\n';
  }

  std::string_view
  Scanner::peek()
  {
    const std::string_view rest = contents.substr(
      std::min(contents.find_first_not_of(blanks, next), contents.size()));
    return rest.substr(0, rest.find_first_of(blanks));
  }

  std::string_view
  Scanner::word(const std::string_view what)
  {
    const std::string_view found = peek();
    if (found.empty())
      fail_at_end(what);
    last = found.data() - contents.data();
    next = last + found.size();
    return found;
  }

  void
  Scanner::expect(const std::string_view keyword)
  {
    if (!accept(keyword))
      {
        const std::string found = in_quotes(word(keyword));
        fail("Expected " + std::string(keyword) + ", but found " + found +
             ". A count before it may be wrong.");
      }
  }

  bool
  Scanner::accept(const std::string_view keyword)
  {
    if (lower_case(peek()) != lower_case(keyword))
      return false;
    word(keyword);
    return true;
  }

  std::string_view
  Scanner::line()
  {
    last = next;
    next = std::min(contents.find('\n', next), contents.size());
    const std::string_view text = contents.substr(last, next - last);
    next                        = std::min(next + 1, contents.size());
    return trim(text);
  }

  void
  Scanner::skip_to(const std::string_view text)
  {
    const std::size_t found = contents.find(text, next);
    if (found == std::string_view::npos)
      fail_at_end(in_quotes(text));
    next = found;
  }

  unsigned long long
  Scanner::raw(const std::string_view what, const unsigned int bytes)
  {
    if (contents.size() - next < bytes)
      fail_at_end(what);
    unsigned long long bits = 0;
    for (unsigned int i = 0; i < bytes; ++i)
      bits =
        bits << 8 | static_cast<unsigned char>(
                      contents[next + (is_big_endian ? i : bytes - 1 - i)]);
    last = next;
    next += bytes;
    return bits;
  }

  long long
  Scanner::integer(const std::string_view what, const unsigned int bytes)
  {
    if (bytes == 4)
      return static_cast<std::int32_t>(raw(what, bytes));
    if (bytes != 0)
      return static_cast<long long>(raw(what, bytes));
    const std::string_view text  = word(what);
    const auto             value = parse_integer(text);
    if (!value)
      fail("Expected " + std::string(what) + ", a whole number, but found " +
           in_quotes(text) + ".");
    return *value;
  }

  std::size_t
  Scanner::count(const std::string_view what, const unsigned int bytes)
  {
    const long long n = integer(what, bytes);
    if (n < 0 || std::size_t(n) > contents.size() - next)
      fail("The rest of the file has no room for " + std::string(what) + ", " +
           std::to_string(n) + ". It is cut short or damaged.");
    return n;
  }

  double
  Scanner::real(const std::string_view what, const unsigned int bytes)
  {
    if (bytes == 0)
      {
        const std::string_view text  = word(what);
        const auto             value = parse_number(text);
        if (!value)
          fail("Expected " + std::string(what) +
               ", a finite number with a decimal point, but found " +
               in_quotes(text) + ".");
        return *value;
      }

    const std::uint64_t bits  = raw(what, bytes);
    double              value = 0;
    if (bytes == sizeof(float))
      {
        const auto short_bits  = static_cast<std::uint32_t>(bits);
        float      short_value = 0;
        std::memcpy(&short_value, &short_bits, sizeof(float));
        value = short_value;
      }
    else
      std::memcpy(&value, &bits, sizeof(double));
    if (!std::isfinite(value))
      fail("Expected " + std::string(what) + ", but the number is not finite.");
    return value;
  }

  Position
  Scanner::position(const unsigned int bytes)
  {
    Position x;
    for (double &coordinate : x)
      coordinate = real("a coordinate", bytes);
    if (!Positions::is_usable(x))
      fail("This point lies beyond " +
           format_number(Positions::largest_coordinate) + ".");
    return x;
  }

  void
  Scanner::skip(const std::size_t      n,
                const std::string_view what,
                const unsigned int     bytes)
  {
    if (bytes == 0)
      for (std::size_t i = 0; i < n; ++i)
        word(what);
    else if (n > (contents.size() - next) / bytes)
      fail_at_end(what);
    else
      next += n * bytes;
  }

  void
  Scanner::fail(const std::string &complaint) const
  {
    const std::string_view before = contents.substr(0, last);
    throw InputError(
      name +
      (is_binary ?
         ", byte " + std::to_string(last) :
         ":" +
           std::to_string(1 + std::count(before.begin(), before.end(), '\n'))) +
      ": " + complaint);
  }

  void
  Scanner::fail_at_end(const std::string_view what) const
  {
    fail("The file ends where " + std::string(what) +
         " should follow. It is cut short.");
  }
} // namespace Mimetic
