#pragma once

#include <deal.II/lac/trilinos_sparse_matrix.h>
#include <deal.II/lac/trilinos_vector.h>

#include <mimetic/basis/tableau.h>

#include <functional>

namespace Mimetic
{
  /**
   * Gauss collocation for ρ' = -E σ with M σ = B ρ, given as constant Trilinos
   * matrices. A step solves
   *
   *   M σ_q + Δt Σ_r a(q, r) B E σ_r = B ρ
   *
   * for the fluxes at all Gauss instants together, and then sets
   * ρ ← ρ - Δt E Σ b[q] σ_q, which keeps Σ ρ however roughly it was solved.
   * The caller chooses the solver. The matrices have to outlive this object.
   */
  class AssembledCollocation
  {
  public:
    /// The kind of matrix.
    using SparseMatrix = dealii::TrilinosWrappers::SparseMatrix;
    /// The kind of vector, without ghosts.
    using Vector = dealii::TrilinosWrappers::MPI::Vector;
    /// `solve(x, b)` solves stage_matrix() x = b. It finds the last x there.
    using Solve = std::function<void(Vector &, const Vector &)>;

    /// From M, B and E. A negative @p step_size reverses the flow. Collective.
    AssembledCollocation(const SparseMatrix &mass,
                         const SparseMatrix &contraction,
                         const SparseMatrix &incidence,
                         unsigned int        stages,
                         double              step_size);

    /// The matrix above. Stage q of flux i has the index `i * stages + q`.
    const SparseMatrix &
    stage_matrix() const
    {
      return matrix;
    }

    /// Advances @p density by one step. Collective.
    void
    step(Vector &density, const Solve &solve);

  private:
    const SparseMatrix &contraction, &incidence;
    const Tableau       tableau;
    const double        step_size;
    SparseMatrix        matrix;
    Vector              flux, right_hand_side, stage_fluxes;
  };
} // namespace Mimetic
