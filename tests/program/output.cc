#include <cmath>
#include <fstream>

#include "output/format.h"
#include "output/output_directory.h"
#include "program/summary.h"
#include "runs.h"

namespace Mimetic::Testing
{
  namespace fs = std::filesystem;

  TEST(Json, TextStaysText)
  {
    Summary summary;
    summary.reason = "a\"b\\c\n\x1f é \xff";
    summary.time   = HUGE_VAL;
    for (const char *part : {R"("a\"b\\c\n\u001f \u00e9 \ufffd")",
                             R"("time": null)",
                             R"("warnings": [])"})
      EXPECT_EQ(occurrences(summary.json(), part), 1U) << summary.json();
  }

  using Output         = ProgramTest;
  using ParallelOutput = ProgramTest;

  TEST_F(Output, StepsEndAtTheEndTime)
  {
    const Arguments small{"Mesh/Cells=1,1", "Time/Stages=1"};
    const Columns   many =
      run("h_convergence.prm",
          "many",
          small + Arguments{"Time/End time=2", "Time/Step size=1e-3"});
    EXPECT_EQ(many.at("step"), (std::vector<double>{0, 2000}));
    EXPECT_EQ(many.at("time").back(), 2.);

    const Columns few =
      run("error_in_time.prm",
          "few",
          {"Time/End time=1", "Time/Step size=0.3", "Time/Stages=5"});
    EXPECT_EQ(few.at("time"), (std::vector<double>{0, 0.3, 0.6, 3 * 0.3, 1}));
    EXPECT_LT(few.at("l2_error").back(), 2e-6);
  }

  TEST_F(Output, ReversalBetweenStepsIsMetExactly)
  {
    const Columns table = run(
      "error_in_time.prm",
      "out",
      {"Time/Reverse at=0.33",
       "Time/End time=1",
       "Problem/Exact solution=sin(pi*(x - 0.33 + abs(t - 0.33)))*sin(pi*y)"});
    for (const double error : table.at("l2_error"))
      EXPECT_LT(error, 2e-6);
  }

  TEST_F(ParallelOutput, EndTimeZeroWritesTheInitialState)
  {
    const Columns table =
      run("vortex.prm", "out", {"Time/End time=0", "Time/Step size=auto"});
    EXPECT_EQ(table.at("time"), std::vector<double>{0});
    EXPECT_NEAR(table.at("l2_norm")[0], 1, 1e-8);
    EXPECT_EQ(occurrences(content_of(scratch / "out/solution.pvd"), "<DataSet"),
              1U);
    EXPECT_EQ(occurrences(content_of(scratch / "out/summary.json"),
                          "\"steps\": 0,"),
              1U);
  }

  TEST_F(ParallelOutput, ColumnsApplyToTheForm)
  {
    const Arguments start{"Time/End time=0", "Problem/Exact solution="};
    const Columns   density =
      run("error_in_time.prm",
          "density",
          start + Arguments{"Problem/Initial condition=3"});
    EXPECT_NEAR(density.at("mass")[0], 12, 1e-13);
    EXPECT_NEAR(density.at("min")[0], 3, 1e-13);
    EXPECT_EQ(density.at("unknowns")[0], 16 * 49);
    EXPECT_EQ(density.at("mass_entered")[0], 0);
    EXPECT_TRUE(std::isnan(density.at("d_norm")[0]));
    EXPECT_TRUE(std::isnan(density.at("l2_error")[0]));

    const Columns flux =
      run("error_in_time.prm",
          "flux",
          {"Time/End time=0",
           "Discretization/Form=flux",
           "Problem/Initial condition=",
           "Problem/Initial potential=sin(pi*x) + cos(pi*y)",
           "Problem/Exact solution=-pi*sin(pi*y); -pi*cos(pi*x)"});
    EXPECT_LT(flux.at("l2_error")[0], 1e-5);
    EXPECT_LT(flux.at("d_norm")[0], 1e-15);
    EXPECT_TRUE(std::isnan(flux.at("mass")[0]));
  }

  TEST_F(ParallelOutput, WarnsOfAPotentialThatIsNotPeriodic)
  {
    const auto warnings = [&](const std::string &potential,
                              const Arguments   &more) {
      const Outcome outcome =
        attempt("error_in_time.prm",
                "out",
                Arguments{"--overwrite",
                          "Time/End time=0",
                          "Discretization/Form=flux",
                          "Discretization/Polynomial degree=2",
                          "Discretization/Interior product=upwind",
                          "Problem/Initial condition=",
                          "Problem/Exact solution=",
                          "Problem/Initial potential=" + potential} +
                  more);
      EXPECT_EQ(outcome.status, 0) << outcome.errors;
      return occurrences(outcome.errors, "jumps where the mesh is joined");
    };
    const Arguments circulation{"Discretization/Form=circulation"},
      adapted{"Mesh/Adaptive refinements=1"},
      cube{"Mesh/Dimension=3",
           "Mesh/Cells=2, 2, 2",
           "Mesh/Lower corner=-1, -1, -1",
           "Mesh/Upper corner=1, 1, 1",
           "Problem/Velocity=1; 0; 0"};
    EXPECT_EQ(warnings("y", {}), 1U);
    EXPECT_EQ(warnings("x + 1e6", circulation), 1U);
    EXPECT_EQ(warnings("0; 0; y", cube), 1U);
    EXPECT_EQ(warnings("y", {"Mesh/Periodic directions=x"}), 0U);
    EXPECT_EQ(warnings("max(0.4 - hypot(x - 0.3, y), 0)", adapted), 0U);
    EXPECT_EQ(warnings("z; 0; max(0.9 - hypot(x, y), 0)", cube), 0U);
    EXPECT_EQ(warnings("1; 2; 3", cube), 0U);
  }

  TEST_F(ParallelOutput, FieldsAreWrittenAtEachMultipleAndAtTheEnd)
  {
    run("h_convergence.prm",
        "out",
        {"Output/Field interval=0.375",
         "Time/Step size=0.25",
         "Time/End time=1.2"});
    const std::string index = content_of(scratch / "out/solution.pvd");
    EXPECT_EQ(occurrences(index, "<DataSet"), 5U);
    for (const std::string time : {"0", "0.375", "0.75", "1.125", "1.2"})
      EXPECT_EQ(occurrences(index, "timestep=\"" + time + '"'), 1U) << index;
  }

  TEST_F(ParallelOutput, ParameterFileRepeatsTheRun)
  {
    const Columns first =
      run("vortex.prm",
          "first",
          {"Time/End time=0.3", "Discretization/Polynomial degree=2"});
    expect_same(run(fs::relative(scratch / "first/parameters.prm",
                                 "../parameter_files/paper"),
                    "second"),
                first,
                1e-14);
  }

  TEST_F(ParallelOutput, EarlierResultsAreNeverLostSilently)
  {
    run("h_convergence.prm", "out", {"Output/Field interval=0.3"});
    const std::string first = content_of(scratch / "out/diagnostics.csv");
    alone([&] { std::ofstream(scratch / "out/notes.txt") << "mine"; });

    expect_error(attempt("h_convergence.prm",
                         "out",
                         {"Output/Earlier results=refuse"}),
                 2,
                 {"earlier results"});
    expect_error(attempt("h_convergence.prm",
                         "out",
                         {"--overwrite", "Problem/Initial condition=sqrt(x)"}),
                 2,
                 {"finite"});
    EXPECT_EQ(
      occurrences(attempt("h_convergence.prm", "out", {"Time/End time=0"}).out,
                  "earlier-1"),
      1U);
    EXPECT_EQ(content_of(scratch / "out/earlier-1/diagnostics.csv"), first);
    EXPECT_TRUE(fs::exists(scratch / "out/earlier-1/solution-00003.pvtu"));
    EXPECT_FALSE(fs::exists(scratch / "out/solution.pvd"));

    EXPECT_EQ(
      run("h_convergence.prm", "out", {"--overwrite"}).at("step").size(), 2U);
    EXPECT_FALSE(fs::exists(scratch / "out/earlier-2"));
    EXPECT_EQ(content_of(scratch / "out/notes.txt"), "mine");
  }

  TEST_F(Output, ConsoleNamesTheSolverThatLongStepsTurnTo)
  {
    const Outcome outcome = attempt("h_convergence.prm",
                                    "out",
                                    {"Discretization/Interior product=central",
                                     "Time/Step size=5",
                                     "Time/End time=15"});
    EXPECT_EQ(occurrences(outcome.out, "Method:   now Gauss"), 1U)
      << outcome.out << outcome.errors;
  }

  TEST_F(Output, DirectoryServesOneRunAtATime)
  {
    const OutputDirectory taken(scratch / "out");
    expect_error(attempt("h_convergence.prm", "out"), 2, {"another run"});
  }

  TEST_F(ParallelOutput, FileInPlaceOfTheDirectoryIsRefused)
  {
    alone([&] { std::ofstream(scratch / "file") << "text"; });
    expect_error(attempt("vortex.prm", "file/out", {"--validate"}),
                 2,
                 {"Output/Directory", "not a directory"});
  }

  TEST_F(ParallelOutput, FailureKeepsTheOutputSoFar)
  {
    expect_error(attempt("error_in_time.prm",
                         "out",
                         {"Time/Integrator=explicit",
                          "Discretization/Interior product=upwind",
                          "Problem/Velocity=t^3; 0",
                          "Time/Step size=0.01",
                          "Time/End time=100"}),
                 1,
                 {"stability limit"});
    EXPECT_GT(
      read_columns(scratch / "out/diagnostics.csv").at("l2_norm").size(), 2U);
    EXPECT_EQ(occurrences(content_of(scratch / "out/summary.json"),
                          "\"failed\""),
              1U);
  }
} // namespace Mimetic::Testing
