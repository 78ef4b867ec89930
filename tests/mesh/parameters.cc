#include <gtest/gtest.h>

#include "checks.h"
#include "io/mesh_parameters.h"

namespace
{
  using namespace Mimetic;
  using namespace Mimetic::Testing;

  MeshInput
  mesh_section(const std::string &lines)
  {
    Parameters parameters = all_parameters();
    parameters.read(
      parse_parameter_file("subsection Mesh\n" + lines + "\nend\n",
                           MIMETIC_TEST_DATA "/case.prm"));
    return read_mesh(parameters);
  }

  TEST(MeshSection, DescribesEachType)
  {
    const MeshInput box =
      mesh_section("set Dimension = 3\nset Cells = 2, 3, 4\n"
                   "set Upper corner = 2*pi\n"
                   "set Periodic directions = Z, x");
    EXPECT_EQ(box.survey.n_cells, 24);
    EXPECT_NEAR(box.description.upper_corner[2], 6.283185307179586, 1e-15);
    EXPECT_EQ(box.description.periodic, (std::array{true, false, true}));

    EXPECT_EQ(mesh_section("set Type = sphere\nset Cells = 5").survey.n_cells,
              150);
    EXPECT_EQ(mesh_section("set Type = file\nset File name = ring.inp\n"
                           "set Global refinements = 2")
                .survey.n_cells,
              64);
    EXPECT_EQ(mesh_section("set Type = generator\nset Generator = torus")
                .survey.spacedim,
              3U);
  }

  TEST(MeshSection, RefusesContradictions)
  {
    for (const auto &[lines, words] :
         {std::pair("set Cells = 1, 2, 3", "case.prm:2: Mesh/Cells"),
          {"set Upper corner = 1, -1", "Mesh/Lower corner"},
          {"set Periodic directions = z", "no direction"},
          {"set File name = ring.inp", "no effect"},
          {"set Type = file", "Mesh/File name"},
          {"set Type = sphere\nset Cells = 4, 5", "one number"},
          {"set Type = sphere\nset Dimension = 3", "surface"},
          {"set Type = sphere\nset Deformation = x; y", "x; y; z"},
          {"set Deformation = x + t; y", "does not move"}})
      EXPECT_CONTAINS(refusal_of([text = lines] { mesh_section(text); }),
                      words);
  }
} // namespace
