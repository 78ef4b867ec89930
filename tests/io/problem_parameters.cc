#include <support/input.h>

#include <cmath>

#include "base/text.h"
#include "io/problem_parameters.h"
#include "io/scheme_parameters.h"

using namespace Mimetic;
using Testing::is_rejected;

namespace
{
  /// A file with one of these @p assignments on each line.
  Parameters
  program_keys(const std::vector<std::string> &assignments)
  {
    Parameters keys = all_parameters();
    keys.read(
      parse_parameter_file("set " + join(assignments, "\nset "), "a.prm"));
    keys.check();
    return keys;
  }

  ProblemParameters
  problem_of(const std::vector<std::string> &assignments,
             const unsigned int              dim = 2)
  {
    Domain domain;
    domain.dim = domain.spacedim = dim;
    domain.boundary_ids =
      [](const std::string &name) -> std::set<unsigned int> {
      if (name == "sides")
        return {2, 3};
      if (const auto id = parse_integer(name))
        return {static_cast<unsigned int>(*id)};
      throw InputError("There is no " + name + ".");
    };
    return read_problem(program_keys(assignments), domain);
  }
} // namespace

TEST(ProgramKeys, PrintedDefaultsAreAValidFile)
{
  Parameters keys = all_parameters();
  keys.read(parse_parameter_file(all_parameters().to_prm(true), "a.prm"));
  EXPECT_TRUE(keys.differences(all_parameters()).empty());
}

TEST(ProgramKeys, GiveTheScheme)
{
  const Parameters keys =
    program_keys({"Discretization/Interior product=upwind",
                  "Discretization/Polynomial degree=32",
                  "Discretization/Limiter=bounds",
                  "Discretization/Upper bound=2",
                  "Time/Integrator=explicit",
                  "Time/Order=6",
                  "Time/Wall time limit=2*3600",
                  "Solver/Type=matrix free"});
  const Scheme scheme = read_scheme(keys);
  EXPECT_EQ(scheme.product, Product::upwind);
  EXPECT_EQ(scheme.integrator, Integrator::explicit_runge_kutta);
  EXPECT_EQ(scheme.order, 6U);
  EXPECT_EQ(scheme.solver, Solver::matrix_free);
  ASSERT_TRUE(scheme.bounds);
  EXPECT_FALSE(scheme.bounds->lower);
  EXPECT_EQ(scheme.bounds->upper, 2.);
  EXPECT_EQ(read_discretization(keys).degree, 32U);
  EXPECT_FALSE(read_time(keys).step_size);
  EXPECT_EQ(read_time(keys).wall_time_limit, 7200.);
}

TEST(ProgramKeys, AProductWithTimeHasAFixedShape)
{
  EXPECT_TRUE(
    problem_of({"Problem/Velocity=y; -x"}).problem.velocity->is_steady());
  const auto product =
    problem_of({"Problem/Stream function=x*y*cos(t)"}).problem.velocity;
  EXPECT_TRUE(product->has_fixed_shape());
  EXPECT_EQ(product->amplitude(2), std::cos(2));
  EXPECT_FALSE(problem_of({"Problem/Velocity=sin(x*t); 0"})
                 .problem.velocity->has_fixed_shape());
}

TEST(ProgramKeys, APotentialWithoutASourceGivesAClosedForm)
{
  const std::string flux = "Discretization/Form=flux";
  EXPECT_TRUE(problem_of({flux, "Problem/Initial potential=x"}).problem.closed);
  EXPECT_EQ(problem_of({flux, "Problem/Initial potential=x; y; z"}, 3)
              .initial_potential.n_components,
            3U);
  EXPECT_FALSE(
    problem_of({flux, "Problem/Initial potential=x", "Problem/Source=x; y"})
      .problem.closed);
  EXPECT_FALSE(
    problem_of({flux, "Problem/Initial condition=x; y"}).problem.closed);
}

TEST(ProgramKeys, BoundariesGoByIdOrName)
{
  const Problem problem =
    problem_of({"Problem/Walls=sides, 7", "Problem/Inflow by boundary/0=y"})
      .problem;
  EXPECT_EQ(problem.walls, (std::set<unsigned int>{2, 3, 7}));
  EXPECT_EQ(problem.inflow_by_boundary.size(), 1U);
  EXPECT_TRUE(problem.inflow_by_boundary.at(0));
}

TEST(ProgramKeys, CrossChecksNameBothKeys)
{
  for (const auto &pair : std::vector<std::vector<std::string>>{
         {"Problem/Velocity=1; 0", "Problem/Stream function=y"},
         {"Problem/Initial condition=1", "Problem/Initial potential=x; y"},
         {"Discretization/Form=scalar", "Problem/Initial potential=x"},
         {"Problem/Walls=sides", "Problem/Inflow by boundary/2=1"},
         {"Discretization/Form=flux", "Discretization/Limiter=bounds"},
         {"Time/End time=1e9", "Time/Step size=1e-9"},
         {"Discretization/Lower bound=1",
          "Discretization/Upper bound=0",
          "Discretization/Limiter=bounds"}})
    EXPECT_TRUE(is_rejected(
      [&] {
        problem_of(pair);
        read_scheme(program_keys(pair));
        read_time(program_keys(pair));
      },
      {"a.prm:1", "a.prm:2", split(pair[0], '=')[0], split(pair[1], '=')[0]}));
}

TEST(ProgramKeys, RefuseWhatDoesNotFit)
{
  for (const auto &bad : std::vector<std::array<std::string, 2>>{
         {"Problem/Velocity=1; 0", "2 instead of 3"},
         {"Problem/Stream function=x", "dimension 2"},
         {"Problem/Walls=roof", "no roof"},
         {"Problem/Source=lat", "only on the sphere"},
         {"Time/Step size=0", "above 0"},
         {"Time/Stages=13", "up to 12"},
         {"Discretization/Polynomial degree=33", "up to 32"}})
    EXPECT_TRUE(is_rejected([&] { problem_of({bad[0]}, 3); },
                            {"a.prm:1: " + split(bad[0], '=')[0], bad[1]}));
}
