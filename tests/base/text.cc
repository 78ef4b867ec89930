#include <support/input.h>

#include <cmath>
#include <random>

#include "base/text.h"

using namespace Mimetic;
using Testing::is_rejected;

TEST(Text, IsUtf8WithAnyMarkAndLineEnds)
{
  for (const std::string mark : {"", "\ufeff"})
    for (const std::string end : {"\n", "\r\n", "\r\r\n"})
      EXPECT_EQ(decode_text(join({mark + "a é − 𝛼", "b", "\x1a"}, end), "f"),
                "a é − 𝛼\nb\n");
}

TEST(Text, OtherBytesAreRefusedWithTheLineAndTheRemedy)
{
  using namespace std::string_literals;
  // Latin-1, UTF-16 with and without a mark, a cut and an overlong character.
  for (const std::string &line : {"\xe9t\xe9"s,
                                  "\xff\xfez\0"s,
                                  "a\0b\0"s,
                                  "\xe2\x88"s,
                                  "\xc0\xaf"s,
                                  "# a\rset b = 1"s})
    EXPECT_TRUE(is_rejected([&] { decode_text("é\r\n\n" + line, "f.msh"); },
                            {"f.msh:3: ", "Save the file as UTF-8"}));
}

TEST(Text, SaysWhyAFileCannotBeRead)
{
  const Testing::InputFolder folder;
  const auto                 file = folder.write("a é.txt", "12345");
  EXPECT_EQ(read_text(file, "mesh file", 5), "12345");
  EXPECT_TRUE(is_rejected([&] { read_text(file, "mesh file", 4); },
                          {"mesh file", "a é.txt", "limit of 4"}));
  EXPECT_TRUE(
    is_rejected([&] { read_text(folder.path, "file", 4); }, {"directory"}));
  EXPECT_TRUE(is_rejected([&] { read_text(folder.path / "b", "file", 4); },
                          {"No such file"}));
  EXPECT_TRUE(
    is_rejected([] { read_text("/dev/null", "file", 4); }, {"regular"}));
}

TEST(Text, ReadsOnlyWholeFiniteNumbers)
{
  EXPECT_EQ(parse_number("+1.5e-3"), 1.5e-3);
  EXPECT_EQ(parse_number("-2.D+2"), -200.);
  EXPECT_EQ(parse_integer("+12"), 12);
  for (const char *bad :
       {"", "0,5", "1e999", "nan", "inf", "+-1", "1 2", "0x1", "d"})
    EXPECT_FALSE(parse_number(bad)) << bad;
  EXPECT_FALSE(parse_integer("1.0"));
  EXPECT_FALSE(parse_integer("99999999999999999999"));
}

TEST(Text, NumbersSurviveFormatting)
{
  std::mt19937                     random(2);
  std::uniform_real_distribution<> uniform(-1, 1);
  for (int trial = 0; trial < 1000; ++trial)
    {
      const double value = std::ldexp(uniform(random), 2 * trial - 1000);
      ASSERT_EQ(parse_number(format_number(value)), value);
      ASSERT_EQ(parse_number(format_number(value, 17)), value);
    }
}

TEST(Text, SuggestsOnlyNearNames)
{
  const std::vector<std::string> names = {"Step size", "Stages", "End time"};
  EXPECT_EQ(nearest_name("step_szie", names), "Step size");
  EXPECT_EQ(nearest_name("Number of stages", names), "Stages");
  EXPECT_FALSE(nearest_name("Colour", names));
}

TEST(Text, StripsOnlyAnEnclosingPairOfQuotes)
{
  EXPECT_EQ(unquoted("\u00a0“ a b”\t"), " a b");
  EXPECT_EQ(unquoted("\"a\", \"b\""), "\"a\", \"b\"");
  EXPECT_EQ(unquoted("\""), "\"");
}
