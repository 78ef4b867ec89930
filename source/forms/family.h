#pragma once

#include <mimetic/basis/lattice.h>

#include <set>
#include <vector>

#include "halves.h"

namespace Mimetic
{
  /**
   * A form on all children of a cell, which is to match coarser neighbors.
   *
   * On a hanging face or edge, the trace t has to become Pπt: its reduction on
   * the parent's pieces, embedded again. Changing the trace alone would change
   * dα in the cells beside it. But there is an antiderivative h with
   * 1 - Pπ = dh + hd. With χ falling linearly from one to zero across the cells
   * there, and K = χ h trace, the map 1 - dK - Kd sets the trace and commutes
   * with d. It subtracts χ (1 - Pπ) t + dχ ∧ h t.
   */
  class Family
  {
  public:
    explicit Family(const Lattice &lattice);

    /// Sets the values of a child.
    void
    set(unsigned int child, const double *values);

    /// Reads the values of a child.
    void
    get(unsigned int child, double *values) const;

    /// Notes that the face or edge of the parent around this value hangs.
    void
    mark_hanging(unsigned int child, unsigned int slot);

    /// Makes the traces match on all that is marked, and clears the marks.
    void
    conform();

  private:
    /// A face or an edge: in each direction 0 or 2 for a side, or 1 for along.
    using Part = Lattice::Site;

    void
    conform_on(const Part &part);

    Lattice::Site
    site_of(unsigned int child, unsigned int slot) const;

    Lattice lattice;
    /// The number of sites in each direction of the children together.
    unsigned int n;
    /// For each child, where its values are in the #form.
    std::vector<std::vector<unsigned int>> places;
    Homotopy                               homotopy;
    /// χ at the nodes and dχ between them, falling from the lower side.
    std::vector<double> blend;
    /// A value for each site. Those of other degrees than k are zero.
    std::vector<double> form;
    std::set<Part>      hanging;
  };
} // namespace Mimetic
