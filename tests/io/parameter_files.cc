#include <support/input.h>

#include <iostream>
#include <sstream>

#include "base/ranks.h"
#include "base/text.h"
#include "io/command_line.h"

namespace Mimetic::Testing
{
  namespace
  {
    /// Each rank has a folder of its own, and the first one's files count.
    class ParameterFiles : public testing::Test
    {
    protected:
      ParameterFiles() { std::filesystem::current_path(folder.path); }

      ~ParameterFiles() override
      {
        std::error_code ignored;
        std::filesystem::current_path(start, ignored);
      }

      void
      write(const std::string &name, const std::string &text) const
      {
        if (this_rank(MPI_COMM_WORLD) == 0)
          folder.write(name, text);
      }

      static Parameters
      load(const std::vector<std::string> &arguments)
      {
        return load_parameters(parse_command_line(arguments), MPI_COMM_WORLD);
      }

      /// Only the first rank has the @p text, as under mpirun.
      static Parameters
      load_from_input(const std::string &text)
      {
        struct Input : std::stringbuf
        {
          using std::stringbuf::stringbuf;
          ~Input() override { std::cin.rdbuf(before); }
          std::streambuf *const before = std::cin.rdbuf(this);
        } input(this_rank(MPI_COMM_WORLD) == 0 ? text : "");
        return load({"--"});
      }

      testing::AssertionResult
      refuses(const std::string              &text,
              const std::vector<std::string> &parts) const
      {
        write("a.prm", text);
        return is_rejected([] { load({"a.prm"}); }, parts);
      }

      const std::filesystem::path start = std::filesystem::current_path();
      const InputFolder           folder;
    };

    using ParallelParameterFiles = ParameterFiles;

    TEST_F(ParallelParameterFiles, IncludeOthersInTheirPlace)
    {
      write("runs/a.prm",
            "set Time/Stages = 3\n"
            "set Time/Order = 5\n"
            "INCLUDE\u00a0\"parts/my p=2.prm\" # the base\n"
            "subsection Time\n"
            "  include span.json\n"
            "  set Order = 7\n"
            "end\n");
      write("runs/parts/my p=2.prm",
            "set Time/Stages = 4\n"
            "set Mesh/File name = a.msh\n"
            "include near.prm\n"
            "include blank.prm\n");
      write("runs/parts/near.prm", "set Mesh/Radius = 2");
      write("near.prm", "set Mesh/Radius = 3");
      write("blank.prm", "");
      write("span.json", R"({"End time": 9, "Order": 6})");

      const Parameters keys = load({"runs/a.prm"});
      EXPECT_EQ(keys["Time/Stages"].integer(), 4);
      EXPECT_EQ(keys["Time/Order"].integer(), 7);
      EXPECT_EQ(keys["Time/End time"].number(), 9);
      EXPECT_EQ(keys["Mesh/Radius"].number(), 2);
      EXPECT_EQ(keys["Mesh/File name"].path(), "runs/parts/a.msh");
      EXPECT_EQ(keys.warnings(),
                std::vector<std::string>{
                  "runs/a.prm:6: Time/Order: The key is set twice, here and at "
                  "runs/a.prm:2. The later value counts."});
    }

    TEST_F(ParallelParameterFiles, ErrorsOfIncludesNameTheRightFile)
    {
      write("b/value.prm", "\n\nset Time/Stages = 0");
      write("b/open.prm", "\nsubsection Time");
      write("b/back.prm", "\n\n\ninclude ../a.prm");
      write("b/binary.prm", std::string("ab\0\0\1", 5));
      write("b/half.prm", std::string(max_parameter_file_bytes / 2, '#'));
      EXPECT_TRUE(
        refuses("include b/value.prm", {"b/value.prm:3: Time/Stages"}));
      EXPECT_TRUE(
        refuses("include b/open.prm", {"b/open.prm:2:", "no \"end\""}));
      EXPECT_TRUE(refuses("include b/back.prm", {"b/back.prm:4:", "itself"}));
      EXPECT_TRUE(
        refuses("\ninclude c.prm", {"a.prm:2:", "c.prm", "no such file"}));
      EXPECT_TRUE(refuses("include b", {"a.prm:1:", "not a regular file"}));
      EXPECT_TRUE(refuses("include b/binary.prm", {"a.prm:1:", "UTF-8"}));
      EXPECT_TRUE(refuses("include", {"a.prm:1:", "include FILE"}));
      EXPECT_TRUE(refuses("include b/half.prm\ninclude b/half.prm",
                          {"a.prm:2:", "limit"}));

      // 2^20 includes, were they all read.
      for (int i = 0; i < 20; ++i)
        write(std::to_string(i),
              join(std::vector(2, "include " + std::to_string(i + 1)), "\n"));
      write("20", "");
      EXPECT_TRUE(refuses("include 0", {"limit of 100"}));
    }

    TEST_F(ParallelParameterFiles, ComeOnTheStandardInput)
    {
      write("b.prm", "set Time/Stages = 5");
      const Parameters keys =
        load_from_input("\ufeffinclude b.prm\r\nset Time/Order = 6");
      EXPECT_EQ(keys["Time/Stages"].integer(), 5);
      EXPECT_EQ(keys["Time/Order"].integer(), 6);
      EXPECT_TRUE(is_rejected([] { load_from_input("\nset Stages = 1"); },
                              {"standard input:2:"}));
      EXPECT_TRUE(
        is_rejected([] { load_from_input(""); }, {"standard input", "empty"}));
      EXPECT_TRUE(is_rejected(
        [] { load_from_input(std::string(max_parameter_file_bytes + 1, '#')); },
        {"standard input", "limit"}));
    }

