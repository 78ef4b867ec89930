#include <mimetic/forms/norms.h>

#include <cmath>
#include <sstream>

#include "io/command_line.h"
#include "program/driver.h"
#include "runs.h"

namespace Mimetic::Testing
{
  using Paper         = ProgramTest;
  using ParallelPaper = ProgramTest;

  TEST_F(Paper, ResolvedWaveErrsAsThePadeApproximant)
  {
    const double z = M_PI * 0.1;
    // arg R(iz) for one, two and three stages.
    const std::vector<double> phases{2 * std::atan(z / 2),
                                     2 * std::atan2(z / 2, 1 - z * z / 12),
                                     2 * std::atan2(z / 2 - z * z * z / 120,
                                                    1 - z * z / 10)};
    for (unsigned int stages = 1; stages <= 3; ++stages)
      {
        const Columns table = run("error_in_time.prm",
                                  "out",
                                  {"Discretization/Polynomial degree=10",
                                   "Time/End time=1",
                                   "Time/Stages=" + std::to_string(stages)});
        EXPECT_NEAR(table.at("l2_error").back() /
                      (2 * std::sin(5 * (z - phases[stages - 1]))),
                    1,
                    1e-3);
      }
  }

  TEST_F(Paper, OddDegreesLoseAnOrder)
  {
    for (const unsigned int p : {0, 1, 2, 3})
      {
        ASSERT_EQ(attempt("h_convergence.prm",
                          "out",
                          {"--convergence=cells",
                           "--levels=3",
                           "Discretization/Polynomial degree=" +
                             std::to_string(p)})
                    .status,
                  0);
        EXPECT_NEAR(
          read_columns(scratch / "out/convergence.csv").at("order").back(),
          p % 2 == 0 ? p + 1 : p,
          0.15);
      }
  }

  TEST_F(ParallelPaper, StudyNeedsNoExactSolution)
  {
    const auto study = [&](const Arguments &arguments) {
      const Outcome outcome =
        attempt("h_convergence.prm",
                "out",
                arguments + Arguments{"--levels=3", "Problem/Exact solution="});
      EXPECT_EQ(outcome.status, 0) << outcome.errors;
      return read_columns(scratch / "out/convergence.csv");
    };
    EXPECT_NEAR(study({"--convergence=cells",
                       "Discretization/Interior product=upwind"})
                  .at("order")
                  .back(),
                3,
                0.2);

    // The two waves differ by the phases of nine steps and of eighteen.
    const Columns steps = study({"--convergence=step",
                                 "Time/Stages=1",
                                 "Discretization/Polynomial degree=6"});
    const double  shift = 36 * std::atan(M_PI / 40) - 18 * std::atan(M_PI / 20);
    EXPECT_NEAR(steps.at("l2_change").at(1) / shift, 1, 0.01);
    EXPECT_NEAR(steps.at("order").back(), 2, 0.05);
  }

  TEST_F(Paper, MassIsKeptWhateverTheTolerance)
  {
    for (const Arguments &solver :
         {Arguments{}, {"Solver/Type=krylov", "Solver/Tolerance=1e-6"}})
      for (const char *file : {"sine_bell_p0.prm", "sine_bell_p9.prm"})
        {
          const std::vector<double> mass =
            run(file, "out", solver + Arguments{"Time/End time=1"}).at("mass");
          EXPECT_NEAR(mass[0], 1 / (M_PI * M_PI), 1e-5);
          for (const double value : mass)
            EXPECT_NEAR(value, mass[0], 1e-15);
        }
  }

  TEST_F(ParallelPaper, VortexReturnsToItsInitialCochain)
  {
    std::ostringstream log;
    Console            console(log, log, MPI_COMM_WORLD);
    const auto         until = [&](const std::string &end_time) {
      CommandLine command;
      command.file        = "../parameter_files/paper/vortex.prm";
      command.assignments = {"Time/End time=" + end_time,
                             "Output/Field interval=0",
                             "Output/Diagnostics interval=0",
                             "Output/Directory=" + scratch.string()};
      auto driver =
        std::make_unique<Driver>(load_parameters(command, MPI_COMM_WORLD),
                                 false,
                                 MPI_COMM_WORLD,
                                 console);
      driver->run();
      return driver;
    };
    const auto start       = until("0");
    const auto distance_at = [&](const std::string &time) {
      Cochain difference = start->solution();
      difference -= until(time)->solution();
      return error_norms(start->grid().complex(), Form::density, difference).l2;
    };
    EXPECT_GT(distance_at("1"), 0.5);
    EXPECT_LT(distance_at("20"), 1e-9);
  }

  TEST_F(ParallelPaper, RanksAgree)
  {
    // The error against a field without symmetry sees every entry of the state.
    const Arguments common{"Time/End time=0.5",
                           "Output/Field interval=0.5",
                           "Problem/Exact solution=exp(x + 2*y)/10"};
    for (const Arguments &variant :
         {Arguments{"Discretization/Polynomial degree=4"},
          {"Discretization/Polynomial degree=3", "Solver/Type=krylov"},
          {"Mesh/Cells=1,1"},
          {"Mesh/Cells=2,1"},
          {"Mesh/Cells=1,5", "Discretization/Polynomial degree=3"}})
      {
        SCOPED_TRACE(variant.front());
        const Arguments all =
          common + variant +
          Arguments{"Problem/Stream function=y + x/2 + sin(pi*x)*cos(pi*y)/4"};
        expect_same(run("vortex.prm", "many", all),
                    run("vortex.prm", "one", all, 1),
                    1e-11);
      }
  }

  TEST_F(ParallelPaper, MistakesEndWithTheirCause)
  {
    expect_error(attempt("vortex.prm", "out", {"Time/End tme=1"}),
                 2,
                 {"End tme", "End time"});
    expect_error(attempt("vortex.prm",
                         "out",
                         {"Problem/Initial condition=sin(pi*x"}),
                 2,
                 {"Initial condition", ")"});
    expect_error(attempt("vortex.prm", "out", {"Problem/Constants=c = 0.5"}),
                 2,
                 {"Deformation", "fold"});
    expect_error(attempt("vortex.prm",
                         "out",
                         {"Solver/Type=krylov", "Solver/Maximum iterations=1"}),
                 1,
                 {"converge"});
  }
} // namespace Mimetic::Testing
