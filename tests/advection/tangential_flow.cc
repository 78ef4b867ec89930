// Boundaries that the flow runs along take no data.
#include <mimetic/forms/reduction.h>

#include <gtest/gtest.h>
#include <support/flows.h>
#include <support/meshes.h>

namespace Mimetic::Testing
{
  TEST(ParallelTangentialFlow, LeavesAVectorToItsSource)
  {
    for (unsigned int trial = 0; trial < 24; ++trial)
      {
        Box box;
        box.dim            = 2 + trial % 2;
        box.p              = 1;
        box.cells          = {2, 2, 2};
        box.periodic       = {true, false, false};
        const auto mesh    = make_box(box);
        const auto uniform = [&](const Position &value) {
          return make_field(box.dim,
                            [=](const Position &, double) { return value; });
        };
        Problem problem;
        problem.form     = trial / 2 % 2 == 0 ? Form::flux : Form::circulation;
        problem.velocity = velocity_from_field(uniform({1, 0, 0}));
        problem.source   = uniform({10, 10, 10});
        problem.inflow   = uniform({7, 7, 7});
        if (trial / 4 % 2 == 0)
          problem.walls = {2, 3, 4, 5};
        Scheme scheme  = paper_scheme();
        scheme.product = static_cast<Product>(trial / 8);
        Transport transport(*mesh, problem, scheme);
        EXPECT_LT(relative_distance(
                    advance(transport,
                            reduce(*mesh, problem.form, uniform({1, 2, 3})),
                            0.1,
                            2),
                    reduce(*mesh, problem.form, uniform({2, 3, 4}))),
                  1e-11)
          << "trial " << trial;
      }
  }
} // namespace Mimetic::Testing
