#include "made_up_model.h"

namespace Mimetic::Testing
{
  namespace
  {
    class ModelLevelKinds : public MadeUpModel
    {
    protected:
      static double
      depth_at(const double i)
      {
        return 20 + 30 * i;
      }

      /// ROMS's fourth stretching, with θ_s = 5 and θ_b = 2.
      static double
      curve(const double s)
      {
        return (std::exp(2 * (1 - std::cosh(5 * s)) / (std::cosh(5.) - 1)) -
                1) /
               (1 - std::exp(-2.));
      }

      /// The height of an interface, counted from the floor, by ROMS's manual.
      static double
      height(const int    transform,
             const double h,
             const double zeta,
             const double k)
      {
        const double s = k / 4 - 1, hc = 10;
        if (transform == 2)
          return zeta + (zeta + h) * (hc * s + h * curve(s)) / (hc + h);
        const double rest = hc * s + (h - hc) * curve(s);
        return rest + zeta * (1 + rest / h);
      }

      /// Two records, in which the surface is at 0.5 and 1.5 m.
      ModelFile
      roms(const int transform) const
      {
        ModelFile file{
          {{"xi_rho", 6}, {"xi_u", 5}, {"eta_rho", 4}, {"eta_v", 3}}};
        file.add_axis("s_rho", 4, -0.875, 0.25, "positive = up");
        file.add_axis("s_w", 5, -1, 0.25, "positive = up");
        file.add_axis("ocean_time", 2, 0, 1, "units = hours since 2020-01-01");
        const std::string plane = "eta_rho xi_rho";
        file.variables.insert(
          {{"pm", {plane, everywhere_is(0.01)}},
           {"pn", {plane, everywhere_is(0.02)}},
           {"mask_rho", {plane, everywhere_is(1)}},
           {"h",
            {plane, [](const Index &at) { return depth_at(at.i); }, metres}},
           {"zeta",
            {"ocean_time " + plane,
             [](const Index &at) { return 0.5 + at.k; },
             metres}},
           {"Cs_w",
            {"s_w", [](const Index &at) { return curve(at.i / 4 - 1); }}},
           {"hc", {"", everywhere_is(10)}},
           {"Vtransform", {"", everywhere_is(transform)}},
           {"u",
            {"ocean_time s_rho eta_rho xi_u",
             [](const Index &at) { return 1 + at.k; },
             speed}},
           {"v", {"ocean_time s_rho eta_v xi_rho", everywhere_is(0), speed}}});
        return file;
      }

      /// Run level k of the inner column i, in the second record.
      static double
      layer(const int transform, const int i, const int k)
      {
        return height(transform, depth_at(i + 1), 1.5, 4 - k) -
               height(transform, depth_at(i + 1), 1.5, 3 - k);
      }

      /// An A-grid of 4 × 3 cells of 1 km, with a uniform flow on these levels.
      ModelFile
      with_levels(const std::vector<double> &levels,
                  const std::string         &attributes) const
      {
        ModelFile file{{{"lev", levels.size()}, {"two", 2}}};
        file.add_axis("x", 4, 0, 1000, metres);
        file.add_axis("y", 3, 0, 1000, metres);
        file.add_axis("time", 2, 0.5, 1, "units = days since 2020-01-01");
        file.variables.insert(
          {{"lev", {"lev", listed(levels), attributes}},
           {"u", {"time lev y x", everywhere_is(2), speed}},
           {"v", {"time lev y x", everywhere_is(0), speed}}});
        return file;
      }

      static ModelFile::Variable
      bounds(const std::vector<double> &faces,
             const std::string         &attributes = "")
      {
        return {"lev two",
                [=](const Index &at) { return faces.at(at.i + at.j); },
                attributes};
      }

      void
      expect_thicknesses(const int                  i,
                         const std::vector<double> &wanted,
                         const double               unit = 1) const
      {
        ASSERT_EQ(grid.nz, wanted.size());
        for (unsigned int k = 0; k < wanted.size(); ++k)
          EXPECT_NEAR(thickness(i, 1, k) * unit, wanted[k], 1e-9)
            << "level " << k;
      }

      const std::string down    = "units = m; positive = down";
      const double      gravity = 9.80665;
    };

