#include <support/input.h>

#include <cmath>
#include <random>

#include "base/text.h"
#include "forms/row_field.h"
#include "io/expressions/expression.h"

using namespace Mimetic;
using Testing::is_rejected;

namespace
{
  std::vector<double>
  sampled(const Field &field, const std::vector<Position> &points, double time)
  {
    std::vector<double> values(points.size() * field.n_components);
    field.evaluate(points.data(), points.size(), time, values.data());
    return values;
  }

  /// At (x, y, z, t) = (2, 3, 5, 7).
  double
  formula_value(const std::string &text)
  {
    return sampled(make_field({text, "here", {{"T", 8}}}, 1),
                   {{2, 3, 5}},
                   7)[0];
  }

  std::vector<Position>
  scattered_points(const std::size_t n)
  {
    std::mt19937                     random(3);
    std::uniform_real_distribution<> uniform(-1, 1);
    std::vector<Position>            points(n);
    for (Position &point : points)
      point = {uniform(random), uniform(random), uniform(random)};
    return points;
  }

  /// The number of terms, after checking that they add up to the field.
  std::size_t
  n_checked_terms(const Expression &expression, const unsigned int n)
  {
    const auto terms  = separate_time(expression, n);
    const auto points = scattered_points(5);
    for (const double time : {0., 0.3, 1.7})
      {
        auto rest = sampled(make_field(expression, n), points, time);
        const std::vector<double> whole = rest;
        for (const FieldTerm &term : terms)
          {
            EXPECT_FALSE(term.shape.depends_on_time);
            const auto shape = sampled(term.shape, points, -1);
            for (std::size_t i = 0; i < rest.size(); ++i)
              rest[i] -= (term.amplitude ? term.amplitude(time) : 1) * shape[i];
          }
        for (std::size_t i = 0; i < rest.size() && !terms.empty(); ++i)
          EXPECT_NEAR(rest[i], 0, 1e-11 * (1 + std::abs(whole[i])))
            << expression.text;
      }
    return terms.size();
  }

  std::string
  random_formula(std::mt19937 &random, const int depth)
  {
    const std::vector<std::string> leaves = {"x", "y", "t", "t", "2", "0"};
    const std::vector<std::string> forms  = {"(#+#)",
                                             "(#-#)",
                                             "(#*#)",
                                             "(#*#)",
                                             "(-#)",
                                             "(#)^2",
                                             "#/(2+t)",
                                             "#/((3+x)*exp(t))",
                                             "sin(#)",
                                             "cos(#)",
                                             "if(t<1, #, #)",
                                             "if(x<y, #, #)"};
    if (depth == 0)
      return leaves[random() % leaves.size()];
    std::string text;
    for (const char c : forms[random() % forms.size()])
      text += c == '#' ? random_formula(random, depth - 1) : std::string(1, c);
    return text;
  }
} // namespace

TEST(Expression, FollowsTheRulesOfArithmetic)
{
  const std::vector<std::pair<std::string, double>> cases = {
    {"x + y*z - t/T", 16.125},
    {"x - y - z", -6},
    {"T/x/x", 2},
    {"-x^2", -4},
    {"x^y^2", 512},
    {"x**y * 2", 16},
    {"x^-1 + y^7", 2187.5},
    {"2*-x", -4},
    {"1e1 + .5 + 1d-1*10 + 2.", 13.5},
    {"\u22121\u00a0+\tx × y;", 5},
    {"x < y && y < x || !(z != 5)", 1},
    {"x > y ? 1 : y > z ? 2 : 3", 3},
    {"min(t, y, z) + MAX(x,1) + mod(-t, z) + sign(-x) + abs(-y)", 10},
    {"floor(x/y) + ceil(x/y) + round(z/y) + hypot(y, 4) + sqrt(x*T)", 12}};
  for (const auto &[text, value] : cases)
    EXPECT_EQ(formula_value(text), value) << text;
  for (const char *pi : {"pi", "Pi", "_pi", "π"})
    EXPECT_EQ(formula_value(pi), M_PI);
}

