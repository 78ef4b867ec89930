#include <gtest/gtest.h>

#include <algorithm>
#include <random>

#include "base/text.h"
#include "checks.h"
#include "forms/cell_geometry.h"
#include "mesh/positions.h"

namespace
{
  using namespace Mimetic;
  using namespace Mimetic::Positions;
  using namespace Mimetic::Testing;

  std::string
  bytes_of(const std::string &name)
  {
    return read_bytes(data_file(name, 2).file_name, "mesh file", 1 << 20);
  }

  std::string
  replaced(std::string text, const std::string &from, const std::string &to)
  {
    for (std::size_t i = 0; (i = text.find(from, i)) != std::string::npos;
         i += to.size())
      text.replace(i, from.size(), to);
    return text;
  }

  /// The distances from the origin of the centers of a boundary's faces.
  std::vector<double>
  radii_of(const Mesh &mesh, const std::string &boundary)
  {
    std::vector<double> radii;
    for (const BoundaryFace &face : mesh.complex().boundary_faces)
      if (mesh.boundary_ids(boundary).count(face.id) != 0)
        {
          Grid grid           = tensor_grid(mesh.complex().dim, {0.5});
          grid[face.face / 2] = {double(face.face % 2)};
          CellGeometry center(mesh.complex(), grid, false);
          center.reinit(face.cell);
          radii.push_back(std::round(100 * length(center.points[0])) / 100);
        }
    std::sort(radii.begin(), radii.end());
    return radii;
  }

  using Radii = std::vector<double>;

  TEST(Formats, GmshGivesCurvedCellsNamesAndPeriodicity)
  {
    for (const auto &[name, tolerance] : {std::pair("ring_22.msh", 1e-3),
                                          {"ring_22_binary.msh", 1e-3},
                                          {"ring_41.msh", 1e-3},
                                          {"ring_41_binary.msh", 1e-3},
                                          {"ring_partitioned.msh", 1e-3},
                                          {"ring_order_6.msh", 1e-7}})
      {
        SCOPED_TRACE(name);
        const auto mesh = make_mesh(data_file(name, 2), 1, MPI_COMM_SELF);
        EXPECT_EQ(mesh->n_global_cells(), 4U);
        EXPECT_NEAR(volume_of(*mesh), 0.75 * M_PI, tolerance);
        EXPECT_EQ(mesh->complex().boundary_faces.size(), 4U);
        EXPECT_LT(largest_face_misfit(*mesh), 1e-14);
        EXPECT_EQ(radii_of(*mesh, "inner wall"), (Radii{1, 1}));
        EXPECT_EQ(radii_of(*mesh, "12"), (Radii{2, 2}));
        EXPECT_EQ(radii_of(*mesh, "Arcs"), (Radii{1, 1, 2, 2}));
        EXPECT_CONTAINS(refusal_of([&] { mesh->boundary_ids("interface"); }),
                        "inside the domain");
      }
  }

  TEST(Formats, AbaqusAndVtkGiveCurvedCellsAndGroups)
  {
    for (const auto &[name, outer] :
         {std::pair("ring.inp", "outer"), {"ring.vtk", "12"}})
      {
        const auto mesh = make_mesh(data_file(name, 2), 1, MPI_COMM_SELF);
        EXPECT_NEAR(volume_of(*mesh), 0.75 * M_PI, 3e-3) << name;
        EXPECT_EQ(radii_of(*mesh, outer), (Radii{2, 2})) << name;
      }
  }