    TEST_F(ModelLevelKinds, FollowsBothTransformsOfRoms)
    {
      for (const int transform : {1, 2})
        for (const bool has_curve : {true, false})
          {
            ModelFile file = roms(transform);
            if (!has_curve)
              {
                file.variables.erase("Cs_w");
                file.variables.insert(
                  {{"theta_s", {"", everywhere_is(5)}},
                   {"theta_b", {"", everywhere_is(2)}},
                   {"Vstretching", {"", everywhere_is(4)}}});
              }
            open({file});
            read(1);
            EXPECT_TRUE(grid.levels_rise);
            EXPECT_EQ(model->knots, (std::vector<double>{0, 3600}));
            EXPECT_NEAR(volumes.tops[0], 1.5, 1e-12);
            for (int k = 0; k < 4; ++k)
              {
                EXPECT_NEAR(thickness(2, 1, k), layer(transform, 2, k), 1e-11);
                EXPECT_NEAR(flux(0, 2, 1, k),
                            (4 - k) * 50 *
                              (layer(transform, 1, k) +
                               layer(transform, 2, k)) /
                              2,
                            1e-8);
              }
          }
    }

    TEST_F(ModelLevelKinds, TakesTheModelsOwnVelocityBeforeItsTurnedCopy)
    {
      ModelFile file = roms(2);
      file.variables["u"].attributes +=
        "; standard_name = sea_water_x_velocity";
      file.variables["v"].attributes +=
        "; standard_name = sea_water_y_velocity";
      for (const std::string side : {"eastward", "northward"})
        {
          std::string attributes = speed + "; standard_name = ";
          attributes += side + "_sea_water_velocity";
          file.variables[(side[0] == 'e' ? "u_" : "v_") + side] = {
            "ocean_time s_rho eta_rho xi_rho", everywhere_is(0), attributes};
        }
      open({file});
      EXPECT_GT(flux(0, 1, 1), 0);
    }

    TEST_F(ModelLevelKinds, PlacesSomeLevelsAmongAllOfTheModel)
    {
      ModelFile file = roms(2);
      file.add_axis("s_rho", 2, -0.625, 0.25, "positive = up");
      open({file});
      read(1);
      expect_thicknesses(2, {layer(2, 2, 1), layer(2, 2, 2)});
      EXPECT_NEAR(volumes.tops[2], height(2, depth_at(3), 1.5, 3), 1e-11);
      file.add_axis("s_rho", 2, -0.875, 0.5, "positive = up");
      EXPECT_TRUE(is_refused({file}, {"no neighbors"}));
    }

    TEST_F(ModelLevelKinds, LetsCellsFallDry)
    {
      ModelFile file                 = roms(2);
      file.variables["h"].formula    = listed({9, 5, 1, -0.4, -1, -2});
      file.variables["zeta"].formula = [](const Index &at) {
        return at.i == 5 ? NAN : 0.5;
      };
      file.variables["u"].formula = [](const Index &at) {
        return at.i > 2 ? NAN : 1;
      };
      open({file});
      EXPECT_EQ(column(3, 1).kind, ModelColumn::water);
      expect_thicknesses(3, {0, 0, 0, 0});
      EXPECT_EQ(flux(0, 3, 1), 0);
      EXPECT_NEAR(flux(0, 2, 1), 50 * 3 * thickness(2, 1, 0), 1e-12);
    }

    TEST_F(ModelLevelKinds, NamesWhatIsMissingOrWrong)
    {
      ModelFile file = roms(2);
      file.variables.erase("h");
      file.variables.erase("Cs_w");
      EXPECT_TRUE(is_refused({file}, {"needs h and Cs_w: add the grid file"}));
      file                           = roms(2);
      file.variables["Cs_w"].formula = listed({-1, -0.2, -0.5, -0.1, 0});
      EXPECT_TRUE(is_refused({file}, {"out of order", "Cs_w"}));
      file                        = roms(2);
      file.variables["u"].formula = [](const Index &at) {
        return at.i == 2 && at.k == 1 ? NAN : 1;
      };
      EXPECT_TRUE(
        is_refused({file}, {"\"u\" has a fill value", "level 1", "record 0"}));
      request.velocity.fill_values = GapRule::nearest;
      open({file});
      EXPECT_NEAR(flux(0, 2, 1, 2),
                  25 * (thickness(1, 1, 2) + thickness(2, 1, 2)),
                  1e-9);
      request.velocity.fill_values = GapRule::automatic;

      EXPECT_TRUE(
        is_refused({with_levels({5, 25, 15}, down)}, {"out of order"}));
      file                       = with_levels({5, 15}, down);
      file.variables["thkcello"] = {"lev y x",
                                    listed({10, 10, -3, 10}),
                                    metres};
      EXPECT_TRUE(is_refused({file}, {"thkcello", "negative thickness"}));
      EXPECT_TRUE(
        is_refused({with_levels({1, 2}, "long_name = model_level_number")},
                   {"hyai and hybi"}));
    }

