#include <deal.II/base/function_parser.h>

#include <support/input.h>

#include <cmath>
#include <numeric>

#include "io/expressions/expression.h"

namespace Mimetic::Testing
{
  namespace
  {
    std::vector<double>
    values_of(const Field                 &field,
              const std::vector<Position> &points,
              const double                 time = 0)
    {
      std::vector<double> values(points.size() * field.n_components);
      field.evaluate(points.data(), points.size(), time, values.data());
      return values;
    }

    double
    value_in_deal_ii(const std::string &text, const Position &point)
    {
      dealii::FunctionParser<3> function;
      function.initialize("x,y,z", text, {});
      return function.value({point[0], point[1], point[2]});
    }

    /// A regular grid, on which a weak hash would show a pattern.
    std::vector<Position>
    grid_points()
    {
      std::vector<Position> points;
      for (int i = -50; i < 50; ++i)
        for (int j = -50; j < 50; ++j)
          points.push_back({i / 32., j / 10., 0});
      return points;
    }

    std::vector<double>
    on_grid(const std::string &text, const double time = 0)
    {
      return values_of(make_field({text}, 1), grid_points(), time);
    }

    /// Of numbers that are uniform in [0, 1).
    double
    correlation(const std::vector<double> &a, const std::vector<double> &b)
    {
      return 12 * std::inner_product(a.begin(), a.end(), b.begin(), 0.) /
               a.size() -
             3;
    }
  } // namespace

  TEST(FunctionParser, EveryFunctionHasTheValuesOfDealII)
  {
    std::vector<std::string> texts = {"atan2(x, y)",
                                      "pow(z, x)",
                                      "if(x < y, x, y)",
                                      "acosh(1 + z)",
                                      "min(x)",
                                      "max(x, y)",
                                      "min(z, y, x, 1)",
                                      "max(x,y,-z,0)",
                                      "sum(x)",
                                      "sum(x, y, z, 4)",
                                      "avg(x)",
                                      "avg(x, y, z)",
                                      "max(1,3,2)",
                                      "sum(1,-2,3)",
                                      "min(x,1,2,0.5)",
                                      "avg(1,2)",
                                      "_e^x"};
    for (const std::string name : {"sin",
                                   "cos",
                                   "tan",
                                   "cot",
                                   "sec",
                                   "csc",
                                   "atan",
                                   "sinh",
                                   "cosh",
                                   "tanh",
                                   "asinh",
                                   "exp",
                                   "erfc",
                                   "abs",
                                   "sign",
                                   "int",
                                   "rint",
                                   "ceil",
                                   "floor"})
      texts.push_back(name + "(x)");
    for (const std::string name :
         {"asin", "acos", "atanh", "log", "ln", "log2", "log10", "sqrt"})
      texts.push_back(name + "(z)");

    // Halves of either sign tell the ways of rounding apart.
    const std::vector<Position> points = {{-2.5, 1, 0.1},
                                          {-1.5, -3, 0.3},
                                          {-0.7, 2, 0.5},
                                          {0.2, -1, 0.7},
                                          {0.5, 0.4, 0.8},
                                          {2.5, 4, 0.9}};
    for (const std::string &text : texts)
      {
        const std::vector<double> ours =
          values_of(make_field({text}, 1), points);
        for (std::size_t q = 0; q < points.size(); ++q)
          EXPECT_NEAR(ours[q],
                      value_in_deal_ii(text, points[q]),
                      1e-14 * (1 + std::abs(ours[q])))
            << text << " at x = " << points[q][0];
      }
  }

  TEST(FunctionParser, OnlyDealIIRoundsACondition)
  {
    for (const char *text : {"if(0.3, 1, 0)", "0.3 | 0", "0.3 & 1"})
      {
        EXPECT_EQ(evaluate_constant({text}), 1) << text;
        EXPECT_EQ(value_in_deal_ii(text, {}), 0) << text;
      }
  }

  TEST(RandomField, IsUniformAndIndependent)
  {
    const std::vector<double> values = on_grid("rand()");
    std::array<int, 10>       counts = {};
    for (const double value : values)
      ++counts.at(static_cast<std::size_t>(std::floor(10 * value)));
    for (const int count : counts)
      EXPECT_NEAR(count, 1000, 120);

    std::vector<double> neighbors = values;
    std::rotate(neighbors.begin(), neighbors.begin() + 1, neighbors.end());
    EXPECT_NEAR(correlation(values, neighbors), 0, 0.1);
    for (const char *other : {"rand_seed(1)", "0*rand() + rand()"})
      EXPECT_NEAR(correlation(values, on_grid(other)), 0, 0.1) << other;
    EXPECT_NEAR(correlation(on_grid("rand_seed(t)", 1),
                            on_grid("rand_seed(t)", 2)),
                0,
                0.1);
  }

  TEST(RandomField, DependsOnNeitherOrderNorTimeNorRoundOff)
  {
    const std::vector<double> values = on_grid("rand()");
    EXPECT_EQ(on_grid("rand_seed(0)", 5), values);

    std::vector<Position> points = grid_points();
    std::reverse(points.begin(), points.end());
    for (Position &point : points)
      point = {point[0] - 2e-16, point[1] * (1 - 2e-16), 1e-17};
    EXPECT_EQ(values_of(make_field({"rand()"}, 1), points),
              std::vector<double>(values.rbegin(), values.rend()));

    const std::vector<FieldTerm> terms = separate_time({"cos(t)*rand()"}, 1);
    ASSERT_EQ(terms.size(), 1U);
    EXPECT_EQ(values_of(terms[0].shape, grid_points()), values);
  }

  TEST(RandomField, IsNoConstantAndHidesNoBadSeed)
  {
    EXPECT_TRUE(is_rejected([] { evaluate_constant({"rand()"}); },
                            {"A random number depends on x"}));
    EXPECT_TRUE(
      is_rejected([] { on_grid("rand_seed(sqrt(x))"); }, {"not finite"}));
  }
} // namespace Mimetic::Testing
