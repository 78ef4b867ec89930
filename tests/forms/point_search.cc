#include <gtest/gtest.h>
#include <support/meshes.h>

#include <random>

#include "base/position.h"
#include "base/ranks.h"
#include "forms/cell_geometry.h"
#include "forms/point_search.h"

namespace Mimetic::Testing
{
  namespace
  {
    /// The number of cells on all ranks that hold a @p place. Each of them has
    /// to map its point back there.
    double
    count_holders(const CellComplex         &complex,
                  const PointSearch         &search,
                  const std::vector<double> &place)
    {
      const std::vector<CellPoint> found = search.find(place);
      for (const auto &[cell, xi] : found)
        {
          CellGeometry geometry(complex, {{{xi[0]}, {xi[1]}, {xi[2]}}});
          geometry.reinit(cell);
          const Position &x = geometry.points[0];
          EXPECT_LT(distance_between(x, search.position_of(place, x)), 1e-7);
        }
      return over_ranks(MPI_SUM, found.size(), complex.communicator);
    }
  } // namespace

  TEST(ParallelPointSearch, FindsEveryPointOfACurvedBox)
  {
    std::mt19937                     random(1);
    std::uniform_real_distribution<> uniform(-1, 1);
    for (const unsigned int dim : {1, 2, 3})
      {
        Box box;
        box.dim       = dim;
        box.curvature = 0.15;
        if (dim == 1)
          box.communicator = MPI_COMM_SELF;
        const auto        complex = make_box(box);
        const PointSearch search(*complex, {});
        for (unsigned int k = 0; k < 200; ++k)
          {
            std::vector<double> place(dim);
            for (double &x : place)
              x = uniform(random);
            EXPECT_GE(count_holders(*complex, search, place), 1);
          }
        EXPECT_EQ(count_holders(*complex, search, std::vector(dim, 0.)),
                  1 << dim);
        EXPECT_EQ(count_holders(*complex, search, std::vector(dim, 1.01)), 0);
      }
  }

  TEST(ParallelPointSearch, FindsEveryPointOfASphere)
  {
    std::mt19937                     random(2);
    std::uniform_real_distribution<> uniform(-1, 1);
    Globe                            globe;
    globe.on_sphere = true;
    for (const unsigned int refinements : {0, 3})
      {
        const auto        complex = make_sphere(1, refinements);
        const PointSearch search(*complex, globe);
        for (unsigned int k = 0; k < 200; ++k)
          EXPECT_GE(count_holders(*complex,
                                  search,
                                  {180 * uniform(random),
                                   90 * uniform(random)}),
                    1);
        EXPECT_EQ(count_holders(*complex, search, {0, 90}),
                  refinements == 0 ? 1 : 4);
      }
  }
} // namespace Mimetic::Testing
