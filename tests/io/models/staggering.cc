#include "made_up_model.h"

namespace Mimetic::Testing
{
  namespace
  {
    class ModelStaggering : public MadeUpModel
    {
    protected:
      static double
      u_at(const double x, const double y)
      {
        return 1 + x / 500 + y / 300;
      }

      static double
      v_at(const double x, const double y)
      {
        return -2 + x / 700 - y / 900;
      }

      /// 8 × 6 cells of 100 × 50 m. The staggered axes begin at the @p first
      /// face, and have this many points @p more than the centres.
      ModelFile
      plane(const char kind, const int first, const int more) const
      {
        ModelFile file;
        file.add_axis("x", 8, 50, 100, metres);
        file.add_axis("y", 6, 25, 50, metres);
        file.add_axis("xu", 8 + more, 100 * first, 100, metres);
        file.add_axis("yv", 6 + more, 50 * first, 50, metres);
        for (const bool is_u : {true, false})
          {
            const bool on_x = kind == 'B' || (kind == 'C' && is_u),
                       on_y = kind == 'B' || (kind == 'C' && !is_u);
            file.variables[is_u ? "u" : "v"] = {
              std::string(on_y ? "yv" : "y") + (on_x ? " xu" : " x"),
              [=](const Index &at) {
                return (is_u ? u_at : v_at)(100 * (at.i + (on_x ? first : 0.5)),
                                            50 * (at.j + (on_y ? first : 0.5)));
              },
              speed};
          }
        if (kind == 'B')
          file.variables["temp"] = {"y x", everywhere_is(4)};
        return file;
      }

      ModelFile
      globe(const double      south,
            const double      step,
            const std::size_t ny,
            const bool        is_transposed) const
      {
        ModelFile file;
        file.add_axis("lon", 24, -180, 15, east);
        file.add_axis("lat", ny, south, step, north);
        const std::string dimensions = is_transposed ? "lon lat" : "lat lon";
        file.variables["u"]          = {dimensions, everywhere_is(2), speed};
        file.variables["v"]          = {dimensions, everywhere_is(3), speed};
        return file;
      }
    };

    TEST_F(ModelStaggering, GivesTheFluxesOfALinearFlowExactly)
    {
      for (const char kind : {'A', 'B', 'C'})
        for (const auto &[first, more] :
             {std::pair(0, 1), {0, 0}, {1, 0}, {1, -1}})
          {
            SCOPED_TRACE(kind + std::to_string(first) + std::to_string(more));
            open({plane(kind, first, more)});
            EXPECT_NE(said.find(kind + std::string("-grid")),
                      std::string::npos);
            const int ring = kind != 'A' && more < 0 ? 1 : 0;
            ASSERT_EQ(grid.nx, 10U - 2 * ring);
            ASSERT_EQ(grid.ny, 8U - 2 * ring);
            EXPECT_EQ(column(-1, 2).kind, ModelColumn::open);
            for (int j = 1; j < 5; ++j)
              for (int i = 1; i < 7; ++i)
                {
                  EXPECT_NEAR(column(i - ring, j - ring).area, 5000, 1e-9);
                  EXPECT_NEAR(flux(0, i - ring, j - ring),
                              50 * u_at(100 * i, 50 * j + 25),
                              1e-10);
                  EXPECT_NEAR(flux(1, i - ring, j - ring),
                              100 * v_at(100 * i + 50, 50 * j),
                              1e-10);
                }
          }
    }

    TEST_F(ModelStaggering, TakesTheEdgeCellsOwnValueAndNothingBesideLand)
    {
      ModelFile file              = plane('A', 0, 0);
      file.variables["v"].formula = [](const Index &at) {
        return at.i == 3 && at.j == 2 ? NAN : 1;
      };
      open({file});
      EXPECT_NEAR(flux(0, 0, 1), 50 * u_at(50, 75), 1e-10);
      EXPECT_EQ(column(3, 2).kind, ModelColumn::land);
      EXPECT_EQ(flux(0, 3, 2), 0);
      EXPECT_EQ(flux(1, 3, 3), 0);

      // A wind blows over land, and out of its data.
      file.variables["u"].attributes += "; long_name = U wind";
      file.variables["lsm"] = {"y x", everywhere_is(1)};
      open({file});
      EXPECT_EQ(column(3, 2).kind, ModelColumn::open);
      EXPECT_NEAR(flux(0, 3, 2), 50 * u_at(250, 125), 1e-10);
      EXPECT_NEAR(flux(0, 4, 2), 50 * u_at(450, 125), 1e-10);
    }

