#pragma once

#include "flow_snapshot.h"
#include "forms/cell_geometry.h"

namespace Mimetic
{
  /// One term of ι_u α: component `to` gets sign u^direction times `from`.
  struct ContractionTerm
  {
    unsigned int from, to, direction;
    double       sign;
  };

  /// The terms that contract the forms of one lattice to those of the other.
  std::vector<ContractionTerm>
  contraction_terms(const Lattice &from, const Lattice &to);

  /// Turns flows into the velocity dξ/dt on a grid, which needs no metric.
  class ReferenceVelocity
  {
  public:
    ReferenceVelocity(const CellComplex &complex, const Grid &grid);

    /// For each of the @p directions in turn, the values at all points.
    CellValues
    evaluate(const FlowSnapshot              &flow,
             const std::vector<unsigned int> &directions) const;

  private:
    const CellComplex &complex;
    Grid               grid;
    CellValues         inverse_volume;
  };
} // namespace Mimetic
