#include <sys/resource.h>

#include <algorithm>
#include <csignal>
#include <fstream>
#include <random>
#include <set>

#include "runs.h"

namespace Mimetic::Testing
{
  namespace fs = std::filesystem;

  class ParallelResume : public ProgramTest
  {
  protected:
    /// Ten steps with inflow, outflow and a source. Tests add to them.
    const Arguments   channel{"Mesh/Cells=3,2",
                            "Mesh/Periodic directions=y",
                            "Discretization/Polynomial degree=2",
                            "Discretization/Interior product=upwind",
                            "Problem/Inflow values=1 + sin(t)",
                            "Problem/Source=x*x*t",
                            "Time/End time=1",
                            "Output/Field interval=0.2",
                            "Output/Checkpoint interval=3"};
    const Arguments   half{"Time/End time=0.6"}, resume{"--resume"};
    const std::string file = "error_in_time.prm";

    /// Stops on @p before ranks, moves the results, and goes on with @p after.
    void
    expect_seamless(const Arguments &problem, const int before, const int after)
    {
      const Columns whole = run(file, "whole", problem);
      run(file, "first", problem + half, before);
      alone([&] {
        fs::remove_all(scratch / "moved");
        fs::rename(scratch / "first", scratch / "moved");
      });
      expect_same(run(file, "moved", problem + resume, after), whole, 1e-12);
      EXPECT_EQ(occurrences(content_of(scratch / "moved/solution.pvd"),
                            "<DataSet"),
                6U);
    }
  };

  TEST_F(ParallelResume, GoesOnWithOtherRanksInAnotherPlace)
  {
    expect_seamless(channel, 0, 1);
    expect_seamless(channel, 1, 0);
    expect_seamless(channel, 2, 0);
  }

  TEST_F(ParallelResume, RepeatsLimitedStepsThatFollowTheFlow)
  {
    const Arguments            problem{"Mesh/Cells=6,6",
                            "Discretization/Polynomial degree=3",
                            "Discretization/Interior product=upwind",
                            "Discretization/Limiter=bounds",
                            "Problem/Velocity=1.2 + cos(3*t); sin(pi*x)*sin(t)",
                            "Problem/Initial condition=x*x + y*y < 0.3",
                            "Time/Integrator=explicit",
                            "Time/Step size=auto",
                            "Time/End time=4",
                            "Output/Field interval=1",
                            "Output/Checkpoint interval=37"};
    const Columns              whole    = run(file, "whole", problem, 1);
    const std::vector<double> &times    = whole.at("time");
    double                     shortest = 1, longest = 0;
    for (std::size_t i = 1; i < times.size(); ++i)
      {
        shortest = std::min(shortest, times[i] - times[i - 1]);
        longest  = std::max(longest, times[i] - times[i - 1]);
      }
    EXPECT_GT(longest, 2 * shortest);
    for (const double stop : {1, 2, 3, 4})
      EXPECT_EQ(std::count_if(times.begin(),
                              times.end(),
                              [&](const double t) {
                                return std::abs(t - stop) < 1e-14;
                              }),
                1)
        << stop;

    alone([&] {
      fs::copy(scratch / "whole",
               scratch / "killed",
               fs::copy_options::recursive);
      fs::remove_all(scratch / "killed/checkpoint");
    });
    expect_same(run(file, "killed", problem + resume), whole, 1e-12);
  }

  TEST_F(ParallelResume, ServesEveryDimensionAndForm)
  {
    expect_seamless(channel + Arguments{"Mesh/Dimension=1",
                                        "Mesh/Lower corner=0",
                                        "Mesh/Upper corner=1",
                                        "Mesh/Cells=5",
                                        "Mesh/Periodic directions=",
                                        "Problem/Velocity=1",
                                        "Problem/Initial condition=x",
                                        "Problem/Exact solution=x"},
                    1,
                    0);
    const Arguments vector{"Problem/Inflow values=",
                           "Problem/Source=",
                           "Problem/Initial condition=y*z; sin(x); x*y",
                           "Problem/Exact solution=x; y; z",
                           "Problem/Velocity=-y; x; 0",
                           "Time/Stages=1",
                           "Discretization/Polynomial degree=1",
                           "Mesh/Periodic directions="};
    expect_seamless(channel + vector +
                      Arguments{"Mesh/Dimension=3",
                                "Mesh/Type=generator",
                                "Mesh/Generator=hyper_ball",
                                "Mesh/Generator arguments=0,0,0 : 1 : false",
                                "Discretization/Form=circulation"},
                    0,
                    1);
    expect_seamless(channel + vector +
                      Arguments{"Mesh/Type=sphere",
                                "Mesh/Cells=2",
                                "Discretization/Form=flux",
                                "Problem/Velocity=",
                                "Problem/Stream function=z + x*y",
                                "Problem/Initial condition=",
                                "Problem/Initial potential=y*z + sin(x)"},
                    1,
                    0);
  }

