#pragma once

#include <mimetic/forms/cell_complex.h>
#include <mimetic/forms/form_space.h>

#include <vector>

#include "kernels/simd.h"

namespace Mimetic
{
  /**
   * The values of a k-form at the hanging faces whose coarse cell is this
   * rank's, wherever the fine cells are. Faces come in batches, one to a SIMD
   * lane. The values are tensors over all sites, as in halves.h, with the axes
   * of the coarse face and then the distance from it. They are signed so that a
   * flux out of the coarse cell is positive.
   */
  class HangingFaces
  {
  public:
    /// Where the sites of one kind are, for all faces.
    struct Places
    {
      /// The sites that hold k-forms, by their index in the tensor.
      std::vector<unsigned int> sites;
      /// For each face and each of those, the entry and its sign.
      std::vector<dealii::types::global_dof_index> entries;
      std::vector<double>                          signs;
      /// The sign over the number of faces that have the entry too.
      std::vector<double> weights;
    };

    /// Collective.
    HangingFaces(const CellComplex &complex, unsigned int k);

    unsigned int
    n_batches() const
    {
      return n_batches_for(n_faces);
    }

    /// Takes a cochain of #two_sided to read and to add to. Collective.
    void
    load(const Cochain &cochain);

    /// Reads the sites of a batch as they were loaded.
    void
    read(const Places &places, unsigned int batch, Simd *tensor) const;

    /// Adds to the sites of a batch.
    void
    add(const Places &places, unsigned int batch, const Simd *tensor);

    /// Writes the loaded cochain with all additions. Collective.
    void
    store(Cochain &cochain);

    /// The k-forms without constraints: hanging entries hold their own values.
    const FormSpace two_sided;
    Extents         coarse_extents{1, 1, 1}, fine_extents{1, 1, 1};
    /**
     * The coarse face; the fine faces; and the layers of the fine cells behind
     * them, from the distance one on and without the vertices of the coarse
     * face.
     */
    Places coarse, fine, layers;
    /**
     * For each batch and fine site, one if there are layers behind it to
     * change, and else zero. Behind the outline of the coarse face, that takes
     * a face of the fine cells which does not hang itself.
     */
    std::vector<Simd> has_layers;

  private:
    void
    list_sites();

    void
    find_places(const CellComplex &complex);

    void
    share_places(const CellComplex &complex);

    /// The edge of the coarse face that a fine site is on, or else one of
    /// these.
    unsigned int
                                  part_of(unsigned int site) const;
    static constexpr unsigned int inside = 4, without_layers = 5;

    /// Shares the layers behind the outline among the faces that meet there.
    void
    share_outlines(const CellComplex &complex);

    unsigned int n_faces = 0;
    /// With ghosts for all of the places.
    Cochain values, changes;
  };
} // namespace Mimetic