    TEST_F(ModelLevelKinds, TakesSigmaByItsFormula)
    {
      ModelFile file =
        with_levels({-0.1, -0.6},
                    "standard_name = ocean_sigma_coordinate; bounds = ends; "
                    "formula_terms = sigma: lev eta: elevation depth: bed");
      file.variables["ends"] = bounds({0, -0.2, -1});
      file.variables["bed"]  = {"y x", listed({9, 19, 29, 39}), metres};
      EXPECT_TRUE(is_refused({file}, {"needs elevation"}));
      file.variables["elevation"] = {"time y x", everywhere_is(1), metres};
      open({file});
      EXPECT_FALSE(grid.levels_rise);
      expect_thicknesses(1, {4, 16});
    }

    TEST_F(ModelLevelKinds, CutsAndStretchesFixedDepths)
    {
      open({with_levels({0, 10, 30}, down)});
      expect_thicknesses(0, {5, 15, 20});
      open({with_levels({-30, -15, -5}, "units = m; positive = up")});
      EXPECT_TRUE(grid.levels_rise);
      expect_thicknesses(0, {10, 12.5, 15});

      ModelFile file = with_levels({5, 20, 50}, down + "; bounds = ends");
      file.variables["ends"]   = bounds({0, 10, 30, 70});
      file.variables["deptho"] = {"y x", listed({0, 20, 40, 70}), metres};
      file.variables["zos"]    = {"time y x",
                                  [](const Index &at) { return 4 * at.k; },
                                  metres};
      open({file});
      EXPECT_EQ(column(0, 1).kind, ModelColumn::land);
      EXPECT_EQ(column(1, 1).levels, 2U);
      expect_thicknesses(2, {10, 20, 10});
      EXPECT_NEAR(flux(0, 2, 1, 1), 2 * 1000 * 10, 1e-9);
      EXPECT_EQ(flux(0, 2, 1, 2), 0);
      read(1);
      expect_thicknesses(2, {11, 22, 11});
      EXPECT_EQ(volumes.tops[2], 4);
    }

    TEST_F(ModelLevelKinds, PutsTheVolumesOfMeansBetweenThem)
    {
      ModelFile file = with_levels({5, 15}, down);
      file.add_axis(
        "time", 3, 0.5, 1, "units = days since 2020-01-01; bounds = spans");
      file.variables["spans"] = {"time two",
                                 [](const Index &at) { return at.i + at.j; }};
      file.variables["e3t"]   = {"time lev y x",
                                 [](const Index &at) { return 10 + at.t; },
                                 metres};
      for (const char *name : {"u", "v", "e3t"})
        file.variables[name].attributes += "; cell_methods = time: mean";
      // The run ends within the second mean.
      request.end_time = 1e5;
      open({file});
      EXPECT_TRUE(model->holds);
      ASSERT_EQ(model->knots, (std::vector<double>{0, 86400, 172800}));
      read(1);
      expect_thicknesses(0, {10.5, 10.5});
      EXPECT_NEAR(flux(0, 1, 1), 2 * 1000 * 11, 1e-9);
      read(2);
      expect_thicknesses(0, {11.5, 11.5});
    }

    TEST_F(ModelLevelKinds, StopsTheFlowOutsideItsRecordsIfAsked)
    {
      request.velocity.outside_time_span = GapRule::zero;
      request.end_time                   = 2e5;
      open({with_levels({5, 15}, down)});
      ASSERT_NEAR(model->knots.back(), 86400, 0.1);
      read(1);
      EXPECT_GT(flux(0, 1, 1), 0);
      read(model->knots.size() - 1);
      EXPECT_EQ(flux(0, 1, 1), 0);
      expect_thicknesses(0, {10, 10});
    }

