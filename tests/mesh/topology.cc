#include <mimetic/forms/norms.h>
#include <mimetic/forms/reduction.h>

#include <gtest/gtest.h>

#include <algorithm>
#include <random>
#include <sstream>

#include "checks.h"
#include "forms/cell_geometry.h"
#include "kernels/tensor_product.h"
#include "mesh/coarse_mesh.h"
#include "mesh/node_orders.h"
#include "mesh/positions.h"

namespace
{
  using namespace Mimetic;
  using namespace Mimetic::Positions;
  using namespace Mimetic::Testing;

  using PointMap = std::function<Position(const Position &)>;

  /// A Gmsh file of n^dim quadratic cells, each numbered in a random way.
  struct ShuffledBlock
  {
    unsigned int dim = 2;
    unsigned int n   = 2;
    /// Takes [-1, 1]^dim to space. Nodes that it puts together are merged.
    PointMap shape = [](const Position &x) { return x; };
    /// If present, takes the nodes with x = -1 to their periodic copies.
    PointMap period;

    std::string
    text(const unsigned int seed) const
    {
      const Extents         lattice = cube_extents(dim, 2 * n + 1);
      std::vector<Position> unit_points(n_entries(lattice));
      for (unsigned int i = 0; i < unit_points.size(); ++i)
        for (unsigned int a = 0; a < dim; ++a)
          unit_points[i][a] = double(coordinates_of(i, lattice)[a]) / n - 1;
      const auto tag_of = [&](const Position &x) {
        unsigned int i = 0;
        while (length(shape(unit_points.at(i)) - shape(x)) > 1e-12)
          ++i;
        return i + 1;
      };

      std::ostringstream out;
      out.precision(17);
      out << "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n"
          << unit_points.size() << '\n';
      for (unsigned int i = 0; i < unit_points.size(); ++i)
        {
          const Position x = shape(unit_points[i]);
          out << i + 1 << ' ' << x[0] << ' ' << x[1] << ' ' << x[2] << '\n';
        }

      const Extents cells = cube_extents(dim, n);
      out << "$EndNodes\n$Elements\n" << n_entries(cells) << '\n';
      std::mt19937 random(seed);
      for (unsigned int cell = 0; cell < n_entries(cells); ++cell)
        {
          Extents axes{0, 1, 2};
          for (unsigned int a = 1; a < dim; ++a)
            std::swap(axes[a], axes[random() % (a + 1)]);
          const unsigned int flips = random();
          out << cell + 1 << ' ' << 6 + 2 * dim << " 0";
          for (const unsigned int place : gmsh_node_order(dim, 2))
            {
              const Extents local = coordinates_of(place, cube_extents(dim, 3));
              Extents       site  = coordinates_of(cell, cells);
              for (unsigned int a = 0; a < dim; ++a)
                site[a] =
                  2 * site[a] +
                  ((flips >> a & 1) != 0 ? 2 - local[axes[a]] : local[axes[a]]);
              out << ' ' << tag_of(unit_points[index_of(site, lattice)]);
            }
          out << '\n';
        }
      out << "$EndElements\n";

      if (period)
        {
          out << "$Periodic\n1\n"
              << dim - 1 << " 2 1\n"
              << unit_points.size() / lattice[0] << '\n';
          for (const Position &x : unit_points)
            if (x[0] == -1)
              out << tag_of(period(x)) << ' ' << tag_of(x) << '\n';
          out << "$EndPeriodic\n";
        }
      return out.str();
    }

    std::unique_ptr<Mesh>
    mesh(MPI_Comm           communicator,
         const unsigned int seed        = 0,
         const unsigned int refinements = 0) const
    {
      ScratchMesh file(text(seed), dim);
      file.description.global_refinements = refinements;
      return make_mesh(file.description, 2, communicator);
    }
  };

  /// The L2 error of the reduction of a field that the space contains.
  double
  reproduction_error(const Mesh &mesh, const Form form, const PointMap &values)
  {
    const Field field = deformation_by(mesh.complex().spacedim, values);
    return error_norms(mesh.complex(),
                       form,
                       reduce(mesh.complex(), form, field),
                       field)
      .l2;
  }