  TEST(Formats, EveryNodeOfAStraightCellIsInItsPlace)
  {
    for (const std::string name : {"brick_order_5.msh",
                                   "brick_incomplete.msh",
                                   "brick_27.inp",
                                   "brick_20.vtk",
                                   "brick_27.vtk",
                                   "brick_lagrange.vtk",
                                   "base_lagrange.vtk"})
      {
        const unsigned int dim = name[1] == 'a' ? 2 : 3;
        const auto mesh = make_mesh(data_file(name, dim), 0, MPI_COMM_SELF);
        EXPECT_GT(mesh->complex().geometry_degree, 1U);
        CellGeometry geometry(mesh->complex(),
                              tensor_grid(dim, {0.1, 0.45, 0.8}));
        geometry.reinit(0);
        for (const Frame &frame : geometry.frames)
          for (unsigned int a = 0; a < dim; ++a)
            ASSERT_LT(length(frame.tangents[a] -
                             geometry.frames[0].tangents[a]),
                      1e-9)
              << name;
        EXPECT_NEAR(volume_of(*mesh), dim == 2 ? 2 : 6, 1e-9) << name;
      }
  }

  TEST(ParallelFormats, RefinedHexahedraKeepTheirVolume)
  {
    MeshDescription sector    = data_file("sector.msh", 3);
    sector.global_refinements = 1;
    const auto mesh           = make_mesh(sector, 1, MPI_COMM_WORLD);
    EXPECT_NEAR(volume_of(*mesh), M_PI / 2, 1e-3);
    EXPECT_EQ(mesh->boundary_ids(), std::set<unsigned int>{0});
    EXPECT_LT(largest_face_misfit(*make_mesh(sector, 1, MPI_COMM_SELF)), 1e-14);

    // Gmsh lists no nodes for this link; it holds without the faces too.
    const ScratchMesh bare(
      replaced(bytes_of("sector.msh"), "\n2 27 5\n", "\n2 98 99\n"), 3);
    EXPECT_EQ(make_mesh(bare.description, 1, MPI_COMM_WORLD)->boundary_ids(),
              std::set<unsigned int>{0});

    sector.use_file_periodicity = false;
    EXPECT_EQ(make_mesh(sector, 1, MPI_COMM_WORLD)->boundary_ids().size(), 2U);
    EXPECT_NEAR(volume_of(
                  *make_mesh(data_file("cube.msh", 3), 1, MPI_COMM_WORLD)),
                1,
                1e-13);
  }

  const std::string ucd_strip = "# two cells, the second clockwise\n"
                                "6 4 0 0 0\n"
                                "1 0 0 0\n2 1 0 0\n3 3 0 0\n"
                                "4 0 1 0\n5 1 1 0\n6 3 1 0\n"
                                "1 0 quad 1 2 5 4\n2 0 quad 2 5 6 3\n"
                                "3 7 line 4 1\n4 -1 line 2 5\n";

  TEST(Formats, UcdGivesBoundaryIds)
  {
    const auto mesh =
      make_mesh(ScratchMesh(ucd_strip, 2).description, 1, MPI_COMM_SELF);
    EXPECT_NEAR(volume_of(*mesh), 3, 1e-14);
    EXPECT_EQ(radii_of(*mesh, "7"), Radii{0.5});
    EXPECT_CONTAINS(join(mesh->notices(), "\n"), "1 of 2 cells");
  }

  const std::string abaqus_cube =
    "*Heading\n** comment\n*Part, name=P\n*Node\n"
    "1, 0, 0, 0\n2, 2., 0, 0\n3, 2, 4, 0\n4, 0, 4\n"
    "5, 0, 0, 6\n6, 2, 0, 6\n7, 2, 4, 6\n8, 0, 4, 6\n"
    "*Element, type=C3D8R\n9, 1, 2, 3, 4,\n5, 6, 7, 8\n*End Part\n"
    "*Assembly\n*Instance, name=P-1, part=P\n*End Instance\n"
    "*Elset, elset=_all, instance=P-1, generate\n9, 9, 1\n"
    "*Surface, type=ELEMENT, name=Inlet\n_all, S6\n"
    "*Surface, name=SS5\nP-1.9, S1\n9, S3\n";

