#include "mutation.h"

#include <algorithm>
#include <array>
#include <cstdint>
#include <vector>

namespace Mimetic::Testing
{
  namespace
  {
    struct Span
    {
      std::size_t first, length;
    };

    /// The longest runs of characters for which @p belongs holds.
    template <typename Predicate>
    std::vector<Span>
    runs_of(const std::string &bytes, const Predicate &belongs)
    {
      std::vector<Span> runs;
      for (std::size_t i = 0; i < bytes.size(); ++i)
        if (belongs(bytes[i]))
          {
            if (i == 0 || !belongs(bytes[i - 1]))
              runs.push_back({i, 0});
            ++runs.back().length;
          }
      return runs;
    }

    void
    mutate_bytes(std::string &bytes, std::mt19937 &random)
    {
      // Headers are at the front, and decide how the rest is read.
      const std::size_t reach  = random() % 2 == 0 ?
                                   bytes.size() :
                                   std::min<std::size_t>(bytes.size(), 600);
      const std::size_t at     = random() % reach;
      const std::size_t length = 1 + random() % 16;
      switch (random() % 6)
        {
          case 0:
            bytes.resize(at);
            break;
          case 1:
            bytes.erase(at, length);
            break;
          case 2:
            bytes.insert(at, bytes.substr(random() % bytes.size(), length));
            break;
          case 3:
            {
              constexpr std::array<std::uint32_t, 5> words = {
                0, 0xffffffff, 0x7fffffff, 0xffffff7f, 0x00010000};
              const std::uint32_t word = words[random() % words.size()];
              bytes.replace(at / 4 * 4,
                            4,
                            reinterpret_cast<const char *>(&word),
                            4);
              break;
            }
          default:
            bytes[at] = static_cast<char>(bytes[at] ^ (1 << random() % 8));
        }
    }

    void
    mutate_text(std::string &text, std::mt19937 &random)
    {
      static const std::vector<std::string> numbers = {
        "0",     "1",     "-1",    "2",          "3",
        "7",     "33",    "0,5",   "0.5",        "1e-300",
        "1e300", "1e999", "nan",   "100000",     "2147483647",
        "",      "1 1",   "1e-12", "4294967296", "99999999999999999999"};
      const auto pick = [&random](const auto &choices) {
        return choices[random() % choices.size()];
      };
      const auto lines  = runs_of(text, [](const char c) { return c != '\n'; });
      const auto digits = runs_of(text, [](const char c) {
        return (c >= '0' && c <= '9') || c == '.';
      });
      if (digits.empty())
        return mutate_bytes(text, random);

      const Span line = pick(lines), number = pick(digits),
                 other = pick(digits);
      switch (random() % 8)
        {
          case 0:
            text.erase(line.first, line.length + 1);
            break;
          case 1:
            text.insert(pick(lines).first,
                        text.substr(line.first, line.length + 1));
            break;
          case 2:
            text.insert(line.first + random() % line.length,
                        1,
                        pick(std::string("()#\\\",;=-*^{}$ \txt")));
            break;
          case 3:
          case 4:
            text.replace(number.first,
                         number.length,
                         text.substr(other.first, other.length));
            break;
          default:
            text.replace(number.first, number.length, pick(numbers));
        }
    }
  } // namespace

  std::string
  mutated(std::string bytes, std::mt19937 &random)
  {
    const bool is_text = bytes.find('\0') == std::string::npos;
    for (unsigned int n = random() % 4 == 0 ? 2 + random() % 2 : 1;
         n > 0 && !bytes.empty();
         --n)
      if (random() % 5 < (is_text ? 4U : 1U))
        mutate_text(bytes, random);
      else
        mutate_bytes(bytes, random);
    return bytes;
  }
} // namespace Mimetic::Testing
