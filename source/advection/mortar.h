#pragma once

#include <mimetic/forms/cell_complex.h>
#include <mimetic/forms/form_space.h>
#include <mimetic/kernels/simd.h>

#include <optional>
#include <vector>

#include "../forms/halves.h"

namespace Mimetic
{
  /**
   * Joins the Moments that a local product has found on the two sides of each
   * hanging face into those of a conforming form σ.
   *
   * At each fine point, the value v is that of the upwind side, or the mean.
   * The coarse side gets Πv, which has the same moments. So does the fine side,
   * since σ conforms; but merely dropping δ = v - Πv would shut the finest
   * tangential modes into the fine cells, where they grow. Instead σ loses
   * χ δ + dχ ∧ h δ, with the Homotopy h, and χ falling linearly from one to
   * zero across those cells. For a mass flux that is the exact form d(χ h δ),
   * so E σ is just what the fluxes v would give.
   */
  class Mortar
  {
  public:
    /// For the moments of k-forms. Collective.
    Mortar(const CellComplex &complex, unsigned int k);

    /// The fine side's share in v, from the summed Upwinding::scores.
    std::vector<Simd>
    fine_shares(const Cochain &scores) const;

    /// The shares of the mean.
    std::vector<Simd>
    equal_shares() const;

    /// From @p moments to @p joined ones, both in the space #two_sided.
    void
    join(const std::vector<Simd> &fine_shares,
         const Cochain           &moments,
         Cochain                 &joined) const;

    /// The k-forms without constraints: hanging entries hold their own values.
    const FormSpace two_sided;

  private:
    /// Where the sites of one kind are, for all faces.
    struct Places
    {
      /// The sites that hold k-forms, by their index in a tensor.
      std::vector<unsigned int> sites;
      /// For each face and each of those, the entry and its sign.
      std::vector<dealii::types::global_dof_index> entries;
      std::vector<double>                          signs;
      /// The sign over the number of faces that have the entry too.
      std::vector<double> weights;
    };

    void
    tabulate();

    void
    find_places(const CellComplex &complex);

    void
    share_places(const CellComplex &complex);

    /// Reads the sites of a batch of faces from #values.
    void
    read(const Places &places, unsigned int batch, Simd *tensor) const;

    /// Adds to the sites of a batch of faces in #changes.
    void
    add(const Places &places, unsigned int batch, const Simd *tensor) const;

    /// The number of hanging faces whose coarse cell is this rank's.
    unsigned int n_faces = 0;
    Extents      coarse_extents{1, 1, 1}, fine_extents{1, 1, 1};
    /**
     * The coarse face; the fine faces; and the layers of the fine cells behind
     * them, without the outline of the coarse face.
     */
    Places coarse, fine, layers;
    /// One inside the coarse face and zero on its outline, for each fine site.
    std::vector<double> inside;
    /// For each layer, χ or the slope of χ.
    std::vector<double>     blend;
    Matrix                  embedding, restriction;
    std::optional<Homotopy> homotopy;
    /// With ghosts for all of the places.
    mutable Cochain values, changes;
  };
} // namespace Mimetic
