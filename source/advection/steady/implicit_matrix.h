#pragma once

#include <memory>

#include "cell_network.h"
#include "local_rates.h"

namespace Mimetic
{
  /**
   * The matrix A = 1/Δt - L - J of an implicit step for the moments of a
   * FieldLayout, with the transport L and the Jacobian J of the reactions.
   *
   * Its preconditioner is the inverse, where sparse factors are cheap. Else it
   * has two levels: BlockFactors, and then the inverse for values that are even
   * in each cell or small group of cells. For single cells that is the upwind
   * operator of first order. Either keeps every sum of masses that L + J keeps.
   *
   * All members are collective.
   */
  class ImplicitMatrix
  {
  public:
    ImplicitMatrix(const FieldLayout &layout,
                   const CellNetwork &network,
                   const BlockRows   &transport,
                   const LocalRates  &local,
                   double             step_size,
                   Solver             solver);

    ~ImplicitMatrix();

    /// Whether it has the factors of all of A, for these many @p unknowns.
    static bool
    is_direct(const CellComplex &complex, double unknowns, Solver solver);

    void
    multiply(const Cochain &in, Cochain &out) const;

    void
    precondition(const Cochain &in, Cochain &out) const;

  private:
    struct Parts;
    std::unique_ptr<Parts> parts;
  };
} // namespace Mimetic