  TEST(Formats, AbaqusGivesSurfacesAndDropsNoConstraint)
  {
    const auto mesh =
      make_mesh(ScratchMesh(abaqus_cube, 3).description, 1, MPI_COMM_SELF);
    EXPECT_NEAR(volume_of(*mesh), 48, 1e-12);
    EXPECT_EQ(radii_of(*mesh, "inlet"), Radii{3.61});
    EXPECT_EQ(radii_of(*mesh, "5"), (Radii{2.24, 3.16}));

    ScratchMesh tied(abaqus_cube + "*Equation\n2\n1, 1, 1., 2, 1, -1.\n", 3);
    EXPECT_CONTAINS(refusal_of(tied.description), "*Equation");
    tied.description.periodic[0] = true;
    EXPECT_EQ(refusal_of(tied.description), "");
  }

  TEST(Formats, MarksSpacesAndLineEndsChangeNothing)
  {
    const auto fingerprint_of = [](const std::string &text) {
      return make_mesh(ScratchMesh(text, 2).description, 0, MPI_COMM_SELF)
        ->fingerprint();
    };
    for (const std::string &text : {bytes_of("ring_22.msh"),
                                    bytes_of("ring_41.msh"),
                                    bytes_of("ring.inp"),
                                    bytes_of("ring.vtk"),
                                    ucd_strip})
      for (const std::string &variant : {"\xEF\xBB\xBF" + text,
                                         replaced(text, "\n", "\r\n"),
                                         replaced(text, "\n", " \t\n"),
                                         replaced(text,
                                                  " 0",
                                                  "\xC2\xA0"
                                                  "0"),
                                         replaced(text, " -", " \xE2\x88\x92")})
        EXPECT_EQ(fingerprint_of(variant), fingerprint_of(text));

    for (const char *name : {"ring_41.msh", "ring_41_binary.msh"})
      {
        const ScratchMesh good(replaced(bytes_of(name), "outer", "äu"), 2),
          latin(replaced(bytes_of(name), "outer", "\xE4u"), 2);
        EXPECT_EQ(radii_of(*make_mesh(good.description, 1, MPI_COMM_SELF),
                           "äu"),
                  (Radii{2, 2}));
        EXPECT_CONTAINS(refusal_of(latin.description), "as UTF-8");
      }
  }

  TEST(ParallelFormats, FaultsAreNamedWithTheirLine)
  {
    const auto refusal = [](const std::string &text,
                            const unsigned int dim = 2) {
      return refusal_of(ScratchMesh(text, dim).description);
    };
    const auto ucd = [&](const std::string &from, const std::string &to) {
      return refusal(replaced(ucd_strip, from, to));
    };
    EXPECT_CONTAINS(ucd("quad 2 5 6 3", "pyr 2 5 6 3 1"), "pyramids");
    EXPECT_CONTAINS(ucd("2 5 6 3", "2 5 6 9"), ".mesh:10: Node 9");
    EXPECT_CONTAINS(ucd("2 5 6 3", "2 5 6 6"), "node 6 twice");
    EXPECT_CONTAINS(ucd("2 1 0 0", "2 1,0 0 0"),
                    ".mesh:4: Expected a coordinate");
    EXPECT_CONTAINS(ucd("2 1 0 0", "2 nan 0 0"), "finite");
    EXPECT_CONTAINS(ucd("6 4 0", "6000000000 4 0"), "no room");
    EXPECT_CONTAINS(ucd("6 4 0", "6 1 0"), "more cells");
    EXPECT_CONTAINS(ucd("4 -1 line 2 5\n", ""), "cut short");
    EXPECT_CONTAINS(ucd("5 1 1 0", "5 0.2 0.2 0"), "not convex");
    EXPECT_CONTAINS(ucd(" 3 1 0", " -3 1 0"), "overlap");
    EXPECT_CONTAINS(refusal(ucd_strip, 3), "Mesh/Dimension");

    const std::string gmsh = bytes_of("ring_41.msh");
    EXPECT_CONTAINS(refusal(replaced(gmsh, "4.1 0", "4 0")), "msh41");
    EXPECT_CONTAINS(refusal(replaced(gmsh, "2 1 36 2", "2 1 21 2")),
                    "triangles");
    EXPECT_CONTAINS(refusal(bytes_of("ring_41_binary.msh").substr(0, 2000)),
                    ", byte ");
    EXPECT_CONTAINS(refusal(replaced(abaqus_cube, "C3D8R", "C3D10"), 3),
                    "10 nodes");
    EXPECT_CONTAINS(refusal("*Include, input=other.inp\n"), "not opened");
    EXPECT_CONTAINS(refusal("Point(1) = {0, 0, 0};\n"), "never run");
    EXPECT_CONTAINS(refusal("<?xml version=\"1.0\"?>"), "legacy");
    EXPECT_CONTAINS(refusal(" \n"), "empty");
    EXPECT_CONTAINS(refusal_of(data_file("absent.msh", 2)), "absent.msh");
  }

