#include <random>

#include "made_up_model.h"

namespace Mimetic::Testing
{
  namespace
  {
    /// Ellipses round two poles on either side of the North Pole. The line
    /// between those is the fold.
    class ModelFolds : public MadeUpModel
    {
    protected:
      static constexpr int period = 36, n_rows = 9;

      struct Layout
      {
        bool pivots_on_centres;
        int  repeated_columns, repeated_rows;

        /// The point with these indices, which need not be whole.
        Position
        node(const double i, const double j) const
        {
          const double half = pivots_on_centres ? 0 : 0.5,
                       nu   = 2 * M_PI *
                            (i - (repeated_columns == 2 ? 1 : 0) + half) /
                            period,
                       mu = 0.12 * (n_rows - 1 + half - j),
                       x  = 0.2 * std::cosh(mu) * std::cos(nu),
                       y  = 0.2 * std::sinh(mu) * std::sin(nu),
                       r  = x * x + y * y;
          return {2 * x / (1 + r), 2 * y / (1 + r), (1 - r) / (1 + r)};
        }

        double
        degrees(const unsigned int a, const double i, const double j) const
        {
          const Position p = node(i, j);
          return (a == 0 ? std::atan2(p[1], p[0]) :
                           std::atan2(p[2], std::hypot(p[0], p[1]))) /
                 radians_per_degree;
        }
      };

      /// A solid rotation about this axis crosses the fold and the seam.
      static constexpr Position axis{0.8, 0.6, 0};

      /// Its exact flux through the face before a cell, and the face's length.
      static std::pair<double, double>
      exact(const Layout      &layout,
            const unsigned int d,
            const double       i,
            const double       j)
      {
        const Position from = layout.node(i - 0.5, j - 0.5),
                       to   = layout.node(i - 0.5 + d, j + 0.5 - d);
        return {earth_radius * (d == 0 ? 1 : -1) *
                  (dot(axis, to) - dot(axis, from)),
                earth_radius * std::acos(std::min(dot(from, to), 1.))};
      }

      ModelFile
      empty_file(const Layout &layout) const
      {
        return {{{"x", period + layout.repeated_columns},
                 {"y", n_rows + layout.repeated_rows}}};
      }

      void
      add_tables(ModelFile         &file,
                 const Layout      &layout,
                 const std::string &lon,
                 const std::string &lat,
                 const double       di,
                 const double       dj) const
      {
        for (unsigned int a = 0; a < 2; ++a)
          file.variables[a == 0 ? lon : lat] = {"y x",
                                                [=](const Index &at) {
                                                  return layout.degrees(
                                                    a, at.i + di, at.j + dj);
                                                },
                                                a == 0 ? east : north};
      }

      /// NEMO's files: U, V and the mesh.
      std::vector<ModelFile>
      c_grid(const Layout &layout) const
      {
        std::vector<ModelFile> files(3, empty_file(layout));
        for (unsigned int d = 0; d < 2; ++d)
          {
            const auto face = [=](const Index &at) {
              return exact(layout, d, at.i + 1 - d, at.j + d);
            };
            add_tables(
              files[d], layout, "nav_lon", "nav_lat", 0.5 * (1 - d), 0.5 * d);
            files[d].variables[d == 0 ? "uo" : "vo"] = {
              "y x",
              [=](const Index &at) {
                return face(at).first / std::max(face(at).second, 1.);
              },
              speed};
            files[2].variables[d == 0 ? "e2u" : "e1v"] = {
              "y x", [=](const Index &at) { return face(at).second; }};
          }
        add_tables(files[2], layout, "glamt", "gphit", 0, 0);
        add_tables(files[2], layout, "glamf", "gphif", 0.5, 0.5);
        files[2].variables["tmask"] = {"y x", everywhere_is(1)};
        return files;
      }

      ModelFile
      a_grid(const Layout &layout) const
      {
        ModelFile file = empty_file(layout);
        add_tables(file, layout, "lon", "lat", 0, 0);
        for (unsigned int d = 0; d < 2; ++d)
          file.variables[d == 0 ? "uo" : "vo"] = {
            "y x",
            [=](const Index &at) {
              const Position p = layout.node(at.i, at.j);
              const double   lon =
                layout.degrees(0, at.i, at.j) * radians_per_degree;
              const Position eastward{-std::sin(lon), std::cos(lon), 0};
              return dot(cross(axis, p),
                         d == 0 ? eastward : cross(p, eastward));
            },
            speed +
              (d == 0 ? "; long_name = eastward" : "; long_name = northward")};
        return file;
      }