  TEST_F(ParallelResume, ServesAdaptedMeshes)
  {
    const Arguments adaptive =
      channel + Arguments{"Mesh/Adaptive refinements=2",
                          "Adaptivity/Interval=2",
                          "Adaptivity/Buffer cells=0",
                          "Adaptivity/Tolerance=0.01",
                          "Time/Stages=1",
                          "Problem/Inflow values=",
                          "Problem/Source="};
    const std::string bump = "exp(-20*(x + 0.6)^2 + 4*sin(pi*y) - 4)";
    expect_seamless(adaptive + Arguments{"Problem/Initial condition=" + bump},
                    0,
                    1);
    const std::vector<double> unknowns =
      read_columns(scratch / "moved/diagnostics.csv").at("unknowns");
    EXPECT_GT(unknowns.at(6), 6 * 9);
    EXPECT_GT(std::set<double>(unknowns.begin(), unknowns.end()).size(), 1U);
    expect_seamless(adaptive + Arguments{"Discretization/Form=flux",
                                         "Problem/Exact solution=x; y",
                                         "Problem/Initial condition=",
                                         "Problem/Initial potential=" + bump},
                    1,
                    0);
  }

  TEST_F(ParallelResume, KnowsAMeshFileByItsContent)
  {
    const auto mesh_file = [&](const std::string &name,
                               const char        *last_point) {
      alone([&] {
        std::ofstream(scratch / name)
          << "# vtk DataFile Version 3.0\nsquare\nASCII\nDATASET "
             "UNSTRUCTURED_GRID\n"
          << "POINTS 4 double\n0 0 0\n1 0 0\n1 1 0\n"
          << last_point << "\nCELLS 1 5\n4 0 1 2 3\nCELL_TYPES 1\n9\n";
      });
      return channel + Arguments{"Mesh/Type=file",
                                 "Mesh/Periodic directions=",
                                 "Mesh/Global refinements=1",
                                 "Mesh/File name=" + (scratch / name).string()};
    };
    run(file, "out", mesh_file("a.vtk", "0 1 0") + half);
    expect_error(attempt(file, "out", mesh_file("a.vtk", "0 1.1 0") + resume),
                 2,
                 {"Mesh/File name"});
    EXPECT_EQ(
      run(file, "out", mesh_file("b.vtk", "0 1 0") + resume).at("step").back(),
      10);
  }

  TEST_F(ParallelResume, WallTimeLimitStopsWithoutChangingTheResults)
  {
    const Arguments problem =
      channel + Arguments{"Time/Step size=auto",
                          "Time/Integrator=explicit",
                          "Output/Checkpoint interval=0",
                          "Output/Diagnostics interval=4"};
    const Arguments hurry{"Time/Wall time limit=1e-6"};
    EXPECT_EQ(run(file, "out", problem + hurry).at("step").back(), 1);
    EXPECT_EQ(occurrences(content_of(scratch / "out/summary.json"),
                          "\"stopped\""),
              1U);
    EXPECT_EQ(run(file, "out", problem + hurry + resume).at("step").back(), 2);
    const Columns whole = run(file, "whole", problem);
    expect_same(run(file, "out", problem + resume), whole, 1e-12);
    // A job script may well resume a run that has finished.
    expect_same(run(file, "out", problem + resume), whole, 1e-12);
    EXPECT_EQ(content_of(scratch / "out/solution.pvd"),
              content_of(scratch / "whole/solution.pvd"));
  }

