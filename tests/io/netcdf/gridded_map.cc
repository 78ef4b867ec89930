#include "gridded_fluxes.h"
#include "io/netcdf/gridded_data.h"
#include "support/input.h"
#include "support/meshes.h"
#include "support/netcdf_writer.h"

// The fluxes of a record, against those of the formula that its values obey.
namespace Mimetic::Testing
{
  namespace
  {
    class ParallelFluxMap : public testing::Test
    {
    protected:
      using Formula = std::function<double(unsigned int c, const Position &)>;

      static double
      linear(const unsigned int c, const Position &x)
      {
        return 1 + c + (c - 0.5) * x[0] + (2. - c) * x[1] + x[2] / (1 + c);
      }

      /// Two equal records of the @p formula, with these @p points on all axes.
      std::shared_ptr<const Velocity>
      from_file(const unsigned int         dim,
                const std::vector<double> &points,
                const Formula             &formula)
      {
        DataFile file{{{"time", {0, 1}}}, {}};
        source.variables.clear();
        for (unsigned int c = 0; c < dim; ++c)
          {
            file.axes.push_back({{"xyz"[c]}, points});
            source.variables.push_back({"uvw"[c]});
            file.variables.push_back(
              {source.variables[c], [=](DataFile::Place at) {
                 return formula(c, {at["x"], at["y"], at["z"]});
               }});
          }
        source.files = {file.write(folder.path / "data.nc")};
        return velocity_from_file(source, {dim}, 1);
      }

      static double
      error(const CellComplex &complex,
            const Velocity    &velocity,
            const Formula     &formula)
      {
        const unsigned int dim = complex.dim;
        const Field        field{
          dim,
          false,
          [=](const Position *x, std::size_t n, double, double *values) {
            for (std::size_t i = 0; i < n * dim; ++i)
              values[i] = formula(i % dim, x[i / dim]);
          }};
        return flux_distance(
          complex, velocity, *velocity_from_field(field), 0.3, 0);
      }

      InputFolder folder;
      DataSource  source;
    };

    TEST_F(ParallelFluxMap, LinearFieldsAreExactOnEveryMesh)
    {
      const auto is_right = [](const Position &x) { return x[0] > 0; };
      for (const unsigned int dim : {1, 2, 3})
        {
          // One velocity, as when the mesh adapts.
          const auto velocity =
            from_file(dim, {-1.5, -0.7, 0.1, 0.2, 1.2}, linear);
          Box box;
          box.dim   = dim;
          box.cells = {3, 2, 2};
          for (box.p = 0; box.p < 4; ++box.p)
            EXPECT_LT(error(*make_box(box), *velocity, linear), 1e-13) << dim;
          if (dim == 1)
            continue;
          const auto ball = make_ball(dim, 1, 0, MPI_COMM_WORLD, is_right);
          EXPECT_LT(error(*ball, *velocity, linear), 1e-13) << dim;
        }
    }

    TEST_F(ParallelFluxMap, ASingleRecordOnALargeMesh)
    {
      source.record = 1;
      Box box;
      box.cells = {128, 64, 1};
      EXPECT_LT(error(*make_box(box),
                      *from_file(2, {-1, 0.3, 1}, linear),
                      linear),
                1e-13);
    }

    TEST_F(ParallelFluxMap, CurvedCells)
    {
      const Formula uniform = [](unsigned int c, const Position &) {
        return 1. + c;
      };
      Box box;
      box.p         = 3;
      box.cells     = {2, 2, 2};
      box.curvature = 0.1;
      EXPECT_LT(error(*make_box(box), *from_file(2, {-2, 2}, linear), linear),
                1e-13);
      box.dim = 3;
      EXPECT_LT(error(*make_box(box), *from_file(3, {-2, 2}, uniform), uniform),
                1e-13);
    }

    TEST_F(ParallelFluxMap, DetailFinerThanTheMeshIsAveraged)
    {
      // Each sub-face spans two waves, whose integral is zero.
      const Formula mean = [](unsigned int, const Position &) { return 1.; };
      const Formula wavy = [](const unsigned int c, const Position &x) {
        return 1 + std::cos(8 * M_PI * x[1 - c]);
      };
      Box box;
      box.p = 0;
      EXPECT_LT(error(*make_box(box),
                      *from_file(2, spaced(-1, 1, 257), wavy),
                      mean),
                0.01);
    }

    TEST_F(ParallelFluxMap, GapsJustBeyondTheMeshDoNotCount)
    {
      const Formula with_coast = [](const unsigned int c, const Position &x) {
        return std::max(x[0], x[1]) > 1.1 ? std::nan("") : linear(c, x);
      };
      const auto box = make_box({});
      EXPECT_LT(error(*box,
                      *from_file(2, {-1, 0, 1 - 1e-7, 2}, with_coast),
                      linear),
                1e-6);
      EXPECT_TRUE(is_rejected(
        [&] {
          from_file(2, {-1, 0, 1 - 1e-3, 2}, with_coast)->shape(*box, 2, 0);
        },
        {"fill value that the mesh needs", "= 2"}));
    }

    TEST_F(ParallelFluxMap, RulesOutsideTheGrid)
    {
      const auto box = make_box({});
      // The grid ends on faces of cells, so that the formulas are smooth in
      // each.
      const std::vector<double> points{-0.5, 0.5};
      source.outside_grid = GapRule::nearest;
      EXPECT_LT(error(*box,
                      *from_file(2, points, linear),
                      [](const unsigned int c, const Position &x) {
                        return linear(c,
                                      {std::clamp(x[0], -0.5, 0.5),
                                       std::clamp(x[1], -0.5, 0.5),
                                       0});
                      }),
                1e-13);
      source.outside_grid = GapRule::zero;
      EXPECT_LT(error(*box,
                      *from_file(2, points, linear),
                      [](const unsigned int c, const Position &x) {
                        return std::max(std::abs(x[0]), std::abs(x[1])) <
                                   0.5 + 1e-9 ?
                                 linear(c, x) :
                                 0;
                      }),
                1e-13);
    }
  } // namespace
} // namespace Mimetic::Testing
