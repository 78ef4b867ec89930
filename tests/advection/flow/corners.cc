// Flows along two walls merge at a corner that juts into the domain.
#include <mimetic/program/simulation.h>

#include <gtest/gtest.h>
#include <support/input.h>

namespace Mimetic::Testing
{
  TEST(Corners, AScalarKeepsItsRangeWhereTwoFlowsMerge)
  {
    for (const std::string degree : {"2", "3", "4"})
      {
        const InputFolder folder;
        const auto        file = folder.write("corner.prm", R"prm(
subsection Mesh
  set Type               = generator
  set Generator          = hyper_L
  set Generator arguments = -1 : 1 : false
  set Global refinements = 1
end
subsection Discretization
  set Form             = scalar
  set Interior product = upwind
end
subsection Problem
  set Velocity          = -0.6; -1
  set Walls             = 0
  set Initial condition = sin(3*x + 2*y)
end
subsection Time
  set End time = 20
end)prm");
        Simulation        run(file,
                       {"Discretization/Polynomial degree=" + degree,
                               "Output/Directory=" + (folder.path / "out").string()});
        run.run();
        EXPECT_LT(run.solution().linfty_norm(), 3) << degree;
      }
  }
} // namespace Mimetic::Testing
