#pragma once

#include <memory>

#include "condensed_solver.h"
#include "stage_vector.h"

namespace Mimetic
{
  /**
   * Solves (1 ⊗ M + Δt a ⊗ B E) σ = r, the stage system of an operator that is
   * frozen in time, as one complex system for each conjugate pair of a's
   * eigenvalues.
   *
   * It uses the real Schur form of a and substitutes backwards. Diagonalizing a
   * would spare the substitution, but its eigenvectors lose six digits at 12
   * stages.
   */
  class DecoupledSolver
  {
  public:
    DecoupledSolver(std::shared_ptr<const FluxOperator> flux_operator,
                    const Matrix                       &a,
                    double                              step_size,
                    Factorization                       factorization);

    void
    vmult(StageVector &fluxes, const StageVector &right_hand_side) const;

    /// Whether the solutions can be expected to be right to round-off.
    bool
    is_accurate() const
    {
      return condensed->is_accurate();
    }

    const std::shared_ptr<const FluxOperator> flux_operator;
    const double                              step_size;

  private:
    /// A diagonal block of the Schur form.
    struct Block
    {
      unsigned int first;
      unsigned int size;
      /// The block's second stage, times this, is the imaginary part.
      double scale;
    };

    Matrix                           triangular, orthogonal;
    std::vector<Block>               blocks;
    std::unique_ptr<CondensedSolver> condensed;
    mutable StageVector              rotated;
    mutable Cochain                  later, coupling;
  };
} // namespace Mimetic
