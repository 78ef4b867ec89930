#pragma once

#include "sub_cell_basis.h"

namespace Mimetic
{
  /**
   * Settling, vertical mixing and the exchange at both ends, in one solve for
   * the columns of a strip. A *layer* is a level of sub-cells.
   *
   * The flux between two layers is that of the exponential profile in which
   * settling and mixing balance, after Scharfetter and Gummel, so the balance
   * holds for a step of any length. Where settling dominates, that flux is the
   * upwind one. A limited correction by the slope and the curvature of the flux
   * itself raises it to third order, and vanishes in the balance. No mass turns
   * negative. Without that limit, the solve is linear and has a transpose.
   */
  class Settling
  {
  public:
    /// What happens at the top or the bottom of each column.
    struct End
    {
      /// The volume that deposition clears in the span.
      Simd cleared;
      /// Where it lets through what settles or rises toward it.
      LaneMask lets_through;
      /// For each line, the mass that enters, and that which solve() takes out.
      std::array<Simd, SubCellBasis::most * SubCellBasis::most> entering,
        deposited;
    };

    /// Sets up the solve from the members below, or the rates of an instant.
    void
    prepare(bool for_rates);

    /// Adds the limit of solve() for short spans, for a span of one.
    void
    add_rates(const Simd *masses, unsigned int n_lines, Simd *rates);

    /// Moves the @p masses, which have @p n_lines for each layer.
    void
    solve(Simd *masses, unsigned int n_lines);

    /// Its transpose, for masses whose means are the factors of the others.
    void
    solve_transposed(Simd *masses, unsigned int n_lines);

    /// Whether the slope goes without its limit.
    bool is_linear = false;
    /// The volume of each layer. It is zero below a column's bottom.
    std::vector<Simd> sizes;
    /// For the face above each layer, and one more: the volumes that mixing
    /// exchanges in the span, and that settling sweeps downward.
    std::vector<Simd> mixed, swept;
    /// The top and the bottom.
    std::array<End, 2> ends;

  private:
    /// The flux down through a face is `down` times the mean above it, less
    /// `up` times that below.
    struct Face
    {
      Simd down, up;
      /// The share of that which is taken at the start of a cycle.
      Simd known;
      /// The share of the upwind flux in it: 0 for mixing and 1 for settling.
      Simd upwind;
      /// It is a mean of the true flux, with these moments about the face.
      Simd shift, spread;
      /// The correction is `from_behind` and `from_ahead` times the changes of
      /// the flux there. Without mixing it is at most `most_behind` times the
      /// former.
      Simd     from_behind, from_ahead, most_behind;
      LaneMask sinks, is_bottom;
    };

    struct Layer
    {
      Simd inverse_size, inverse_pivot;
    };

    /// Sets the faces of one column for the whole span, and its #n_cycles.
    void
    fit_faces(unsigned int lane);

    /// They make up for the time that passes, unless they are @p for_rates.
    void
    prepare_corrections(bool for_rates);

    /// Sets the #fluxes to the explicit ones of a cycle, with these from
    /// outside, and applies them to the #line.
    void
    take_known(Simd at_top, Simd at_bottom);

    /// Solves for the rest, and adds what crosses the ends to the #fluxes.
    void
    take_unknown();

    /// The transposes of the two, on the means in the #line.
    void
    take_unknown_transposed();

    void
    take_known_transposed();

    std::vector<Face>  faces;
    std::vector<Layer> layers;
    /// The span is taken in this many equal cycles.
    Simd n_cycles{};
    /// The share of what enters at each end that is not deposited at once.
    std::array<Simd, 2> admitted{};
    std::vector<Simd>   line, fluxes, whole, old;
  };
} // namespace Mimetic
