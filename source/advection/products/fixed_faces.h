#pragma once

#include <mimetic/advection/problem.h>

#include "flow_snapshot.h"

namespace Mimetic
{
  /// How much of a boundary face diffusion holds to the inflow field.
  enum class Hold
  {
    none,
    inside, ///< But for the rim that it shares with a free face.
    whole
  };

  /**
   * Where the upwind product can hold the trace on fixed boundaries.
   *
   * A flow that runs into held values leaves a layer of thickness κ/v before
   * them. The product takes no notice of what lies downstream, so unless the
   * sub-cells resolve that layer, the mismatch grows. But the layer then has
   * no effect outside of itself either, and is left out. The same goes for the
   * layer before the rim of a fixed boundary.
   */
  class FixedFaces
  {
  public:
    /// The arguments have to outlive this object.
    FixedFaces(const CellComplex &complex, const Problem &problem);

    /// For each boundary face, in a @p flow times a @p scale. Collective.
    std::vector<Hold>
    holds(const FlowSnapshot &flow, double scale, double time) const;

  private:
    struct Face
    {
      /// Its place among the boundary faces.
      std::size_t index;
      /// The cell's volume, and its lengths across and at most along the face.
      double   volume, depth, width;
      Position normal;
    };

    const CellComplex    &complex;
    const Problem        &problem;
    std::vector<Face>     faces;
    std::vector<Position> centres;
  };
} // namespace Mimetic