TEST(Expression, FunctionsMeetTheirIdentities)
{
  for (const char *zero : {"sin(x)^2 + cos(x)^2 - 1",
                           "sin(pi*x/12) - 0.5",
                           "tan(x) - sin(x)/cos(x)",
                           "asin(sin(1/x)) + acos(cos(1/x)) - atan(tan(2/x))",
                           "atan2(x, -x) - 3*pi/4",
                           "tanh(x) - sinh(x)/cosh(x)",
                           "asinh(sinh(x)) + acosh(cosh(y)) - z",
                           "atanh(tanh(1/x)) - 0.5",
                           "ln(exp(x)) - log(exp(x))*log2(x)*log10(x*z)",
                           "cbrt(T*x^3) - pow(T*x, 0.5)",
                           "erf(x/2) - 0.8427007929497149",
                           "erf(x) + erfc(x) - 1",
                           "acos(x/2 + 2e-16)"})
    EXPECT_NEAR(formula_value(zero), 0, 4e-15) << zero;
}

TEST(Expression, IfNeitherRoundsNorHidesItsCondition)
{
  EXPECT_EQ(formula_value("if(x/100, 1, 2)"), 1);
  EXPECT_EQ(formula_value("if(x < 0, sqrt(-x), 4)"), 4);
  EXPECT_EQ(formula_value("x < 0 && sqrt(-x) > 1"), 0);
  for (const char *text : {"if(sqrt(-x) > 1, 1, 2)", "max(log(-x), 0)"})
    EXPECT_TRUE(is_rejected([&] { formula_value(text); }, {"not finite"}));
}

TEST(Expression, NamesBadSyntaxAtOnce)
{
  const std::vector<std::pair<std::string, std::string>> cases = {
    {"0,5", "decimals with a point"},
    {"x*(1,5)", "decimals with a point"},
    {"sin(0,5)", "decimals with a point"},
    {"max(x,0,5)", "decimals with a point"},
    {"sum(x^2,0,5)", "decimals with a point"},
    {"avg()", "takes 1 or more"},
    {"rand(1)", "takes 0"},
    {"rand_seed()", "takes 1"},
    {"sum", "parentheses"},
    {"randseed(1)", "Did you mean rand_seed?"},
    {"2x", "needs its *"},
    {"x(1)", "needs its *"},
    {"sin(x", "')' at its end"},
    {"sin x", "parentheses"},
    {"x +", "at its end"},
    {"", "at its end"},
    {"x;;y", "Expected a number"},
    {"1.2.3", "not a number"},
    {"1e999", "not a number"},
    {"0 < x < 1", "do not chain"},
    {"x = 1", "=="},
    {"sqr(x)", "Did you mean sqrt?"},
    {"X", "Did you mean x?"},
    {"lon", "only on the sphere"},
    {"x; y", "2 instead of 1"},
    {std::string(5000, '(') + "x", "nested deeper"},
    {std::string(5000, '-') + "x", "nested deeper"},
    {std::string(200000, '1'), "longer than"}};
  for (const auto &bad : cases)
    EXPECT_TRUE(is_rejected(
      [&] {
        make_field({bad.first, "a.prm:3: Key"}, 1);
      },
      {"a.prm:3: Key", bad.second}));
}

TEST(Expression, ALongSumIsNotNesting)
{
  std::string text = "0";
  for (int i = 0; i < 20000; ++i)
    text += "+x*t";
  EXPECT_EQ(formula_value(text), 280000);
  EXPECT_EQ(separate_time({text}, 1).size(), 1U);
}

TEST(Expression, SaysWhereAValueIsNotFinite)
{
  auto points = scattered_points(200);
  points[133] = {0.25, 0.5, 0};
  EXPECT_TRUE(is_rejected(
    [&] {
      sampled(make_field({"1; 1/(x - t)", "Key"}, 2), points, 0.25);
    },
    {"Key", "x = 0.25, y = 0.5, z = 0, t = 0.25"}));
  EXPECT_TRUE(is_rejected(
    [] {
      separate_time({"x/(t - 2)", "Key"}, 1)[0].amplitude(2);
    },
    {"Key", "at t = 2"}));
}

