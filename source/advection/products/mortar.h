#pragma once

#include <vector>

#include "forms/halves.h"
#include "halved_face.h"
#include "hanging_faces.h"

namespace Mimetic
{
  /**
   * Joins the Moments that a local product has found on the two sides of each
   * hanging face into those of a conforming form σ.
   *
   * First it settles the values v at the fine points and c at the coarse ones.
   * Since σ conforms, the fine side has to take c too; but merely dropping δ =
   * v - c would shut the finest tangential modes into the fine cells, where
   * they grow. Instead σ loses χ δ + dχ ∧ h δ, with a Homotopy h, and χ falling
   * linearly from one to zero across those cells. For a mass flux that is the
   * exact form d(χ h δ), so E σ is just what the fluxes v and c would give.
   */
  class Mortar
  {
  public:
    /// What the flow does at the hanging faces.
    struct Crossing
    {
      /// For each batch, as arrays of a HalvedFace: the fine side's share in v;
      /// for a mass flux, the velocity's flux and then its excess.
      std::vector<Simd> values;
      bool              upwind;
    };

    /// For the moments of k-forms. Those of degree n-1 are mass fluxes.
    Mortar(const CellComplex &complex, unsigned int k);

    /// The space of the moments.
    const FormSpace &
    two_sided() const
    {
      return faces.two_sided;
    }

    /**
     * From the sum of the Upwinding::scores or, for a mass flux, from the
     * moments of the velocity's flux. Collective.
     */
    Crossing
    crossing(const Cochain &flow, bool upwind) const;

    /**
     * Collective. For a mass flux, the @p moments on a hanging face are those
     * that a unit outflow from each side would give: the traces of the density.
     */
    void
    join(const Crossing &crossing,
         const Cochain  &moments,
         Cochain        &joined) const;

  private:
    /// Reads the array of a batch.
    void
    read(unsigned int batch, Simd *values) const;

    mutable HangingFaces faces;
    const bool           is_mass_flux;
    const HalvedFace     face;
    Homotopy             homotopy;
    /// For each layer, χ or the slope of χ.
    std::vector<double> blend;
  };
} // namespace Mimetic
