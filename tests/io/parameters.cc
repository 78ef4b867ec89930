#include <support/input.h>

#include <cmath>
#include <locale>

#include "base/text.h"
#include "io/parameters.h"

using namespace Mimetic;
using Testing::is_rejected;

namespace
{
  /// One key of each type.
  Parameters
  sample_keys()
  {
    Parameters keys;
    keys.declare_with([](dealii::ParameterHandler &prm) {
      prm.enter_subsection("Mesh");
      prm.declare_entry("Corner", "0, 0", ValueType::number().list(), "A.");
      prm.declare_entry("File name", "", ValueType::input_path(), "B.");
      prm.declare_entry("Winds", "", ValueType::input_path().list(), "C.");
      prm.leave_subsection();
      prm.enter_subsection("Time");
      prm.declare_entry("End time", "1", ValueType::number(0), "D.");
      prm.declare_entry("Stages", "2", ValueType::integer(1, 12), "E.");
      prm.declare_entry("Solver",
                        "direct",
                        ValueType::choice({"direct", "matrix-free"}),
                        "F.");
      prm.declare_entry("Exact", "no", ValueType::boolean(), "G.");
      prm.leave_subsection();
      prm.enter_subsection("Problem");
      prm.enter_subsection("Inflow");
      prm.declare_entry(any_name, "", ValueType::expression(), "H.");
      prm.leave_subsection();
      prm.declare_entry("Constants", "", ValueType::constants(), "I.");
      prm.declare_entry("Velocity", "", ValueType::expression(), "J.");
      prm.leave_subsection();
    });
    return keys;
  }

  Parameters
  sample_read(const std::string &bytes)
  {
    Parameters keys = sample_keys();
    keys.read(parse_parameter_file(decode_text(bytes, "a.prm"), "a.prm"));
    keys.check();
    return keys;
  }

  const std::string clean_sample = R"(subsection Mesh
  set Corner = -1, 0.5
end
subsection Time
  set End time = 6.283185307179586
  set Solver = matrix-free
end
subsection Problem
  set Constants = c = 0.5, T = 8
  set Velocity = -y; x
end
)";

  std::string
  sample_with(const std::string &from, const std::string &to)
  {
    std::string text = clean_sample;
    EXPECT_NE(text.find(from), std::string::npos) << from;
    for (std::size_t i = 0; (i = text.find(from, i)) != std::string::npos;
         i += to.size())
      text.replace(i, from.size(), to);
    return text;
  }

  void
  expect_clean_result(const std::string &bytes)
  {
    EXPECT_EQ(sample_read(bytes).canonical_values(),
              sample_read(clean_sample).canonical_values())
      << bytes;
  }

  testing::AssertionResult
  file_is_rejected(const std::string              &bytes,
                   const std::vector<std::string> &parts)
  {
    return is_rejected([&] { sample_read(bytes); }, parts);
  }
} // namespace

TEST(ParameterFile, GivesValuesAndDefaults)
{
  const Parameters keys = sample_read(clean_sample);
  EXPECT_EQ(keys["Mesh/Corner"].numbers(2), std::vector({-1., 0.5}));
  EXPECT_EQ(keys["Time/End time"].number(), 2 * M_PI);
  EXPECT_EQ(keys["Time/Solver"].choice(), 1U);
  EXPECT_EQ(keys["Time/Stages"].integer(), 2);
  EXPECT_FALSE(keys["Time/Exact"].boolean());
  EXPECT_TRUE(keys["Mesh/File name"].path().empty());
}

TEST(ParameterFile, AsPeopleSaveIt)
{
  expect_clean_result("\ufeff" + clean_sample);
  expect_clean_result("# déjà vu\n" + clean_sample);
  expect_clean_result(sample_with("\n", "\r\n"));
  expect_clean_result(clean_sample.substr(0, clean_sample.size() - 1));
}

TEST(ParameterFile, AsPeopleTypeIt)
{
  for (const auto &[from, to] : std::vector<std::array<std::string, 2>>{
         {" ", "\t"},
         {" ", "\u00a0"},
         {" ", "   "},
         {" = ", "="},
         {"-", "\u2212"},
         {"set End time", "SET endTime"},
         {"End time", "end_time"},
         {"subsection Time", "Subsection TIME"},
         {"matrix-free", "Matrix Free"},
         {"matrix-free", "“matrix-free”"},
         {"6.283185307179586", "2*pi"},
         {"6.283185307179586", "pi * T**(1/3)"},
         {"-1, 0.5", "-1,c"},
         {"-1, 0.5", "min(-1, 0); 5E-1"},
         {"c = 0.5, T = 8", "pi = 3.14159265, T = 8; c = 4/T"},
         {"-y; x", "-y; \\\n  x"},
         {"\n", " # in C:\\runs\\\n\n"}})
    expect_clean_result(sample_with(from, to));
}

