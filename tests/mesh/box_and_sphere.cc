#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>

#include "checks.h"
#include "forms/cell_geometry.h"
#include "mesh/positions.h"

namespace
{
  using namespace Mimetic;
  using namespace Mimetic::Positions;
  using namespace Mimetic::Testing;

  MeshDescription
  periodic_box(const unsigned int dim)
  {
    MeshDescription box;
    box.dim      = dim;
    box.periodic = {true, dim > 1, dim > 2};
    return box;
  }

  MeshDescription
  sphere_of(const unsigned int cells)
  {
    MeshDescription sphere;
    sphere.type     = MeshType::sphere;
    sphere.cells[0] = cells;
    sphere.radius   = 2;
    return sphere;
  }

  TEST(ParallelBox, HasItsVolumeAndItsSides)
  {
    for (unsigned int dim = 1; dim <= 3; ++dim)
      {
        MeshDescription box;
        box.dim          = dim;
        box.lower_corner = {0, 1, -2};
        box.upper_corner = {3, 3, 3};
        box.cells        = {6, 2, 4};
        const auto mesh  = make_mesh(box, 1, MPI_COMM_WORLD);
        EXPECT_NEAR(volume_of(*mesh), (std::array{3, 6, 30}[dim - 1]), 1e-11);
        EXPECT_EQ(mesh->n_global_cells(), (std::array{6U, 12U, 48U}[dim - 1]));
        EXPECT_EQ(survey_mesh(box).n_cells, mesh->n_global_cells());
        EXPECT_EQ(mesh->boundary_ids().size(), 2 * dim);
        EXPECT_EQ(mesh->boundary_ids("X max"), std::set<unsigned int>{1});
        for (const BoundaryFace &face : mesh->complex().boundary_faces)
          EXPECT_EQ(face.id, face.face);
        EXPECT_CONTAINS(refusal_of([&] { mesh->boundary_ids("rigth"); }),
                        "right");
      }
  }

  TEST(ParallelBox, IsPeriodicWithAnyNumberOfCells)
  {
    for (unsigned int dim = 1; dim <= 3; ++dim)
      for (const auto &cells :
           {std::array{1U, 1U, 1U}, {2U, 2U, 2U}, {3U, 1U, 2U}})
        {
          MeshDescription box = periodic_box(dim);
          box.cells           = cells;
          const auto mesh     = make_mesh(box, 1, MPI_COMM_WORLD);
          EXPECT_FALSE(mesh->complex().has_boundary);
          EXPECT_TRUE(mesh->boundary_ids().empty());
          EXPECT_EQ(mesh->complex().face_links.size(),
                    2 * dim * mesh->complex().n_cells);
        }
  }

  TEST(ParallelBox, KeepsItsVolumeUnderAPeriodicDeformation)
  {
    for (unsigned int dim = 1; dim <= 3; ++dim)
      {
        MeshDescription box = periodic_box(dim);
        box.deformation     = sine_deformation(dim, 0.15);
        const auto mesh     = make_mesh(box, 2, MPI_COMM_WORLD);
        EXPECT_EQ(mesh->complex().geometry_degree, 3U);
        EXPECT_NEAR(volume_of(*mesh), 1 << dim, 1e-11);
      }
  }

  TEST(ParallelBox, RefusesBadDeformationsOnEveryRank)
  {
    MeshDescription box = periodic_box(2);
    box.deformation     = sine_deformation(2, 0.4);
    EXPECT_CONTAINS(refusal_of(box), "folds the mesh");
    box.deformation = deformation_by(2, [](auto x) {
      return Position{x[1], x[0], 0};
    });
    EXPECT_CONTAINS(refusal_of(box), "folds the mesh");
    box.deformation = deformation_by(2, [](auto x) {
      return Position{x[0], x[1] + 0.1 * x[0] * x[1], 0};
    });
    EXPECT_CONTAINS(refusal_of(box), "breaks the periodicity");
    box.deformation = deformation_by(2, [](auto x) {
      return length(x - Position{0.5, 0.5, 0}) < 0.1 ? NAN * x : x;
    });
    EXPECT_CONTAINS(refusal_of(box), "not finite");

    // A sheared period is still a period.
    box.deformation = deformation_by(2, [](auto x) {
      return Position{2 * x[0] + x[1], x[1] + 0.1 * std::cos(M_PI * x[0]), 0};
    });
    EXPECT_EQ(refusal_of(box), "");
  }

