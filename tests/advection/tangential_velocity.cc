// A flow along a curved boundary does not leak through the faces of the mesh.
#include "advection/tangential_velocity.h"

#include "support/boundary_runs.h"

namespace Mimetic::Testing
{
  TEST(ParallelCurvedBoundary, KeepsMassAndAUniformField)
  {
    for (const unsigned int dim : {2, 3})
      for (const unsigned int p : {0, 1})
        {
          const auto complex = make_ball(dim, p, 2);
          Problem    problem;
          problem.velocity = rotation(dim);
          for (const Form form : {Form::density, Form::scalar})
            {
              problem.form = form;
              Transport     transport(*complex, problem, scheme_of());
              const Cochain first = reduce(*complex, form, constant(1)),
                            last  = run_to(transport, first, 0.1);
              if (form == Form::density)
                {
                  EXPECT_NEAR(mass(*complex, form, last),
                              mass(*complex, form, first),
                              1e-12)
                    << dim << "D, p = " << p;
                }
              // In 3D the net fluxes of the faces are left as a divergence.
              if (form == Form::scalar || dim == 2)
                {
                  EXPECT_LT(relative_distance(last, first), 1e-12)
                    << dim << "D, p = " << p;
                }
            }
        }
  }

  TEST(ParallelCurvedBoundary, ASealChangesNoDivergence)
  {
    for (const unsigned int dim : {2, 3})
      {
        const auto complex = make_ball(dim, 2, 4 - dim);
        Problem    problem;
        problem.velocity     = rotation(dim);
        problem.inflow       = constant(1);
        const Cochain before = volume_fluxes(*complex, *problem.velocity, 0);
        follow_curved_boundaries(*complex, problem);
        const Cochain after = volume_fluxes(*complex, *problem.velocity, 0);
        EXPECT_GT(relative_distance(after, before), 1e-2);
        EXPECT_LT(exterior_derivative(*complex, dim - 1, after).linfty_norm(),
                  1e-13);
      }
  }

  TEST(ParallelCurvedBoundary, LeavesAFlowThatPassesItAlone)
  {
    for (const unsigned int dim : {2, 3})
      {
        const auto complex = make_ball(dim, 2, 4 - dim);
        for (const auto &velocity :
             {flow_of(dim,
                      [](const Position &) {
                        return Position{1, 0.2, 0.1};
                      }),
              rotation(dim, {0.3, 0, 0}),
              flow_of(dim, [](const Position &x) {
                return Position{0.15 * x[0] - x[1], x[0] + 0.15 * x[1]};
              })})
          {
            Problem problem;
            problem.velocity = velocity;
            follow_curved_boundaries(*complex, problem);
            EXPECT_EQ(
              relative_distance(volume_fluxes(*complex, *problem.velocity, 0),
                                volume_fluxes(*complex, *velocity, 0)),
              0);
          }
      }
  }
} // namespace Mimetic::Testing