  TEST_F(ParallelResume, DamageIsNamedAndThePreviousCheckpointIsUsed)
  {
    const Columns whole = run(file, "whole", channel);
    std::mt19937  random(2);
    for (unsigned int trial = 0; trial < 8; ++trial)
      {
        const bool truncates = trial % 2 == 0;
        alone([&] {
          fs::remove_all(scratch / "out");
          fs::copy(scratch / "whole",
                   scratch / "out",
                   fs::copy_options::recursive);
          const fs::path victim = scratch / "out/checkpoint" /
                                  (trial < 4 ? "manifest" : "cells-00000.bin");
          std::string       bytes = content_of(victim);
          const std::size_t place = random() % bytes.size();
          if (truncates)
            bytes.resize(place);
          else
            bytes[place] =
              static_cast<char>(bytes[place] ^ (1 << random() % 8));
          std::ofstream(victim, std::ios::binary) << bytes;
        });
        const Outcome outcome = attempt(file, "out", channel + resume);
        EXPECT_EQ(occurrences(outcome.errors,
                              truncates ? "truncated" : "altered"),
                  1U)
          << outcome.errors;
        EXPECT_EQ(occurrences(outcome.out, "resumed at step 9"), 1U)
          << outcome.out;
        expect_same(read_columns(scratch / "out/diagnostics.csv"),
                    whole,
                    1e-12);
        EXPECT_EQ(content_of(scratch / "out/solution.pvd"),
                  content_of(scratch / "whole/solution.pvd"));
        EXPECT_EQ(content_of(scratch / "out/checkpoint.previous/manifest"),
                  content_of(scratch / "whole/checkpoint.previous/manifest"));
      }
  }

  TEST_F(ParallelResume, NeedsAWholeCheckpoint)
  {
    expect_error(attempt(file, "out", channel + resume), 2, {"no checkpoint"});
    run(file, "out", channel);
    alone([&] {
      fs::rename(scratch / "out/checkpoint.previous/cells-00000.bin",
                 scratch / "out/checkpoint/cells-00000.bin");
    });
    expect_error(attempt(file, "out", channel + resume),
                 2,
                 {"altered", "cannot be read", "no whole checkpoint"});
  }

  TEST_F(ParallelResume, ChangeOfTheProblemIsRefusedByItsKey)
  {
    const Columns before = run(file, "out", channel + half);
    for (const std::string change : {"Mesh/Cells=2,3",
                                     "Mesh/Upper corner=1,2",
                                     "Discretization/Polynomial degree=3",
                                     "Discretization/Form=scalar",
                                     "Problem/Velocity=2; 0",
                                     "Problem/Initial condition=1",
                                     "Time/Reverse at=0.2",
                                     "Time/End time=0.5"})
      expect_error(attempt(file, "out", channel + resume + Arguments{change}),
                   2,
                   {change.substr(0, change.find('='))});
    expect_same(read_columns(scratch / "out/diagnostics.csv"), before, 0);

    const Columns after = run(file,
                              "out",
                              channel + resume +
                                Arguments{"Mesh/Cells= 3 , 1+1",
                                          "Time/Reverse at=0.8",
                                          "Time/Step size=0.05",
                                          "Time/Stages=1"});
    EXPECT_EQ(after.at("step").back(), 14);
  }

  TEST_F(ParallelResume, FailedWriteLeavesTheLastCheckpointGood)
  {
    const Arguments problem =
      channel + Arguments{"Mesh/Cells=15,15",
                          "Discretization/Polynomial degree=4",
                          "Output/Field interval=0"};
    run(file, "out", problem + half);

    rlimit former{};
    getrlimit(RLIMIT_FSIZE, &former);
    // This leaves room for all files but a piece of the checkpoint. The test's
    // own output may go to a file too, so nothing is printed meanwhile.
    const rlimit tight{12000, former.rlim_max};
    const auto   handler = std::signal(SIGXFSZ, SIG_IGN);
    setrlimit(RLIMIT_FSIZE, &tight);
    const Outcome outcome = attempt(file, "out", problem + resume);
    setrlimit(RLIMIT_FSIZE, &former);
    std::signal(SIGXFSZ, handler);

    expect_error(outcome, 1, {"Cannot write", "cells-00000.bin"});
    for (const auto &entry : fs::directory_iterator(scratch / "out"))
      EXPECT_EQ(occurrences(entry.path().filename(), "checkpoint.new"), 0U);
    expect_same(run(file, "out", problem + resume),
                run(file, "whole", problem),
                1e-12);
  }

  TEST_F(ParallelResume, ReadsTheCheckpointsOfFormatOne)
  {
    alone([&] {
      fs::copy(MIMETIC_TEST_DATA "/format_1",
               scratch / "out",
               fs::copy_options::recursive);
    });
    expect_same(run(file, "out", channel + resume),
                run(file, "whole", channel),
                1e-11);
  }
} // namespace Mimetic::Testing