  TEST(ParallelBox, IsCountedWithoutBeingBuilt)
  {
    MeshDescription box = periodic_box(3);
    box.cells           = {2000000001, 2000000001, 2000000001};
    EXPECT_NEAR(survey_mesh(box).n_cells, 8e27, 1e20);
    EXPECT_CONTAINS(refusal_of(box), "Mesh/Cells");
    box.cells[1] = 0;
    EXPECT_CONTAINS(refusal_of(box), "at least 1");
  }

  TEST(ParallelBox, RestoresAnAdaptedMeshFromAnotherNumberOfRanks)
  {
    for (unsigned int dim = 1; dim <= 3; ++dim)
      {
        MeshDescription box = periodic_box(dim);
        box.cells           = {2, 4, 2};
        box.deformation     = sine_deformation(dim, 0.1);
        const auto whole    = make_mesh(box, 1, MPI_COMM_SELF);
        const auto adapt    = [&whole](const int first, const int others) {
          std::vector<int> changes(whole->complex().n_cells, others);
          changes[0] = first;
          return whole->adapt(changes);
        };
        EXPECT_FALSE(adapt(-1, -1));
        EXPECT_TRUE(adapt(1, 0));
        EXPECT_TRUE(adapt(1, 0));
        EXPECT_FALSE(adapt(-1, 0));

        const auto mesh = make_mesh(box, 1, MPI_COMM_WORLD);
        EXPECT_EQ(mesh->fingerprint(), whole->fingerprint());
        std::vector<CellKey> keys = whole->cell_keys();
        mesh->refine_to(keys);
        EXPECT_EQ(mesh->n_global_cells(), keys.size());
        for (const CellKey &key : mesh->cell_keys())
          EXPECT_EQ(std::count(keys.begin(), keys.end(), key), 1);
        EXPECT_NEAR(volume_of(*mesh), 1 << dim, 1e-11);

        keys.back()[0] += 1000;
        EXPECT_CONTAINS(refusal_of([&] { mesh->refine_to(keys); }),
                        "no refinement");
        box.upper_corner[0] = 1.001;
        box.deformation     = {};
        EXPECT_NE(make_mesh(box, 1, MPI_COMM_WORLD)->fingerprint(),
                  whole->fingerprint());
      }
  }

  TEST(ParallelSphere, IsClosedAndWoundOutward)
  {
    for (const unsigned int cells : {1, 3, 4})
      {
        const auto mesh = make_mesh(sphere_of(cells), 9, MPI_COMM_WORLD);
        const CellComplex &complex = mesh->complex();
        EXPECT_EQ(mesh->n_global_cells(), 6 * cells * cells);
        EXPECT_FALSE(complex.has_boundary);
        EXPECT_NEAR(volume_of(*mesh), 16 * M_PI, cells == 1 ? 1e-5 : 1e-11);

        CellGeometry geometry(complex, tensor_grid(2, {0.5}));
        for (unsigned int cell = 0; cell < complex.n_cells; ++cell)
          {
            geometry.reinit(cell);
            const auto &t = geometry.frames[0].tangents;
            EXPECT_NEAR(dot(unit(cross(t[0], t[1])), geometry.points[0]),
                        2,
                        1e-9);
          }
      }
  }

  TEST(Sphere, HasEqualAnglesAlongTheEquator)
  {
    const auto   mesh = make_mesh(sphere_of(6), 2, MPI_COMM_SELF);
    CellGeometry corners(mesh->complex(), tensor_grid(2, {0., 1.}), false);
    unsigned int n_on_equator = 0;
    for (unsigned int cell = 0; cell < mesh->complex().n_cells; ++cell)
      {
        corners.reinit(cell);
        for (const Position &x : corners.points)
          if (std::abs(x[2]) < 1e-12)
            {
              ++n_on_equator;
              EXPECT_NEAR(std::sin(12 * std::atan2(x[1], x[0])), 0, 1e-12);
            }
      }
    EXPECT_EQ(n_on_equator, 4 * 24U);
    EXPECT_LT(largest_face_misfit(*mesh), 1e-13);
  }

  TEST(ParallelSphere, RefusesAFold)
  {
    MeshDescription sphere = sphere_of(3);
    sphere.deformation     = deformation_by(3, [](auto x) {
      return Position{x[0], x[1], 0.5 * x[2]};
    });
    EXPECT_EQ(refusal_of(sphere), "");
    sphere.deformation = deformation_by(3, [](auto x) {
      return Position{x[0], x[1], 0};
    });
    EXPECT_CONTAINS(refusal_of(sphere), "folds the mesh");
  }
} // namespace
