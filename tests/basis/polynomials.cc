#include <mimetic/basis/lattice.h>
#include <mimetic/basis/polynomials.h>

#include <gtest/gtest.h>

#include <cmath>

#include "basis/quadrature.h"

using namespace Mimetic;

TEST(Quadrature, IntegratesMonomialsUpToItsOrder)
{
  for (unsigned int n = 2; n <= 60; ++n)
    for (const auto &[rule, degree] : {std::pair{gauss(n), 2 * n - 1},
                                       std::pair{gauss_lobatto(n), 2 * n - 3}})
      {
        double sum = 0;
        for (unsigned int q = 0; q < n; ++q)
          sum += rule.weights[q] * std::pow(rule.points[q], degree);
        EXPECT_NEAR(sum, 1. / (degree + 1), 1e-15) << n;
      }
}

TEST(EdgePolynomials, AreDualToTheIntegralsOverSubCells)
{
  for (unsigned int p = 0; p <= 32; ++p)
    {
      const auto   nodes  = sub_cell_nodes(p);
      const Rule   rule   = composite_gauss(nodes, p + 1);
      const Matrix values = edge_values(nodes, rule.points);
      for (unsigned int i = 0; i <= p; ++i)
        for (unsigned int j = 0; j <= p; ++j)
          {
            double sum = 0;
            for (unsigned int q = j * (p + 1); q < (j + 1) * (p + 1); ++q)
              sum += rule.weights[q] * values(q, i);
            EXPECT_NEAR(sum, i == j, 1e-13) << p;
          }
    }
}

TEST(Lattice, SitesAndIndicesAreInverse)
{
  for (unsigned int dim = 1; dim <= 3; ++dim)
    {
      unsigned int n_sites = 0;
      for (unsigned int k = 0; k <= dim; ++k)
        {
          const Lattice lattice(dim, k, 2);
          n_sites += lattice.size;
          for (unsigned int i = 0; i < lattice.size; ++i)
            EXPECT_EQ(lattice.index(lattice.site(i)), i);
        }
      EXPECT_EQ(n_sites, std::pow(7, dim));
    }
}
