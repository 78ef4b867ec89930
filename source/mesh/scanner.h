#pragma once

#include <mimetic/base/field.h>

#include <cstddef>
#include <string>
#include <string_view>

namespace Mimetic
{
  /**
   * Reads words and numbers from the contents of a mesh file, and never past
   * their end. Every fault is an InputError with the file's name and the line,
   * or the byte of a binary file. Each @p what says what was expected there.
   */
  class Scanner
  {
  public:
    /// The @p contents have to outlive this object.
    Scanner(std::string_view contents, std::string name, bool is_binary);

    /// Whether only white space is left.
    bool
    at_end();

    /// Whether only white space is left on this line.
    bool
    at_line_end();

    /// The next word, or "" at the end.
    std::string_view
    peek();

    std::string_view
    word(std::string_view what);

    /// Reads this word, in any letter case.
    void
    expect(std::string_view keyword);

    /// Reads this word, in any letter case, if it is next.
    bool
    accept(std::string_view keyword);

    /// The rest of this line, trimmed. Moves to the start of the next.
    std::string_view
    line();

    /// Moves to the start of the next @p text.
    void
    skip_to(std::string_view text);

    /// An integer: as text, or in so many @p bytes if they are not zero.
    long long
    integer(std::string_view what, unsigned int bytes = 0);

    /// The same for a number of items, which the rest of the file has room for.
    std::size_t
    count(std::string_view what, unsigned int bytes = 0);

    /// A finite number: as text, or in 4 or 8 @p bytes.
    double
    real(std::string_view what, unsigned int bytes = 0);

    /// Three coordinates.
    Position
    position(unsigned int bytes = 0);

    /// Passes over @p n words, or values of so many @p bytes.
    void
    skip(std::size_t n, std::string_view what, unsigned int bytes = 0);

    /// Throws for the place of what was read last.
    [[noreturn]] void
    fail(const std::string &complaint) const;

    /// The order of bytes in binary numbers.
    bool is_big_endian = false;

  private:
    unsigned long long
    raw(std::string_view what, unsigned int bytes);

    [[noreturn]] void
    fail_at_end(std::string_view what) const;

    std::string_view contents;
    std::string      name;
    bool             is_binary;
    std::size_t      next = 0;
    std::size_t      last = 0;
  };
} // namespace Mimetic
