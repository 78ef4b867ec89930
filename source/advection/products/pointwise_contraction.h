#pragma once

#include "flow_snapshot.h"
#include "forms/cell_geometry.h"

namespace Mimetic
{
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