    TEST_F(ParallelParameterFiles, NameLibrariesBeforeAnyKeyIsChecked)
    {
      write("runs/a.prm", "set Problem/Jet/Angle = 1\ninclude b/b.prm");
      write("runs/b/b.prm",
            "set additional_shared_libraries = one.so, /lib/two.so");
      const auto libraries_of = [](const std::vector<std::string> &arguments) {
        std::vector<std::string> found = {"not called"};
        EXPECT_TRUE(is_rejected(
          [&] {
            load_parameters(parse_command_line(arguments),
                            MPI_COMM_WORLD,
                            [&](const std::vector<std::string> &libraries) {
                              found = libraries;
                            });
          },
          {"runs/a.prm:1: Unknown key"}));
        return found;
      };
      const std::string here = std::filesystem::current_path();
      EXPECT_EQ(libraries_of({"runs/a.prm"}),
                (std::vector<std::string>{here + "/runs/b/one.so",
                                          "/lib/two.so"}));
      EXPECT_EQ(libraries_of(
                  {"runs/a.prm", "--set=Additional shared libraries=3.so"}),
                std::vector{here + "/3.so"});
      EXPECT_TRUE(
        libraries_of({"runs/a.prm", "--set=Additional shared libraries="})
          .empty());

      const Parameters keys = load({"runs/b/b.prm"});
      EXPECT_EQ(keys[libraries_key].paths().size(), 2U);
      EXPECT_TRUE(keys.differences(all_parameters()).empty());

      const auto fails_on_last_rank = [](const std::vector<std::string> &) {
        if (this_rank(MPI_COMM_WORLD) + 1 == rank_count(MPI_COMM_WORLD))
          throw InputError("It is missing.");
      };
      EXPECT_TRUE(is_rejected(
        [&] {
          load_parameters(parse_command_line({"runs/b/b.prm"}),
                          MPI_COMM_WORLD,
                          fails_on_last_rank);
        },
        {"It is missing."}));
    }

    TEST_F(ParameterFiles, AreReadAsDealIIWritesThem)
    {
      using Handler   = dealii::ParameterHandler;
      Parameters keys = all_parameters();
      keys.set("Problem/Initial condition=x < 0 && y > 0");
      keys.set("Problem/Inflow by boundary/entrée 1=2");
      keys.set("Velocity data/Start=l'été \"96\"");
      keys.set("Time/End time=2*pi");
      keys.set("Tracers/Names=a, b");
      keys.set("Tracers/b/Source=-a*b");
      keys.set("Tracers/b/Inflow by boundary/0=1");
      for (const Handler::OutputStyle style : {Handler::XML,
                                               Handler::ShortXML,
                                               Handler::JSON,
                                               Handler::ShortJSON,
                                               Handler::PRM})
        {
          std::ostringstream text;
          keys.parse_with(
            [&](Handler &prm) { prm.print_parameters(text, style); });
          write("a.txt", text.str());
          EXPECT_EQ(load({"a.txt"}).canonical_values(), keys.canonical_values())
            << style;
        }
    }

    TEST_F(ParameterFiles, KeepTracersThatAreNamedLikeKeys)
    {
      Parameters keys = all_parameters();
      keys.set("Tracers/Names=Kind, value");
      keys.set("Tracers/Kind/Source=-value");
      keys.set("Tracers/value/Inflow by boundary/value=2");
      keys.check();
      for (const bool with_documentation : {false, true})
        {
          write("a.prm", keys.to_prm(with_documentation));
          EXPECT_EQ(load({"a.prm"}).canonical_values(),
                    keys.canonical_values());
        }
      EXPECT_TRUE(
        refuses("set Tracers/(any)/Source = 1", {"a.prm:1:", "Write a name"}));
    }

    TEST_F(ParameterFiles, InXmlAsPeopleTypeIt)
    {
      write("a.xml",
            "<?xml version='1.0'?>\n<!-- <Mesh> -->\n<ParameterHandler>\n"
            "<Velocity_data><Scale>\n  2&#x2a;3\n</Scale ></Velocity_data>\n"
            "<Problem><Source><![CDATA[x < 0]]></Source><Walls /></Problem>\n"
            "</ParameterHandler>\n");
      const Parameters keys = load({"a.xml"});
      EXPECT_EQ(keys["Velocity data/Scale"].number(), 6);
      EXPECT_EQ(keys["Problem/Source"].text, "x < 0");

      for (const auto &[line, cause] : std::vector<std::array<std::string, 2>>{
             {"<Stage>2</Stage>", "Did you mean \"Time/Stages\"?"},
             {"<Stages><value>0</value></Stages>", "Time/Stages: Expected"},
             {"<Stages>2</Order>", "closing tag"},
             {"<Stages>1 < 2</Stages>", "&lt;"},
             {"<End time>2</End time>", "_20"},
             {"<Stages value='3'/>", "between two tags"},
             {"<Stages>3<value>2</value></Stages>", "not the value of a key"},
             {join(std::vector<std::string>(99999, "<a>"), ""), "limit"},
             {join(std::vector<std::string>(19000, "<a>"), "") +
                join(std::vector<std::string>(19000, "</a>"), ""),
              "nested too deeply"}})
        EXPECT_TRUE(refuses("<ParameterHandler>\n<Time>\n" + line +
                              "\n</Time></ParameterHandler>",
                            {"a.prm:3:", cause}));
      for (const std::string open : {"<Time>", "<!-- <Time/>"})
        EXPECT_TRUE(refuses("<ParameterHandler>\n" + open,
                            {"a.prm:2:", "unexpected end"}));
      EXPECT_TRUE(refuses("<Time/>", {"a.prm:1:", "<ParameterHandler>"}));
      EXPECT_TRUE(refuses("<ParameterHandler/>", {"a.prm:1:", "empty"}));
    }
  } // namespace
} // namespace Mimetic::Testing
