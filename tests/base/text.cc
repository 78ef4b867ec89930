#include <support/input.h>

#include <cmath>
#include <random>

#include "base/text.h"

using namespace Mimetic;
using Testing::bytes_of_units;
using Testing::is_rejected;

TEST(Text, DecodesUnicodeWithAndWithoutAMark)
{
  const std::string    expected = "a é − 𝛼\nb\n";
  const std::u16string utf16    = u"a é − 𝛼\r\nb\r\n";
  const std::u32string utf32    = U"a é − 𝛼\nb\n";
  EXPECT_EQ(decode_text(expected, "f"), expected);
  EXPECT_EQ(decode_text("\ufeff" + expected, "f"), expected);
  for (const bool big_endian : {false, true})
    for (const std::string &bytes :
         {bytes_of_units(utf16, big_endian),
          bytes_of_units(u"\ufeff" + utf16, big_endian),
          bytes_of_units(utf32, big_endian),
          bytes_of_units(U"\ufeff" + utf32, big_endian)})
      EXPECT_EQ(decode_text(bytes, "f"), expected);
}

TEST(Text, DecodesWindows1252AlsoBesideUtf8)
{
  EXPECT_EQ(decode_text("\xe9t\xe9 \x96 \x80 \x9f\xa0é", "f"),
            "été – € Ÿ\u00a0é");
}

TEST(Text, UnifiesLineEnds)
{
  EXPECT_EQ(decode_text("a\r\nb\rc\n\r\rd\r\x1a", "f"), "a\nb\nc\n\n\nd\n");
}

TEST(Text, RefusesBinaryAndDamagedData)
{
  for (const std::string &bytes :
       {std::string("abc\0def", 7),
        std::string(8, '\0'),
        std::string("\xff\xfe"
                    "a\0b",
                    5),
        bytes_of_units(std::u16string{0xfeff, u'a', 0xd800}, false)})
    EXPECT_TRUE(is_rejected([&] { decode_text(bytes, "f.msh"); },
                            {"f.msh", "not a text file"}));
}

TEST(Text, DecodingIsIdempotent)
{
  std::mt19937 random(1);
  for (int trial = 0; trial < 2000; ++trial)
    {
      std::string bytes = "ab";
      for (int i = 0; i < 12; ++i)
        bytes += static_cast<char>(0x70 + random() % 0x90);
      const std::string text = decode_text(bytes, "f");
      ASSERT_EQ(decode_text(text, "f"), text);
    }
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
