#include <deal.II/base/mpi.h>

#include <mimetic/forms/form_space.h>

#include <gtest/gtest.h>

#include <cmath>

#include "support/meshes.h"

namespace Mimetic::Testing
{
  TEST(ParallelComplex, CountsThePiecesOfATorus)
  {
    for (unsigned int dim = 1; dim <= 3; ++dim)
      for (unsigned int n = 1; n <= 3; ++n)
        for (const unsigned int p : {0, 2})
          {
            Box box;
            box.dim            = dim;
            box.p              = p;
            box.cells          = {n, n, n};
            const auto complex = make_box(box);
            EXPECT_FALSE(complex->has_boundary);
            for (unsigned int k = 0; k <= dim; ++k)
              EXPECT_EQ(complex->space(k).n_unknowns,
                        complex->space(k).lattice.components.size() *
                          std::pow(n * (p + 1), dim));
          }
  }

  TEST(ParallelComplex, HasTheEulerCharacteristicOfItsDomain)
  {
    const auto characteristic = [](const auto &complex) {
      long sum = 0;
      for (unsigned int k = 0; k <= complex->dim; ++k)
        sum += (k % 2 == 0 ? 1L : -1L) * complex->space(k).n_unknowns;
      return sum;
    };
    const auto corner = [](const Position &x) { return x[0] + x[1] < -0.6; };
    EXPECT_EQ(characteristic(make_sphere(2, 1)), 2);
    for (unsigned int dim = 2; dim <= 3; ++dim)
      {
        EXPECT_EQ(characteristic(make_ball(dim, 1, 1)), 1);
        EXPECT_EQ(characteristic(make_ball(dim, 2, 1, MPI_COMM_WORLD, corner)),
                  1);
        Box box;
        box.dim               = dim;
        box.cells             = {2, 2, 1};
        box.local_refinements = 2;
        box.refined           = corner;
        EXPECT_EQ(characteristic(make_box(box)), 0);
      }
    for (unsigned int orientation = 0; orientation < 8; ++orientation)
      EXPECT_EQ(characteristic(make_oriented_pair(2, orientation, 1)), 1);
  }
} // namespace Mimetic::Testing
