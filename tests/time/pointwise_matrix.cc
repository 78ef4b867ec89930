#include <gtest/gtest.h>

#include <random>

#include "time/pointwise_matrix.h"

namespace Mimetic
{
  TEST(PointwiseMatrix, SolvesWithAnyPattern)
  {
    std::mt19937                     random(5);
    std::uniform_real_distribution<> uniform(-1, 1);
    for (const unsigned int n : {1, 2, 7, 30})
      {
        std::vector<std::set<unsigned int>> pattern(n);
        for (unsigned int k = 0; k < 3 * n; ++k)
          pattern[random() % n].insert(random() % n);
        PointwiseMatrix matrix(pattern, 1);

        // The right-hand side is (I - hJ) x.
        const double      h = 0.1;
        std::vector<Simd> x(n);
        for (Simd &value : x)
          value += uniform(random);
        std::vector<Simd> b = x;
        for (unsigned int i = 0; i < n; ++i)
          for (const unsigned int j : pattern[i])
            {
              const double value = uniform(random);
              *matrix.entry(i, j) += value;
              b[i] -= h * value * x[j];
            }
        ASSERT_TRUE(matrix.factor(h));
        matrix.solve(b.data());
        for (unsigned int i = 0; i < n; ++i)
          EXPECT_NEAR(b[i][0], x[i][0], 1e-14);
      }
  }

  TEST(PointwiseMatrix, StaysSparseIfTheFirstSpeciesMeetsAllOthers)
  {
    const unsigned int                  n = 100;
    std::vector<std::set<unsigned int>> pattern(n, {0});
    for (unsigned int i = 0; i < n; ++i)
      pattern[0].insert(i);
    EXPECT_EQ(PointwiseMatrix(pattern, 1).n_entries(), 3 * n - 2);
  }
} // namespace Mimetic
