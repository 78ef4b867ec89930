#pragma once

#include <list>

#include "advection/steady/implicit_matrix.h"
#include "period_map.h"

namespace Mimetic
{
  /**
   * About the inverse of 1 - Φ', for densities. With the mean A of the operator
   * over the period T it is 1 + (-T A)⁻¹, which is right both for what a period
   * wipes out and for what it hardly changes. It keeps the sums of masses that
   * A keeps. All members are collective, and leave the Transport in any state.
   */
  class MeanFlowInverse
  {
  public:
    /// The @p map outlives this object. It may throw an Interruption.
    MeanFlowInverse(PeriodMap &map, const AllFields &fields, Solver solver);

    /// Takes the slopes of the reactions at these @p fields.
    void
    linearize(const AllFields &fields);

    void
    apply(AllFields &change) const;

  private:
    /// The density, or all tracers.
    struct Part
    {
      Part(const CellComplex &complex, unsigned int first, unsigned int count)
        : layout(complex, first, count)
      {}

      const FieldLayout             layout;
      BlockRows                     transport;
      std::optional<ImplicitMatrix> matrix;
    };

    void
    add_part(const AllFields &fields, unsigned int first, unsigned int count);

    PeriodMap        &map;
    const Solver      solver;
    const CellNetwork network;
    std::list<Part>   parts;
  };
} // namespace Mimetic