  TEST(Formats, ALinkIsNeverUsedInPart)
  {
    // One node of the far end is out of place.
    const ScratchMesh file(
      replaced(bytes_of("sector.msh"),
               "\n0.5000000000000001 0.8660254037844386 0\n",
               "\n0.5 0.87 0\n"),
      3);
    EXPECT_CONTAINS(refusal_of(file.description), "(1, 0, 0) has no copy");
  }

  TEST(Formats, ManifoldIdsAreNamed)
  {
    const ScratchMesh file(
      replaced(bytes_of("ring_22.msh"), "interface", "ManifoldID: 1"), 2);
    EXPECT_CONTAINS(
      join(make_mesh(file.description, 1, MPI_COMM_SELF)->notices(), "\n"),
      "manifold ids have no effect");
  }

  TEST(Formats, MutatedFilesGiveAMeshOrAnInputError)
  {
    std::vector<std::pair<std::string, unsigned int>> samples{{ucd_strip, 2},
                                                              {abaqus_cube, 3}};
    for (const char *name : {"ring_22.msh",
                             "ring_22_binary.msh",
                             "ring_41.msh",
                             "ring_41_binary.msh",
                             "ring_partitioned.msh",
                             "ring.inp",
                             "ring.vtk",
                             "base_lagrange.vtk"})
      samples.emplace_back(bytes_of(name), 2);
    for (const char *name : {"sector.msh",
                             "cube.msh",
                             "brick_27.inp",
                             "brick_20.vtk",
                             "brick_lagrange.vtk"})
      samples.emplace_back(bytes_of(name), 3);

    const std::array<std::string, 8> words{"-1",
                                           "0",
                                           "4294967296",
                                           "9223372036854775807",
                                           "1e29",
                                           "\n",
                                           " ",
                                           "\xFF\xFF\xFF\x7F"};
    std::mt19937                     random(1);
    unsigned int                     n_meshes = 0, n_refusals = 0;
    for (const auto &[sample, dim] : samples)
      for (unsigned int trial = 0; trial < 150; ++trial)
        {
          std::string        text = sample;
          const std::size_t  at   = random() % text.size();
          const std::string &word = words[random() % words.size()];
          if (trial % 4 == 0)
            text[at] = char(random());
          else if (trial % 4 == 1)
            text[at] = char('0' + random() % 10);
          else if (trial % 4 == 2)
            text.replace(at, random() % 2 == 0 ? 1 : word.size(), word);
          else
            text.erase(at, random() % 60);
          const ScratchMesh file(text, dim);
          ++(refusal_of([&] {
               make_mesh(file.description, 0, MPI_COMM_SELF);
             }).empty() ?
               n_meshes :
               n_refusals);
        }
    EXPECT_GT(n_meshes, 100U);
    EXPECT_GT(n_refusals, 100U);
  }
} // namespace