    TEST_F(ModelStaggering, ClosesABoxThatLacksOneOfItsWalls)
    {
      ModelFile file              = plane('C', 1, 0);
      file.variables["u"].formula = [](const Index &at) {
        return at.i == 7 ? 0 : 1;
      };
      open({file});
      EXPECT_EQ(column(-1, 2).kind, ModelColumn::land);
      EXPECT_EQ(flux(0, 0, 2), 0);
      EXPECT_EQ(column(2, -1).kind, ModelColumn::open);
    }

    TEST_F(ModelStaggering, CoversTheGlobeInAnyOrder)
    {
      const double radius = earth_radius;
      for (const bool is_transposed : {false, true})
        for (const auto &[south, step, ny] : {std::tuple(-90., 15., 13),
                                              {90., -15., 13},
                                              {-82.5, 15., 12},
                                              {80., -16., 11}})
          {
            open({globe(south, step, ny, is_transposed)});
            double area = 0;
            for (const ModelColumn &own : grid.columns)
              area += own.area;
            EXPECT_NEAR(area / (4 * M_PI * radius * radius), 1, 1e-13);
            EXPECT_TRUE(grid.is_lon_lat);
            EXPECT_EQ(column(3, -1).kind, ModelColumn::land);
            EXPECT_EQ(flux(1, 3, 0), 0);
            EXPECT_EQ(flux(1, 3, ny), 0);
            EXPECT_EQ(column(-1, 4).kind, ModelColumn::copy);
            EXPECT_EQ(&grid.columns[column(-1, 4).original], &column(23, 4));
            EXPECT_NEAR(flux(0, 0, 4),
                        2 * radius * std::abs(step) * radians_per_degree,
                        1e-6);
            EXPECT_NEAR(flux(1, 0, 4),
                        std::copysign(3., step) * radius * 15 *
                          radians_per_degree *
                          std::cos((south + 3.5 * step) * radians_per_degree),
                        1e-6);
          }
    }

    TEST_F(ModelStaggering, CropsAcrossTheSeam)
    {
      ModelFile file              = globe(-90, 15, 13, false);
      file.variables["u"].formula = [](const Index &at) { return at.i; };
      for (const double upper : {-140., 220.})
        {
          request.crop = {{{140, -20}, {upper, 35}}};
          open({file});
          ASSERT_EQ(box.count, (std::array<unsigned int, 2>{5, 4}));
          EXPECT_EQ(column(0, 0).centre, (std::array<double, 2>{150, -15}));
          EXPECT_EQ(column(4, 3).centre, (std::array<double, 2>{210, 30}));
          EXPECT_EQ(column(5, 0).kind, ModelColumn::open);
          EXPECT_NEAR(flux(0, 2, 0) / flux(0, 5, 0), 11.5 / 2.5, 1e-13);
        }
      request.crop = {{{1, 1}, {2, 2}}};
      EXPECT_TRUE(is_refused({file}, {"no cell whose centre", "Lower corner"}));
    }

    TEST_F(ModelStaggering, JoinsARegionThatWasSortedAcrossTheDateLine)
    {
      ModelFile file                = globe(0, 5, 4, false);
      file.lengths["lon"]           = 5;
      file.variables["lon"].formula = listed({-180, -175, -170, 170, 175});
      file.variables["u"].formula   = listed({3, 4, 5, 1, 2});
      open({file});
      for (int i = 0; i < 5; ++i)
        EXPECT_EQ(column(i, 0).centre[0], 170 + 5 * i);
      EXPECT_EQ(column(5, 0).kind, ModelColumn::open);
      EXPECT_NEAR(flux(0, 2, 0) / flux(0, 0, 0), 2.5, 1e-13);
      EXPECT_NEAR(flux(0, 5, 0) / flux(0, 0, 0), 5, 1e-13);
    }