TEST(Expression, AValueDoesNotDependOnItsBatch)
{
  const Field field  = make_field({"sin(9*x + t)*exp(y); atan2(x, z) + 1"}, 2);
  const auto  points = scattered_points(203);
  const auto  all    = sampled(field, points, 0.5);
  for (std::size_t i = 0; i < points.size(); ++i)
    {
      const auto [x, y, z] = points[i];
      ASSERT_EQ(sampled(field, {points[i]}, 0.5),
                std::vector({all[2 * i], all[2 * i + 1]}));
      ASSERT_NEAR(all[2 * i], std::sin(9 * x + 0.5) * std::exp(y), 1e-14);
      ASSERT_NEAR(all[2 * i + 1], std::atan2(x, z) + 1, 1e-14);
    }
}

TEST(Expression, FunctionsInBatchesAgreeWithTheLibrary)
{
  using Function                              = double (*)(double, double);
  const std::map<std::string, Function> cases = {
    {"tan(x) + atan(9*y)",
     [](double x, double y) { return std::tan(x) + std::atan(9 * y); }},
    {"asin(x) - acos(y)",
     [](double x, double y) { return std::asin(x) - std::acos(y); }},
    {"sinh(x)*cosh(y)",
     [](double x, double y) { return std::sinh(x) * std::cosh(y); }},
    {"log(2 + x) + erf(y)",
     [](double x, double y) { return std::log(2 + x) + std::erf(y); }},
    {"hypot(x, y)*sqrt(1 + y)",
     [](double x, double y) { return std::hypot(x, y) * std::sqrt(1 + y); }},
    {"(2 + x)^y + x^floor(2 + y)",
     [](double x, double y) {
       return std::pow(2 + x, y) + (y < 0 ? x : x * x);
     }},
    {"(x < y) + 2*(x >= 0) + min(x, y)", [](double x, double y) {
       return (x < y) + 2 * (x >= 0) + std::min(x, y);
     }}};
  const auto points = scattered_points(600);
  for (const auto &[text, function] : cases)
    {
      const auto values = sampled(make_field({text}, 1), points, 0);
      for (std::size_t i = 0; i < points.size(); ++i)
        ASSERT_NEAR(values[i], function(points[i][0], points[i][1]), 4e-15)
          << text;
    }
}

TEST(Expression, TheSteadyPartAndTheRestMakeUpTheWhole)
{
  constexpr std::size_t n      = 136;
  const auto            points = scattered_points(n);
  std::vector<double>   coordinates(3 * n), steady, values(3 * n);
  for (std::size_t i = 0; i < coordinates.size(); ++i)
    coordinates[i] = points[i % n][i / n];

  std::mt19937 random(5);
  for (int trial = 0; trial < 300; ++trial)
    {
      // Components may be equal, uniform, or parts of each other.
      const std::string a = random_formula(random, trial % 4),
                        b = random_formula(random, trial % 3);
      const Field field   = make_field(
        {join({a, b, '(' + a + (trial % 2 == 0 ? ")*1" : ")*exp(z)")}, ";")},
        3);
      const RowField rows = in_rows(field);
      steady.resize(rows.n_steady * n);
      rows.steady_part(coordinates.data(), n, 0, steady.data());
      for (const double time : {0.3, 1.7})
        {
          rows.unsteady_part(steady.data(), n, time, values.data());
          const auto whole = sampled(field, points, time);
          for (std::size_t i = 0; i < values.size(); ++i)
            ASSERT_EQ(values[i], whole[i % n * 3 + i / n]) << a << "; " << b;
        }
    }
  EXPECT_EQ(in_rows(make_field({"sin(t*exp(x*y*z))"}, 1)).n_steady, 1U);
  EXPECT_EQ(
    in_rows(make_field({"sin(t*x*x + t*(x*y) + t*(y + x))"}, 1)).n_steady, 2U);
}

TEST(Expression, KnowsWhetherItDependsOnTime)
{
  EXPECT_FALSE(make_field({"tan(x); sqrt(2)"}, 2).depends_on_time);
  EXPECT_FALSE(make_field({"if(1 < 0, t, x)"}, 1).depends_on_time);
  EXPECT_TRUE(make_field({"x; sin(t)"}, 2).depends_on_time);
}