TEST(ParameterFile, InALocaleWithADecimalComma)
{
  struct Comma : std::numpunct<char>
  {
    char
    do_decimal_point() const override
    {
      return ',';
    }
  };
  const auto expected = sample_read(clean_sample).canonical_values();
  const auto before   = std::locale::global({std::locale(), new Comma});
  const auto found    = sample_read(clean_sample).canonical_values();
  std::locale::global(before);
  EXPECT_EQ(found, expected);
}

TEST(ParameterFile, InJson)
{
  expect_clean_result(R"({"Mesh": {"Corner": [-1, 0.5], "File name": null},
    "Time": {"End time": 6.283185307179586, "Exact": false,
             "Solver": "matrix-free"},
    "Problem": {"Constants": "c = 0.5, T = 8", "Velocity": ["-y", "x"]}})");
  EXPECT_EQ(sample_read(R"({"Time": {"End_20time":
    {"value": "3", "default_value": "1", "pattern": "0"}}})")["Time/End time"]
              .number(),
            3);

  EXPECT_TRUE(file_is_rejected("{\"Time\": {\n\"Stage\": 2}}",
                               {"a.prm:2:", "\"Time/Stages\"?"}));
  EXPECT_TRUE(file_is_rejected("{\"Time\": {\"Stages\": 2,\n\n\"Stages\": 3}}",
                               {"a.prm:3:", "Duplicate key", "Stages"}));
  EXPECT_TRUE(
    file_is_rejected("{\n\"Time/End time\": 0,5}", {"a.prm:2:", "Bad JSON"}));
  EXPECT_TRUE(file_is_rejected("{\"a\":" + std::string(9999, '['), {"nested"}));
  EXPECT_TRUE(file_is_rejected("{}", {"a.prm", "empty"}));
}

TEST(ParameterFile, ErrorsNameTheFileTheLineAndTheCause)
{
  for (const auto &[from, to, line, cause] :
       std::vector<std::array<std::string, 4>>{
         {"End time", "End tmie", "5", "Did you mean \"Time/End time\"?"},
         {"Corner", "Stages", "2", "Did you mean \"Time/Stages\"?"},
         {"Corner", "Colour of it", "2", "There are: Corner, File name"},
         {"Mesh", "Mseh", "1", "Did you mean \"Mesh\"?"},
         {"6.283185307179586", "0,5", "5", "decimals with a point"},
         {"-y; x", "0,5; x", "10", "decimals with a point"},
         {"c = 0.5", "c = 0,5", "9", "decimals with a point"},
         {"-1, 0.5", "-1, 0,5", "2", "decimals with a point"},
         {"6.283185307179586", "-1", "5", "a number from 0"},
         {"6.283185307179586", "", "5", "found nothing"},
         {"6.283185307179586", "nan", "5", "a number from 0"},
         {"6.283185307179586", "1/0", "5", "not finite"},
         {"6.283185307179586", "2*x", "5", "without x, y, z or t"},
         {"Solver = matrix-free", "Stages = 2.5", "6", "whole number"},
         {"Solver = matrix-free", "Stages = 13", "6", "up to 12"},
         {"Solver = matrix-free", "Exact = maybe", "6", "true or false"},
         {"matrix-free", "dierct", "6", "Did you mean direct?"},
         {"-y; x", "-y; sin(x", "10", "Problem/Velocity: Bad expression"},
         {"T = 8", "t = 8", "9", "cannot be a constant's name"},
         {"T = 8", "pi = 3", "9", "cannot be a constant's name"},
         {"T = 8", "c = 8", "9", "defined twice"},
         {"set Corner", "Corner", "2", "set Key = value"},
         {"0.5\nend",
          "0.5\n\nsubsection Time\nend\nend",
          "4",
          "Is an \"end\" missing"},
         {"x\nend", "x", "8", "has no \"end\""},
         {"0.5\nend", "0.5\nend\nend", "4", "has no subsection"}})
    EXPECT_TRUE(
      file_is_rejected(sample_with(from, to), {"a.prm:" + line + ":", cause}));

  for (const char *nothing : {"", "\ufeff \r\n", "# only a comment\n"})
    EXPECT_TRUE(file_is_rejected(nothing, {"a.prm:1:", "empty"}));
  EXPECT_TRUE(
    is_rejected([] { sample_read(clean_sample)["Mesh/Corner"].numbers(3); },
                {"a.prm:2: Mesh/Corner", "2 instead of 3"}));
}

