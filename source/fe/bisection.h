#pragma once

#include <mimetic/basis/lattice.h>
#include <mimetic/basis/matrix.h>

#include <array>

namespace Mimetic
{
  /**
   * The maps between the forms on a cell and on its children. Both commute
   * with d. Bit a of a child's number is the half that it takes in direction a.
   */
  struct Bisection
  {
    /// For the Lagrange and then the edge basis, a matrix for each half.
    using Tables = std::array<std::array<Matrix, 2>, 2>;

    explicit Bisection(unsigned int p);

    /// The entry of a tensor product of @p tables in @p dim dimensions.
    static double
    entry(const Tables        &tables,
          unsigned int         dim,
          unsigned int         child,
          const Lattice::Site &row,
          const Lattice::Site &column);

    /// Adds that product, applied to the values @p in, to @p out.
    static void
    add(const Tables  &tables,
        const Lattice &lattice,
        unsigned int   child,
        const double  *in,
        double        *out);

    /// The same form on a child.
    Tables embedding;
    /// A child's share in the reduction of the fine form on the parent.
    Tables restriction;
  };
} // namespace Mimetic