    TEST_F(ModelStaggering, TurnsEastAndNorthOntoASkewGrid)
    {
      ModelFile file{{{"j", 5}, {"i", 6}}};
      file.variables = {{"xc",
                         {"j i",
                          [](const Index &at) { return 80 * at.i - 20 * at.j; },
                          metres}},
                        {"yc",
                         {"j i",
                          [](const Index &at) { return 60 * at.i + 50 * at.j; },
                          metres}},
                        {"u", {"j i", everywhere_is(2), speed}},
                        {"v", {"j i", everywhere_is(1), speed}}};
      EXPECT_TRUE(
        is_refused({file}, {"turns up to 36.9 degrees", "Components"}));
      request.velocity.components = Components::east_and_north;
      open({file});
      for (const int i : {0, 3})
        {
          EXPECT_NEAR(flux(0, i, 2), 2 * 50 + 1 * 20, 1e-10);
          EXPECT_NEAR(flux(1, 2, i), -2 * 60 + 1 * 80, 1e-10);
        }
      file.variables["xc"].formula = [](const Index &at) {
        return 80 * (at.i == 3 && at.j == 2 ? 5.5 : at.i) - 20 * at.j;
      };
      EXPECT_TRUE(is_refused({file}, {"folds over itself"}));
    }

    TEST_F(ModelStaggering, ReadsPopInCentimetres)
    {
      ModelFile file{{{"nlat", 5}, {"nlon", 6}}};
      file.add_axis(
        "z_t", 2, 500, 1000, "units = centimeters; positive = down");
      const auto table =
        [](const double x, const double y, const double first) {
          return [=](const Index &at) { return first + x * at.i + y * at.j; };
        };
      const std::string plane = "nlat nlon",
                        flow = "units = centimeter/s; coordinates = ULONG ULAT";
      const auto speeds      = [](const Index &at) { return at.i + 10 * at.j; };
      file.variables.insert(
        {{"TLONG", {plane, table(1, 0.1, 320), east}},
         {"TLAT", {plane, table(-0.1, 1, 10), north}},
         {"ULONG", {plane, table(1, 0.1, 320.55), east}},
         {"ULAT", {plane, table(-0.1, 1, 10.45), north}},
         {"TAREA", {plane, everywhere_is(1e14), "units = centimeter^2"}},
         {"DXU", {plane, everywhere_is(1e7), "units = centimeters"}},
         {"DYU", {plane, table(0, 1e6, 1e7), "units = centimeters"}},
         {"dz", {"z_t", listed({800, 1400}), "units = centimeters"}},
         {"KMT", {plane, [](const Index &at) { return at.i == 4 ? 1 : 2; }}},
         {"UVEL", {"z_t " + plane, speeds, flow}},
         {"VVEL", {"z_t " + plane, speeds, flow}}});
      open({file});
      EXPECT_NE(said.find("POP: a B-grid"), std::string::npos) << said;
      EXPECT_NEAR(column(2, 2).centre[0], 322.2, 1e-10);
      EXPECT_EQ(column(4, 2).levels, 1U);
      EXPECT_NEAR(column(2, 2).area, 1e10, 1);
      EXPECT_NEAR(flux(0, 2, 2, 1),
                  14 * (0.11 * 1.1e5 + 0.21 * 1.2e5) / 2,
                  1e-6);
      EXPECT_NEAR(flux(1, 2, 2, 0), 8 * (0.11 + 0.12) * 1e5 / 2, 1e-6);
      EXPECT_EQ(flux(0, 4, 2, 1), 0);
    }

