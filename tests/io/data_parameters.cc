#include <mimetic/basis/lattice.h>

#include "io/data_parameters.h"
#include "support/input.h"
#include "support/meshes.h"
#include "support/netcdf_writer.h"

namespace Mimetic::Testing
{
  namespace
  {
    class DataKeys : public testing::Test
    {
    protected:
      /// The problem on the periodic box, with a file of two points a side.
      ProblemParameters
      read_with(const std::vector<std::string> &assignments) const
      {
        const auto path =
          DataFile{{{"time", {0, 1}}, {"y", {-0.5, 0.5}}, {"x", {-0.5, 0.5}}},
                   {{"U", [](auto at) { return 3 + at["time"] + at["x"]; }},
                    {"V", [](auto) { return 0; }}}}
            .write(folder.path / "data.nc");
        Parameters parameters = all_parameters();
        for (const std::string &assignment : assignments)
          parameters.set(assignment.back() == '=' ? assignment + path.string() :
                                                    assignment);
        parameters.set("Mesh/Periodic directions=x, y");
        const MeshInput input = read_mesh(parameters);
        return read_problem_and_data(parameters,
                                     input,
                                     *make_mesh(input.description,
                                                2,
                                                MPI_COMM_WORLD),
                                     {});
      }

      /// The mean of the x component on the left face of a @p cell.
      double
      speed_at_left(const ProblemParameters &data,
                    const unsigned int       cell) const
      {
        const Lattice       lattice(2, 1, box->degree);
        std::vector<double> fluxes(lattice.size);
        data.problem.velocity->shape(*box, box->degree, 0)(cell, fluxes.data());
        double sum = 0;
        for (const unsigned int i : lattice.on_face(0))
          sum += fluxes[i];
        return sum / 0.5;
      }

      InputFolder                        folder;
      std::shared_ptr<const CellComplex> box = make_box({});
    };

    TEST_F(DataKeys, ReachTheReaderAndTheProjection)
    {
      std::vector<std::string> keys{"Problem/Velocity file=",
                                    "Velocity data/Record=1",
                                    "Velocity data/Scale=2",
                                    "Problem/Initial file=",
                                    "Problem/Initial variables=u",
                                    "Initial data/Start=0.5"};
      const ProblemParameters  data = read_with(keys);
      EXPECT_NEAR(speed_at_left(data, 1), 7, 1e-12);
      const Position point{0.25, 0.9, 0};
      double         value = 0;
      data.initial_condition.evaluate(&point, 1, 0, &value);
      // A density has the value of the file's cell there.
      EXPECT_DOUBLE_EQ(value, 4);

      keys.emplace_back("Problem/Solenoidal projection=true");
      EXPECT_NEAR(speed_at_left(read_with(keys), 1), 8, 1e-11);
      EXPECT_NEAR(speed_at_left(read_with(
                                  {keys.back(),
                                   "Problem/Velocity=1 + sin(pi*x); 0"}),
                                1),
                  1,
                  1e-11);
    }

    TEST_F(DataKeys, ThatContradictEachOtherAreRefused)
    {
      for (const char *other : {"Problem/Velocity=1; 0",
                                "Problem/Stream function=x",
                                "Problem/Velocity variables=U"})
        EXPECT_TRUE(is_rejected(
          [&] {
            read_with({"Problem/Velocity file=", other});
          },
          {"Problem/Velocity"}))
          << other;
      EXPECT_TRUE(is_rejected(
        [&] {
          read_with({"Problem/Initial file=", "Problem/Initial condition=x"});
        },
        {"Initial file"}));
    }
  } // namespace
} // namespace Mimetic::Testing