  TEST(ParallelTopology, CurvedCellsInAnyOrderKeepTheirShapes)
  {
    for (unsigned int dim = 1; dim <= 3; ++dim)
      for (unsigned int seed = 0; seed < 4; ++seed)
        {
          ShuffledBlock block;
          block.dim   = dim;
          block.shape = [](const Position &x) {
            return Position{x[0] + 0.2 * x[1] * x[1],
                            x[1] + 0.3 * x[2] * x[2],
                            x[2]};
          };
          block.period = [](const Position &x) {
            return x + Position{2, 0, 0};
          };
          const auto mesh = block.mesh(MPI_COMM_WORLD, seed, 1);
          EXPECT_NEAR(volume_of(*mesh), 1 << dim, 1e-12);
          EXPECT_LT(reproduction_error(*mesh,
                                       Form::circulation,
                                       [](auto) {
                                         return Position{1, 2, 3};
                                       }),
                    1e-12);
          EXPECT_LT(largest_face_misfit(*block.mesh(MPI_COMM_SELF, seed)),
                    1e-14);
        }
  }

  TEST(ParallelTopology, EndsAreJoinedWithEveryTwist)
  {
    ShuffledBlock block;
    block.dim = 3;
    for (unsigned int turns = 0; turns < 4; ++turns)
      for (unsigned int seed = 0; seed < 6; ++seed)
        {
          SCOPED_TRACE(std::to_string(turns) + " turns, seed " +
                       std::to_string(seed));
          block.n      = 1 + seed % 2;
          block.period = [turns](Position x) {
            for (unsigned int i = 0; i < turns; ++i)
              x = {x[0], -x[2], x[1]};
            return x + Position{2, 0, 0};
          };
          const auto mesh = block.mesh(MPI_COMM_WORLD, seed, 1);
          EXPECT_EQ(mesh->complex().space(0).n_unknowns,
                    6 * block.n * (6 * block.n + 1) * (6 * block.n + 1));
          // This field is the same after any turn, but its entries are not.
          for (const Form form : {Form::circulation, Form::flux})
            EXPECT_LT(reproduction_error(*mesh,
                                         form,
                                         [](auto x) {
                                           return Position{1 + x[1] * x[1] +
                                                             x[2] * x[2],
                                                           x[1] - x[2],
                                                           x[1] + x[2]};
                                         }),
                      1e-12);
        }
  }

  TEST(ParallelTopology, SidesAreJoinedAroundACorner)
  {
    // A quarter turn about (-1, -1) takes the left side to the bottom.
    ShuffledBlock block;
    block.period = [](const Position &x) { return Position{x[1], -1, 0}; };
    for (unsigned int seed = 0; seed < 8; ++seed)
      {
        block.n         = 1 + seed % 3;
        const auto mesh = block.mesh(MPI_COMM_WORLD, seed, 1);
        EXPECT_LT(
          reproduction_error(*mesh,
                             Form::flux,
                             [](auto x) {
                               return Position{x[0] - x[1], x[0] + x[1] + 2, 0};
                             }),
          1e-12);
      }
  }

  TEST(Topology, APeriodicityThatCannotBeHonouredIsRefused)
  {
    ShuffledBlock block;
    const auto    refusal = [&block] {
      ScratchMesh file(block.text(0), 2);
      std::string message = refusal_of(file.description);
      EXPECT_CONTAINS(message, "Use file periodicity = false");
      file.description.use_file_periodicity = false;
      EXPECT_EQ(refusal_of(file.description), "");
      return message;
    };
    block.period = [](auto x) { return Position{1, -x[1], 0}; };
    EXPECT_CONTAINS(refusal(), "curves 1 and 2 cannot be used");
    block.period = [](auto x) { return Position{0, x[1], 0}; };
    EXPECT_CONTAINS(refusal(), "not on the boundary");
    block.period = [](auto x) { return Position{1, x[1], 0}; };
    block.shape  = [](auto x) { return Position{x[0], x[1] * (2 + x[0]), 0}; };
    EXPECT_CONTAINS(refusal(), "scaled");
  }