      /// Each face of water has the exact flux, and its true neighbor behind
      /// it.
      void
      check(const Layout &layout, const double tolerance) const
      {
        ASSERT_EQ(box.count, (std::array<unsigned int, 2>{period, n_rows}));
        const int    first   = layout.repeated_columns == 2 ? 1 : 0;
        unsigned int n_water = 0, n_turned = 0;
        for (int j = 1; j < n_rows; ++j)
          for (int i = 0; i < period; ++i)
            for (int side = 0;
                 side < 4 && column(i, j).kind == ModelColumn::water;
                 ++side)
              {
                n_water += side == 0 ? 1 : 0;
                const int d = side / 2, step = side % 2 == 0 ? -1 : 1,
                          m = i + step * (1 - d), n = j + step * d;
                const ModelColumn *other = &column(m, n);
                n_turned += other->kind == ModelColumn::turned ? 1 : 0;
                if (other->kind == ModelColumn::copy ||
                    other->kind == ModelColumn::turned)
                  other = &grid.columns[other->original];
                ASSERT_NE(other, &column(i, j));
                ASSERT_LE(other->kind, ModelColumn::water);
                // No estimate from the centres holds next to a pole of the
                // grid.
                const bool is_by_pole = j > 4 && (i + 3) % (period / 2) < 7;
                if (other->kind == ModelColumn::land ||
                    (is_by_pole && tolerance > 1e-6))
                  continue;
                const Position there = layout.node(m + first, n);
                EXPECT_LT(distance_between(on_unit_sphere(other->centre[0],
                                                          other->centre[1]),
                                           there),
                          0.15 *
                            distance_between(layout.node(i + first, j), there));
                const auto [wanted, length] =
                  exact(layout, d, std::max(i, m) + first, std::max(j, n));
                EXPECT_NEAR(flux(d, std::max(i, m), std::max(j, n)),
                            wanted,
                            tolerance * length)
                  << i << ", " << j << ", side " << side;
              }
        EXPECT_EQ(n_water,
                  layout.pivots_on_centres ? 7 * period + period / 2 - 1 :
                                             8 * period);
        EXPECT_EQ(n_turned, layout.pivots_on_centres ? period - 2 : period);
      }
    };

    TEST_F(ModelFolds, JoinsEachKindOfSeamAndFold)
    {
      for (const bool on_centres : {true, false})
        for (const int columns : {0, 1, 2})
          for (const int rows : {0, 1})
            {
              SCOPED_TRACE(std::to_string(on_centres) +
                           std::to_string(columns) + std::to_string(rows));
              const Layout           layout{on_centres, columns, rows};
              std::vector<ModelFile> files = c_grid(layout);
              open(files);
              check(layout, 1e-9);
              files.pop_back();
              request.velocity.mask = "none";
              open(files);
              check(layout, 0.03);
              request.velocity.mask = "auto";
              open({a_grid(layout)});
              check(layout, 0.03);
            }
    }

    TEST_F(ModelFolds, GivesEachBoxItsPartOfTheWhole)
    {
      std::mt19937 random(7);
      for (const bool on_centres : {true, false})
        {
          open(on_centres ? c_grid({true, 2, 1}) :
                            std::vector{a_grid({false, 0, 0})});
          for (unsigned int trial = 0; trial < 30; ++trial)
            {
              ColumnBox part;
              for (unsigned int a = 0; a < 2; ++a)
                {
                  part.first[a] = 1 + random() % box.count[a];
                  part.count[a] =
                    1 + random() % (box.count[a] + 1 - part.first[a]);
                }
              const unsigned int d = trial % 2, nx = part.count[0] + 1 - d;
              const std::vector<double> own = model->fluxes(0, part, d);
              for (unsigned int k = 0; k < own.size(); ++k)
                ASSERT_EQ(own[k],
                          flux(d,
                               part.first[0] - 1 + k % nx,
                               part.first[1] - 1 + k / nx));
            }
        }
    }

    TEST_F(ModelFolds, KeepsTheFoldInACrop)
    {
      request.crop = {{{-180, 80}, {180, 90}}};
      for (const bool on_centres : {true, false})
        {
          open(c_grid({on_centres, 2, 1}));
          EXPECT_LT(box.count[0] * box.count[1], period * n_rows / 2U);
          unsigned int n_turned = 0;
          for (const ModelColumn &own : grid.columns)
            if (own.kind == ModelColumn::turned)
              {
                ++n_turned;
                EXPECT_NEAR(grid.columns[own.original].centre[1],
                            own.centre[1],
                            1e-9);
              }
          EXPECT_GT(n_turned, 8U);
        }
    }
  } // namespace
} // namespace Mimetic::Testing