TEST(Expression, EastAndNorthGiveASolidRotationAlsoAtThePoles)
{
  const Field wind =
    make_field({"sin(lat)*cos(lon); -sin(lon)", "wind", {}, true}, 3);
  auto points = scattered_points(20);
  points.insert(points.end(),
                {{0, 0, 1}, {-0., 0, -1}, {1e-17, -1e-17, 1}, {1e-9, 0, -6e6}});
  const auto values = sampled(wind, points, 0);
  for (std::size_t i = 0; i < points.size(); ++i)
    {
      const auto [x, y, z] = points[i];
      const double radius  = std::hypot(x, y, z);
      EXPECT_NEAR(values[3 * i], 0, 2e-15);
      EXPECT_NEAR(values[3 * i + 1], z / radius, 2e-15);
      EXPECT_NEAR(values[3 * i + 2], -y / radius, 2e-15);
    }
}

TEST(Separation, OneAmplitudeGivesOneTerm)
{
  for (const char *text : {"y; -x",
                           "0; 0*t",
                           "y*cos(pi*t/8); -2*cos(pi*t/8)*x",
                           "sin(t)*x*y + y*sin(t)/3; 0",
                           "(1 + t)*y; -x*(t + 1)",
                           "(1 - t)*y; (t - 1)*x",
                           "t*y*cos(t); cos(t)*(x*t)",
                           "y/(1 + t); 1/(1 + t)",
                           "if(x < 0, t*y, 0); t"})
    EXPECT_EQ(n_checked_terms({text}, 2), 1U) << text;
  EXPECT_FALSE(separate_time({"y; -x"}, 2)[0].amplitude);
}

TEST(Separation, SplitsSumsAndTravellingWaves)
{
  EXPECT_EQ(n_checked_terms({"1 + y*t; x*cos(t)"}, 2), 3U);
  EXPECT_EQ(n_checked_terms({"sin(pi*(x - 2*t))"}, 1), 2U);
  EXPECT_EQ(n_checked_terms({"2*sin(lon - 2*pi*t/5)^2*sin(2*lat)*cos(pi*t/5)"
                             " + cos(lat);"
                             "2*sin(2*(lon - 2*pi*t/5))*cos(lat)*cos(pi*t/5)",
                             "deformational flow",
                             {},
                             true},
                            3),
            4U);
  for (const char *text : {"sin(x*t)", "exp(-(x - t)^2)", "(x + t)^16"})
    EXPECT_EQ(n_checked_terms({text}, 1), 0U) << text;
}

TEST(Separation, ProductsOfWavesGiveOneTermForEachHarmonic)
{
  // A power m of a wave has the frequencies m, m - 2, ..., and all but zero
  // have a sine and a cosine.
  for (unsigned int m = 1; m < 8; ++m)
    EXPECT_EQ(n_checked_terms({"sin(x - 0.1*t)^" + std::to_string(m)}, 1),
              m + 1);
  for (const auto &[text, n] : std::map<std::string, std::size_t>{
         {"sin(x - t)*cos(y + t)", 3},
         {"sin(x - 0.1*t)^3 + cos(y - 0.3*t)", 4},
         {"sin((x - t)/2)^2 + y*cos(-t)", 3},
         {"cos(t)*sin(x - t)^2 + cos(t)*y", 3},
         {"(x*cos(t) + y*sin(t))^3 + x*sin(t)", 4},
         {"cos(t)*cos(3*t)*x", 1},
         {"(x + t)^3", 4}})
    EXPECT_EQ(n_checked_terms({text}, 1), n) << text;

  // 1, and cos(πt/T) times 1, cos(2πt/T) and sin(2πt/T).
  EXPECT_EQ(
    n_checked_terms(
      {"-5/T*sin((lon - 2*pi*t/T)/2)^2*sin(2*lat)*cos(lat)^2*cos(pi*t/T)"
       " + 2*pi/T*cos(lat);"
       "5/(2*T)*sin(lon - 2*pi*t/T)*cos(lat)^3*cos(pi*t/T)",
       "divergent flow",
       {{"T", 5}},
       true},
      3),
    4U);
}

TEST(Separation, TermsOfRandomFormulasAddUp)
{
  std::mt19937 random(4);
  int          n_sums = 0;
  for (int trial = 0; trial < 1000; ++trial)
    n_sums += n_checked_terms({random_formula(random, 1 + trial % 4)}, 1) > 1;
  EXPECT_GT(n_sums, 100);
}