TEST(ParameterFile, OnlyASecondValueOfAKeyIsWarnedOf)
{
  const std::string again = clean_sample + "set Time/Solver = ";
  EXPECT_TRUE(sample_read(again + "matrix-free").warnings().empty());
  EXPECT_EQ(sample_read(again + "direct").warnings().size(), 1U);
}

TEST(ParameterFile, HasLimits)
{
  std::string deep;
  for (int i = 0; i < 1000; ++i)
    deep += "subsection a\n";
  EXPECT_TRUE(file_is_rejected(deep, {"a.prm:17:", "nested deeper"}));

  const Testing::InputFolder folder;
  const auto                 large =
    folder.write("a.prm", std::string(max_parameter_file_bytes + 1, '#'));
  EXPECT_TRUE(is_rejected(
    [&] { read_text(large, "parameter file", max_parameter_file_bytes); },
    {"a.prm", "limit"}));
}

TEST(ParameterFile, SetOverridesAndIsNamedInErrors)
{
  Parameters keys = sample_read(sample_with("6.283185307179586", "T"));
  keys.set("problem / constants = T=3");
  keys.set("Time/Stages=4");
  keys.set("Time/Stages=5");
  EXPECT_EQ(keys["Time/End time"].number(), 3);
  EXPECT_EQ(keys["Time/Stages"].integer(), 5);
  EXPECT_TRUE(is_rejected([&] { keys.set("End time=2"); },
                          {"--set", "\"Time/End time\"?"}));
  EXPECT_TRUE(is_rejected([&] { keys.set("Time/End"); }, {"Key=value"}));
  EXPECT_TRUE(is_rejected([&] { keys.set("Mesh/File name=a\nend"); },
                          {"control character"}));
}

TEST(ParameterFile, PathsAreRelativeToItAndSurviveWriting)
{
  const Testing::InputFolder folder;
  Parameters                 keys = sample_keys();
  const auto                 file =
    folder.write("mes #1 données/a.prm",
                 clean_sample + "set Mesh/File name = ma île – 2.msh\n"
                                "set Mesh/Winds = u.nc, \"v, w.nc\"\n"
                                "set Problem/Inflow/in/out \\#2 = c*y\n");
  keys.read(parse_parameter_file(
    read_text(file, "parameter file", max_parameter_file_bytes), file));
  const auto home = folder.path / "mes #1 données";
  EXPECT_EQ(keys["Mesh/File name"].path(), home / "ma île – 2.msh");
  EXPECT_EQ(keys["Mesh/Winds"].paths(),
            std::vector({home / "u.nc", home / "v, w.nc"}));
  EXPECT_EQ(keys.table("Problem/Inflow").at("in/out #2").text, "c*y");

  for (const char *winds : {"\"a, b.nc\"", "u.nc, v.nc", ""})
    for (const char *name : {"a\\", "\" a \"", "a\\#b", "it's", ""})
      {
        keys.set(std::string("Mesh/Winds=") + winds);
        keys.set(std::string("Mesh/File name=") + name);
        Parameters again = sample_keys();
        again.read(
          parse_parameter_file(keys.to_prm(true), "/elsewhere/parameters.prm"));
        EXPECT_EQ(again.canonical_values(), keys.canonical_values());
        EXPECT_EQ(again.to_prm(), keys.to_prm());
      }
}

TEST(ParameterFile, DifferencesAreInMeaningNotSpelling)
{
  const Parameters ours = sample_read(clean_sample);
  Parameters theirs     = sample_read(sample_with("6.283185307179586", "2*pi"));
  theirs.set("Time/Stages=1+1");
  EXPECT_TRUE(ours.differences(theirs).empty());

  theirs.set("Mesh/File name=/a.msh");
  theirs.set("Problem/Inflow/1=x");
  const auto found = ours.differences(theirs);
  ASSERT_EQ(found.size(), 2U);
  EXPECT_TRUE(found[0].is_path);
  EXPECT_EQ(found[1].key, "Problem/Inflow/1");
  EXPECT_EQ(found[1].theirs, "x");
}
