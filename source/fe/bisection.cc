#include "bisection.h"

#include <mimetic/basis/polynomials.h>

#include <algorithm>
#include <cmath>
#include <vector>

#include "kernels/tensor_product.h"

namespace Mimetic
{
  Bisection::Bisection(const unsigned int p)
  {
    const std::vector<double> nodes = sub_cell_nodes(p);
    for (unsigned int half = 0; half < 2; ++half)
      {
        std::vector<double> in_parent(nodes.size()), in_child(nodes.size());
        for (unsigned int i = 0; i < nodes.size(); ++i)
          {
            in_parent[i] = (nodes[i] + half) / 2;
            in_child[i]  = std::clamp(2 * nodes[i] - half, 0., 1.);
          }
        embedding[0][half]   = lagrange_values(nodes, in_parent);
        embedding[1][half]   = edge_integrals(nodes, in_parent);
        restriction[0][half] = lagrange_values(nodes, in_child);
        restriction[1][half] = edge_integrals(nodes, in_child);

        // A node in the middle belongs to both children.
        for (unsigned int i = 0; i < nodes.size(); ++i)
          {
            const double share =
              2 * i == p + 1 ? 0.5 : (2 * i > p + 1) == (half == 1);
            for (unsigned int j = 0; j < nodes.size(); ++j)
              restriction[0][half](i, j) *= share;
          }
      }
  }

  double
  Bisection::entry(const Tables        &tables,
                   const unsigned int   dim,
                   const unsigned int   child,
                   const Lattice::Site &row,
                   const Lattice::Site &column)
  {
    double product = 1;
    for (unsigned int a = 0; a < dim; ++a)
      {
        if (row[a] % 2 != column[a] % 2)
          return 0;
        product *=
          tables[row[a] % 2][(child >> a) & 1U](row[a] / 2, column[a] / 2);
      }
    return product;
  }

  void
  Bisection::add(const Tables      &tables,
                 const Lattice     &lattice,
                 const unsigned int child,
                 const double      *in,
                 double            *out)
  {
    for (const Lattice::Component &c : lattice.components)
      {
        Factors factors{};
        for (unsigned int a = 0; a < lattice.dim; ++a)
          factors[a] = &tables[c.is_edge(a)][(child >> a) & 1U];
        apply_tensor(factors, c.extents, in + c.offset, out + c.offset, true);
      }
  }
} // namespace Mimetic
