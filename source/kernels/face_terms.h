#pragma once

#include "face_gather.h"

namespace Mimetic
{
  /// The values that a flux takes on a face between two cells.
  enum class FaceValue
  {
    mean,    ///< The mean of both traces.
    upwind,  ///< The trace on the side that G comes from.
    downwind ///< The other, which is upwind for the reversed velocity.
  };

  /// The faces of a batch, with the symbols of density_kernel.h.
  struct BatchFaces
  {
    unsigned int n_faces;
    /// The slot of the first face, which is also its recipe.
    std::size_t first_slot;
    /// The whole array of traces.
    const Simd *traces;
    /// G, by face and point.
    const Simd *velocity;
    /// The neighbors' G in the same order, or null if that is -G.
    const Simd *neighbor_velocity;
    /// For each face, the lanes whose neighbors' values are fluxes already.
    const LaneMask *is_flux;
    /// For each face, this grows by #share times the sum of its fluxes.
    Simd  *outflow;
    double share;
  };

  /**
   * Writes flux - ½ G u to @p terms. Where the velocity is continuous, both
   * cells at a face get the same fluxes to the last bit.
   */
  void
  face_terms(FaceValue         choice,
             const FaceGather &neighbors,
             const BatchFaces &faces,
             Simd             *terms);
} // namespace Mimetic