  TEST(Topology, OnlyLinksInsideTheDomainMayJoinNothing)
  {
    // Three cells in a row, with the nodes 1 to 4 below and 5 to 8 above.
    const auto strip = [](const std::string &links) {
      return refusal_of(
        ScratchMesh("$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n8\n"
                    "1 0 0 0\n2 1 0 0\n3 2 0 0\n4 3 0 0\n"
                    "5 0 1 0\n6 1 1 0\n7 2 1 0\n8 3 1 0\n$EndNodes\n"
                    "$Elements\n3\n1 3 0 1 2 6 5\n2 3 0 2 3 7 6\n"
                    "3 3 0 3 4 8 7\n$EndElements\n$Periodic\n" +
                      links + "$EndPeriodic\n",
                    2)
          .description);
    };
    EXPECT_EQ(strip("2\n0 3 2\n1\n3 2\n1 2 1\n2\n3 2\n7 6\n"), "");
    EXPECT_CONTAINS(strip("1\n0 4 1\n1\n4 1\n"), "only whole faces");
  }

  TEST(Topology, AFileCanBeMadePeriodicAlongAxes)
  {
    ShuffledBlock block;
    block.dim    = 3;
    block.period = [](const Position &x) { return x + Position{2, 0, 0}; };
    ScratchMesh file(block.text(1), 3);
    file.description.periodic = {true, true, true};
    const auto mesh           = make_mesh(file.description, 2, MPI_COMM_SELF);
    EXPECT_FALSE(mesh->complex().has_boundary);
    EXPECT_EQ(mesh->complex().space(0).n_unknowns, 6 * 6 * 6U);
  }

  TEST(ParallelTopology, AClosedSurfaceIsWoundOutward)
  {
    ShuffledBlock torus;
    torus.n     = 6;
    torus.shape = [](const Position &x) {
      const double r = 3 + std::cos(M_PI * x[1]);
      return Position{r * std::cos(M_PI * x[0]),
                      r * std::sin(M_PI * x[0]),
                      std::sin(M_PI * x[1])};
    };
    for (unsigned int seed = 0; seed < 4; ++seed)
      {
        const auto   mesh = torus.mesh(MPI_COMM_WORLD, seed);
        CellGeometry center(mesh->complex(), tensor_grid(2, {0.5}));
        for (unsigned int cell = 0; cell < mesh->complex().n_cells; ++cell)
          {
            center.reinit(cell);
            const Position &x = center.points[0];
            const auto     &t = center.frames[0].tangents;
            EXPECT_GT(dot(cross(t[0], t[1]), x - 3 * unit({x[0], x[1], 0})), 0);
          }
      }
  }

  TEST(Topology, OneSidedSurfacesAndTwistedRingsAreRefused)
  {
    // The cross-section turns by half a turn on the way round.
    ShuffledBlock ring;
    ring.n     = 5;
    ring.shape = [](const Position &x) {
      const double c = std::cos(M_PI * x[0] / 2), s = std::sin(M_PI * x[0] / 2);
      const double r = 9 + c * x[1] - s * x[2];
      return Position{r * std::cos(M_PI * x[0]),
                      r * std::sin(M_PI * x[0]),
                      s * x[1] + c * x[2]};
    };
    EXPECT_CONTAINS(refusal_of([&] { ring.mesh(MPI_COMM_SELF); }), "one side");
    ring.dim = 3;
    EXPECT_CONTAINS(refusal_of([&] { ring.mesh(MPI_COMM_SELF); }), "twist");
    ring.n = 4;
    EXPECT_EQ(refusal_of([&] { ring.mesh(MPI_COMM_SELF); }), "");
  }

  TEST(Topology, CellsThatTouchWithoutSharingNodesAreRefused)
  {
    ScratchMesh file("8 2 0 0 0\n1 0 0 0\n2 1 0 0\n3 1 1 0\n4 0 1 0\n"
                     "5 1 0 0\n6 2 0 0\n7 2 1 0\n8 1 1 0\n"
                     "1 0 quad 1 2 3 4\n2 0 quad 5 6 7 8\n",
                     2);
    EXPECT_CONTAINS(refusal_of(file.description), "as at (1, 0.5)");
    file.description.allow_slits = true;
    const auto mesh = make_mesh(file.description, 0, MPI_COMM_SELF);
    EXPECT_EQ(mesh->complex().boundary_faces.size(), 8U);
  }
} // namespace
