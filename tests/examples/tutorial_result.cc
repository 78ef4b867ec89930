// The tutorial program as it stands, against the driver of mimetic-advection.
#define main tutorial_main
#include "../../doc/tutorial/tutorial.cc"
#undef main

#include <gtest/gtest.h>

#include <sstream>

#include "io/command_line.h"
#include "program/simulation.h"

TEST(ParallelTutorial, GivesTheResultOfTheProgramAndReturns)
{
  using namespace Mimetic;
  const CommandLine command =
    parse_command_line({MIMETIC_TUTORIAL_PRM, "--overwrite"});
  std::ostringstream log;
  Console            console(log, log, MPI_COMM_WORLD);
  Simulation         program(load_parameters(command, MPI_COMM_WORLD),
                     false,
                     MPI_COMM_WORLD,
                     console);
  program.run();

  Tutorial::AdvectionProblem tutorial;
  tutorial.make_grid();
  tutorial.setup_system();
  tutorial.assemble_system();
  const auto distance_to = [&](const Cochain &other) {
    Cochain difference =
      tutorial.complex->to_cochain(Form::density, tutorial.density);
    difference -= other;
    return error_norms(*tutorial.complex, Form::density, difference).l2;
  };

  tutorial.solve_time_steps(Tutorial::step_size);
  const double to_program = distance_to(program.solution());
  EXPECT_LT(to_program, 1e-11);
  EXPECT_GT(distance_to(tutorial.initial_state), 0.5);
  tutorial.solve_time_steps(-Tutorial::step_size);
  EXPECT_LT(distance_to(tutorial.initial_state), 1e-11);
  std::cout << "Distance to the program's result: " << to_program << '\n';
}