    TEST_F(ModelLevelKinds, EndsPressureLevelsAtTheGround)
    {
      ModelFile file       = with_levels({1000, 800, 400}, "units = hPa");
      file.variables["sp"] = {"time y x",
                              listed({103000, 95000, 85000, 85000}),
                              "units = Pa"};
      file.variables["u"].formula = [](const Index &at) {
        return at.k == 0 && at.i > 0 ? NAN : 2;
      };
      open({file});
      EXPECT_TRUE(grid.globe.has_pressure && grid.levels_rise);
      EXPECT_EQ(column(2, 1).levels, 3U);
      EXPECT_EQ(volumes.tops[0], 20000);
      expect_thicknesses(0, {40000, 30000, 13000}, gravity);
      expect_thicknesses(2, {40000, 25000, 0}, gravity);
      EXPECT_NEAR(flux(0, 1, 1, 2) * gravity, 2 * 1000 * 5000, 1e-6);
      EXPECT_EQ(flux(0, 2, 1, 2), 0);
    }

    TEST_F(ModelLevelKinds, TakesHybridLevelsInTheFormsOfCfAndCdo)
    {
      const std::string kind =
        "standard_name = atmosphere_hybrid_sigma_pressure_coordinate";
      ModelFile file =
        with_levels({0.8, 0.4}, kind + "; positive = down; bounds = ends");
      file.variables.insert(
        {{"ends", bounds({1, 0.6, 0.2}, "formula_terms = ap: A b: B ps: ps")},
         {"A", bounds({0, 10000, 20000}, "units = Pa")},
         {"B", bounds({1, 0.5, 0})}});
      EXPECT_TRUE(is_refused({file}, {"needs the surface pressure"}));
      file.variables["ps"] = {"time y x", everywhere_is(900), "units = hPa"};
      open({file});
      expect_thicknesses(1, {35000, 35000}, gravity);

      // The two lowest of three levels, by their numbers.
      file =
        with_levels({2, 3},
                    "standard_name = hybrid_sigma_pressure; positive = down");
      file.lengths["nhyi"] = 4;
      file.lengths["one"]  = 1;
      file.variables.insert(
        {{"hyai", {"nhyi", listed({0, 20000, 15000, 0}), "units = Pa"}},
         {"hybi", {"nhyi", listed({0, 0, 0.5, 1})}},
         {"lnsp", {"time one y x", everywhere_is(std::log(9e4))}}});
      open({file});
      EXPECT_EQ(volumes.tops[0], 20000);
      expect_thicknesses(1, {40000, 30000}, gravity);
    }

    TEST_F(ModelLevelKinds, FindsTheDiffusivityBetweenTheLevels)
    {
      request.diffusivity.emplace();
      // It is a hundredth of the depth, and twice that a day later.
      for (const auto &[first, n] :
           {std::pair(0., 4), {0., 3}, {10., 3}, {10., 2}, {5., 3}})
        {
          ModelFile file = with_levels({5, 15, 25}, down);
          file.add_axis("w", n, first, 10, down);
          file.variables["kz"] = {"time w y x",
                                  [top = first](const Index &at) {
                                    return (1 + at.t) * (top + 10 * at.k);
                                  },
                                  "units = dm2 s-1"};
          open({file});
          const std::vector<double> values = model->diffusivities(43200, box);
          ASSERT_EQ(values.size(), 24U);
          EXPECT_NEAR(values[5], 1.5 * (first == 5 ? 0.075 : 0.1), 1e-14);
          EXPECT_NEAR(values[17], 1.5 * (first == 5 ? 0.1875 : 0.2), 1e-14);
        }

      ModelFile file        = roms(2);
      file.variables["AKs"] = {"s_w eta_rho xi_rho",
                               [](const Index &at) { return at.k; }};
      open({file});
      EXPECT_EQ(model->diffusivities(0, box).front(), 3);
      EXPECT_EQ(model->diffusivities(0, box).back(), 1);
      EXPECT_TRUE(is_refused({roms(2)}, {"Diffusivity variables"}));
    }
  } // namespace
} // namespace Mimetic::Testing
