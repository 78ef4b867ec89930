#pragma once

#include "field_reduction.h"
#include "kernels/simd.h"

namespace Mimetic
{
  /**
   * The reduction of one field at many times, by one interpolating rule. It
   * keeps what the time does not change: at each point the steady part of the
   * field, and the weights of the pull-back. Cells come in batches, one to a
   * SIMD lane.
   */
  class RepeatedReduction
  {
  public:
    /// The rule has @p n_points in each edge direction.
    RepeatedReduction(const CellComplex &complex,
                      Form               form,
                      unsigned int       degree,
                      unsigned int       n_points,
                      RowField           field);

    /// Writes the degrees of freedom of a @p batch of the same @p complex.
    void
    reduce(const CellComplex &complex,
           unsigned int       batch,
           double             time,
           Simd              *values);

    const Lattice lattice;

  private:
    /// What is kept for one component of the form on one batch.
    struct Piece
    {
      /// The field, or one component of it, or its coefficients.
      const RowField   *needed;
      std::vector<Simd> steady;
      /// A row for each component needed, of one entry if the cells are affine.
      std::vector<Simd> weights;
    };

    Piece
    make_piece(std::vector<CellMap> &maps, const Lattice::Component &component);

    /// The size of a component's grid.
    Extents
    extents_of(const Lattice::Component &component) const;

    const Form                            form;
    const std::unique_ptr<const RowField> field;
    const LineRule                       &at_nodes, &rule;
    std::vector<Piece>                    pieces;
    std::vector<Simd>                     samples;
  };
} // namespace Mimetic
