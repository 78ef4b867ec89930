#pragma once

#include <memory>
#include <vector>

#include "advection/products/interior_product.h"
#include "time/stage_vector.h"

namespace Mimetic
{
  /// How the matrix on the cells' faces is inverted.
  enum class Factorization
  {
    complete,   ///< By sparse LU factors.
    incomplete, ///< Approximately, by ILU factors on overlapping subdomains.
    subdomains  ///< Approximately, by complete factors on those subdomains.
  };

  /**
   * Inverts 1 ⊗ M + Δt a ⊗ B E, the stage system of a product that is frozen
   * in time.
   *
   * The real Schur form of a splits it into systems M + z B E, with one complex
   * z for each conjugate pair of a's eigenvalues. Diagonalizing a would spare
   * the back substitution, but its eigenvectors lose six digits at 12 stages.
   * The interior of each cell is eliminated by dense algebra, and what is left
   * on the faces goes into a Trilinos matrix, with each complex entry as a real
   * 2×2 block.
   */
  class StageFactors
  {
  public:
    StageFactors(std::shared_ptr<const InteriorProduct> frozen,
                 const Matrix                          &a,
                 double                                 step_size,
                 Factorization                          factorization);

    ~StageFactors();

    /// The arguments may be the same.
    void
    vmult(StageVector &fluxes, const StageVector &right_hand_side) const;

    const std::shared_ptr<const InteriorProduct> product;
    const double                                 step_size;
    /// Whether the solutions can be expected to be right to round-off.
    bool is_accurate = false;

  private:
    struct Block;

    /// Calls `action(place, index, weight)` for each term that makes up the
    /// values of a cell, at the places in #order from @p first to @p end.
    template <typename Action>
    void
    for_terms(std::size_t   cell,
              unsigned int  first,
              unsigned int  end,
              const Action &action) const;

    /// Returns the real row of each kept entry.
    Cochain
    number_kept_entries(bool condenses);

    /// Returns the factor by which eliminating the interiors amplifies errors.
    double
    assemble(bool condenses);

    /// Overwrites the two parts of r with those of σ.
    void
    solve(Block &block, Cochain &real, Cochain &imaginary) const;

    const FormSpace &space;
    /// The Schur form without its diagonal blocks, and its basis.
    Matrix                              above, orthogonal;
    std::vector<std::unique_ptr<Block>> blocks;
    /// A cell's unknowns, the eliminated ones first; and the place of each.
    std::vector<unsigned int> order, places;
    unsigned int              n_interior = 0;
    /// The owned entries of a cochain that are kept, and their rows.
    std::vector<unsigned int> kept;
    dealii::IndexSet          owned_rows;
    mutable Cochain           later, coupling;
    mutable StageVector       rotated;
  };
} // namespace Mimetic
