#include <mimetic/forms/norms.h>
#include <mimetic/forms/reduction.h>

#include <gtest/gtest.h>
#include <support/meshes.h>

#include <random>

#include "base/field_structure.h"
#include "io/expressions/expression.h"

namespace Mimetic::Testing
{
  namespace
  {
    /// The sum of 12 terms, with a random squared distance for each "#".
    Field
    scattered_sum(const std::string &term)
    {
      std::mt19937                     random(4);
      std::uniform_real_distribution<> uniform(-0.9, 0.9);
      std::string                      text = "0";
      for (unsigned int k = 0; k < 12; ++k)
        {
          const double x = uniform(random), y = uniform(random);
          text +=
            " + " + std::string(term).replace(term.find('#'),
                                              1,
                                              "((x - " + std::to_string(x) +
                                                ")^2 + (y - " +
                                                std::to_string(y) + ")^2)");
        }
      return Mimetic::make_field({text, "here", {}}, 1);
    }
  } // namespace

  TEST(ParallelManySources, EachKeepsItsMass)
  {
    Box box;
    box.cells          = {8, 8, 1};
    box.curvature      = 0.1;
    const auto complex = make_box(box);
    for (const auto &[term, tolerance] : {std::pair("t * exp(-#/1e-6)", 1e-6),
                                          std::pair("t * (# < 1e-6)", 1e-2)})
      EXPECT_NEAR(
        mass(*complex,
             Form::density,
             reduce(*complex, Form::density, scattered_sum(term), 2)) /
          (2 * 12 * M_PI * 1e-6),
        1,
        tolerance)
        << term;
  }

  TEST(ManySources, OnlyTheNearOnesRemainInABox)
  {
    const Field field = Mimetic::make_field(
      {"y + 2*((x < 1) + (x < 2) + (x < 3) + (x < 4) + t*(x < 5))", "here", {}},
      1);
    const Field part = field.structure->within({2.5, 0, 0}, {3.5, 1, 0}, 7);
    EXPECT_EQ(part.structure->levels.n_components, 1);
    const std::vector<Position> points{{2.6, 0.25, 0}, {3.4, 0.5, 0}};
    std::vector<double>         values(2);
    part.evaluate(points.data(), 2, 7, values.data());
    EXPECT_EQ(values, (std::vector{18.25, 16.5}));
  }
} // namespace Mimetic::Testing