    TEST_F(ModelStaggering, ReadsMitgcmWithItsWetShares)
    {
      ModelFile state;
      state.add_axis("X", 4, 500, 1000, "units = meters");
      state.add_axis("Y", 3, 500, 1000, "units = meters");
      state.add_axis("Xp1", 5, 0, 1000, "units = meters");
      state.add_axis("Yp1", 4, 0, 1000, "units = meters");
      state.add_axis("Z", 2, -5, -15, "units = meters; positive = up");
      ModelFile grid_file = state;
      state.variables.insert({{"U", {"Z Y Xp1", everywhere_is(2), speed}},
                              {"V", {"Z Yp1 X", everywhere_is(0), speed}}});
      const auto share = [](const Index &at) {
        return at.k == 0 ? 1 : at.i / 4;
      };
      grid_file.variables.insert(
        {{"XC",
          {"Y X",
           [](const Index &at) { return 500 + 1000 * at.i; },
           "units = degree_east"}},
         {"YC",
          {"Y X",
           [](const Index &at) { return 500 + 1000 * at.j; },
           "units = degree_north"}},
         {"drF", {"Z", listed({10, 20})}},
         {"dyG", {"Y Xp1", everywhere_is(900)}},
         {"dxG", {"Yp1 X", everywhere_is(1000)}},
         {"HFacC", {"Z Y X", share}},
         {"HFacW", {"Z Y Xp1", everywhere_is(0.2)}},
         {"HFacS", {"Z Yp1 X", share}}});
      open({state, grid_file});
      EXPECT_FALSE(grid.globe.on_sphere);
      EXPECT_EQ(column(0, 1).levels, 1U);
      EXPECT_NEAR(thickness(3, 1, 1), 15, 1e-12);
      EXPECT_NEAR(flux(0, 2, 1, 1), 2 * 900 * 4, 1e-9);
    }

    TEST_F(ModelStaggering, PrefersTheTransportsOfMom)
    {
      ModelFile file{{{"nv", 2}}};
      file.add_axis("xh", 4, 0.5, 1, east);
      file.add_axis("xq", 5, 0, 1, east);
      file.add_axis("yh", 3, 0.5, 1, north);
      file.add_axis("yq", 4, 0, 1, north);
      file.add_axis("zl",
                    2,
                    1025,
                    1,
                    "units = kg m-3; cartesian_axis = Z; positive = down");
      file.variables.insert(
        {{"uo", {"zl yh xq", everywhere_is(1), speed}},
         {"vo", {"zl yq xh", everywhere_is(1), speed}},
         {"umo",
          {"zl yh xq",
           [](const Index &at) { return 1035 * at.i; },
           "units = kg s-1"}},
         {"vmo", {"zl yq xh", everywhere_is(2070), "units = kg s-1"}},
         {"thkcello",
          {"zl yh xh", [](const Index &at) { return 3 + at.k; }, metres}}});
      open({file});
      EXPECT_NEAR(flux(0, 3, 1, 1), 3, 1e-13);
      EXPECT_NEAR(flux(1, 3, 3, 0), 2, 1e-13);
      EXPECT_NEAR(thickness(1, 1, 1), 4, 1e-13);

      request.velocity.variables = {"umo", "vmo"};
      request.velocity.level     = "1026";
      open({file});
      EXPECT_EQ(grid.dim, 2U);
      EXPECT_NEAR(flux(0, 3, 1), 0.75, 1e-13);
    }

    TEST_F(ModelStaggering, RefusesFilesOfTwoGrids)
    {
      ModelFile u = plane('C', 0, 1), v = u, areas = u;
      u.variables.erase("v");
      v.variables.erase("u");
      v.add_axis("x", 8, 450, 100, metres);
      EXPECT_TRUE(is_refused({u, v}, {"0.nc", "1.nc", "two different grids"}));

      areas.variables.erase("u");
      areas.variables.erase("v");
      areas.variables["areacello"] = {"y x", everywhere_is(1), "units = m2"};
      areas.add_axis("x", 8, 50, 130, metres);
      EXPECT_TRUE(is_refused({plane('C', 0, 1), areas},
                             {"areacello", "different places"}));
      areas.add_axis("x", 12, 50, 130, metres);
      EXPECT_TRUE(is_refused({plane('C', 0, 1), areas},
                             {"areacello", "12 × 6 and 8 × 6"}));
    }
  } // namespace
} // namespace Mimetic::Testing
