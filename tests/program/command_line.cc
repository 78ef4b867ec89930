#include <mimetic/base/exceptions.h>

#include "io/command_line.h"
#include "runs.h"

namespace Mimetic::Testing
{
  TEST(CommandLine, OptionsComeInAnyOrderAndSpelling)
  {
    const CommandLine command = parse_command_line({"--set",
                                                    "A/B=1",
                                                    "a b.prm",
                                                    "--set=C/D=x=2",
                                                    "--levels=3",
                                                    "--convergence",
                                                    "Cells-and-step"});
    EXPECT_EQ(command.file, "a b.prm");
    EXPECT_EQ(command.assignments, (Arguments{"A/B=1", "C/D=x=2"}));
    EXPECT_EQ(command.action, CommandLine::Action::convergence);
    EXPECT_EQ(command.refinement, Refinement::cells_and_step);
    EXPECT_EQ(command.levels, 3U);
  }

  TEST(CommandLine, OneOrTwoDashesAreTheStandardInput)
  {
    EXPECT_EQ(parse_command_line({"-"}).file, "-");
    EXPECT_EQ(parse_command_line({"--", "--resume"}).file, "-");
  }

  TEST(CommandLine, AValueIsOneArgumentWhateverItHolds)
  {
    EXPECT_EQ(parse_command_line({"--set", "[a, b]", "a.prm"}).assignments,
              Arguments{"[a, b]"});
    EXPECT_THROW(parse_command_line({"a.prm", "--set", "Time/End", "time=2"}),
                 InputError);
  }

  using ParallelCommandLine = ProgramTest;

  TEST_F(ParallelCommandLine, MistakesAreNamed)
  {
    const auto refused = [&](const Arguments   &arguments,
                             const std::string &part) {
      expect_error(attempt("vortex.prm", "out", arguments), 2, {part});
    };
    refused({"--resum"}, "--resume?");
    refused({"--resume=no"}, "resume was given");
    refused({"--set"}, "--set: 1 required");
    refused({"--convergence=cells", "--resume"}, "excludes");
    // CLI11 writes "2 to 30" or "[2 - 30]".
    for (const char *part : {"--levels: Value 1 not in range", " 30"})
      refused({"--convergence=cells", "--levels=1"}, part);
    refused({"--levels=3"}, "--convergence");
    refused({"--convergence=time"}, "cells, degree");
    refused({"--validate", "--print-parameters"}, "excludes");
    expect_error(attempt("absent.prm", "out"), 2, {"absent.prm"});
    EXPECT_FALSE(std::filesystem::exists(scratch / "out"));
  }

  TEST_F(ParallelCommandLine, ValidateTellsTheSizeAndWritesNothing)
  {
    const Outcome outcome = attempt("vortex.prm", "out", {"--validate"});
    EXPECT_EQ(outcome.status, 0) << outcome.errors;
    for (const char *part : {"1600 unknowns", "200 steps", "Memory"})
      EXPECT_EQ(occurrences(outcome.out, part), 1U) << outcome.out;
    EXPECT_FALSE(std::filesystem::exists(scratch / "out"));
  }

  TEST_F(ParallelCommandLine, ValidateEvaluatesTheExpressions)
  {
    for (const std::string key :
         {"Exact solution", "Inflow values", "Source", "Initial condition"})
      expect_error(attempt("h_convergence.prm",
                           "out",
                           {"--validate",
                            "Mesh/Periodic directions=y",
                            "Problem/" + key + "=sqrt(x)"}),
                   2,
                   {key, "finite"});
    expect_error(attempt("h_convergence.prm",
                         "out",
                         {"--validate",
                          "Problem/Velocity=sqrt(2 + x - 2*t); 0"}),
                 2,
                 {"Velocity", "finite"});
  }

  TEST_F(ParallelCommandLine, RunThatCannotFitIsRefused)
  {
    expect_error(attempt("vortex.prm", "out", {"Mesh/Global refinements=14"}),
                 2,
                 {"memory", "Mesh/Global refinements"});
    expect_error(attempt("vortex.prm", "out", {"Solver/Memory limit=0.01"}),
                 2,
                 {"memory"});
  }
} // namespace Mimetic::Testing
