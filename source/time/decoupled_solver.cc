#include "decoupled_solver.h"

#include <mimetic/base/exceptions.h>

#include <Teuchos_LAPACK.hpp>
#include <cmath>

namespace Mimetic
{
  namespace
  {
    /// T and Q in a = Q T Qᵀ. The 2×2 blocks of T have equal diagonal entries.
    std::pair<Matrix, Matrix>
    real_schur_form(const Matrix &a)
    {
      const int           n = a.rows;
      Matrix              t = transpose(a), q(n, n);
      std::vector<double> real(n), imaginary(n), work(64 * n), real_work(n);
      std::vector<int>    flags(n);
      int                 n_selected = 0, info = 0;
      Teuchos::LAPACK<int, double>().GEES('V',
                                          n,
                                          t.entries.data(),
                                          n,
                                          &n_selected,
                                          real.data(),
                                          imaginary.data(),
                                          q.entries.data(),
                                          n,
                                          work.data(),
                                          work.size(),
                                          real_work.data(),
                                          flags.data(),
                                          &info);
      if (info != 0)
        throw RunError("LAPACK found no Schur form of the Butcher matrix.");
      return {transpose(t), transpose(q)};
    }
  } // namespace

  DecoupledSolver::DecoupledSolver(
    std::shared_ptr<const FluxOperator> flux_operator_,
    const Matrix                       &a,
    const double                        step_size,
    const Factorization                 factorization)
    : flux_operator(std::move(flux_operator_))
    , step_size(step_size)
    , rotated(make_stage_vector(flux_operator->flux_space(), a.rows))
    , later(rotated.block(0))
    , coupling(later)
  {
    std::tie(triangular, orthogonal)    = real_schur_form(a);
    const Matrix                     &t = triangular;
    std::vector<std::complex<double>> shifts;
    for (unsigned int q = 0; q < a.rows; q += blocks.back().size)
      if (q + 1 < a.rows && t(q + 1, q) != 0)
        {
          const double scale = std::sqrt(-t(q, q + 1) / t(q + 1, q));
          blocks.push_back({q, 2, scale});
          shifts.emplace_back(step_size * t(q, q),
                              step_size * scale * t(q + 1, q));
        }
      else
        {
          blocks.push_back({q, 1, 1});
          shifts.emplace_back(step_size * t(q, q));
        }
    condensed =
      std::make_unique<CondensedSolver>(*flux_operator, shifts, factorization);
  }

  void
  DecoupledSolver::vmult(StageVector       &fluxes,
                         const StageVector &right_hand_side) const
  {
    mix_stages(transpose(orthogonal), right_hand_side, rotated);
    for (unsigned int b = blocks.size(); b-- > 0;)
      {
        const auto [first, size, scale] = blocks[b];
        const unsigned int end          = first + size;
        for (unsigned int q = first; q < end && end < triangular.rows; ++q)
          {
            later = 0.;
            add_stages(later, step_size, row_of(triangular, q), rotated, end);
            flux_operator->contract_derivative(later, coupling);
            rotated.block(q) -= coupling;
          }

        Cochain &imaginary = size == 2 ? rotated.block(first + 1) : later;
        imaginary *= size == 2 ? scale : 0.;
        condensed->solve(b, rotated.block(first), imaginary);
        imaginary /= scale;
      }
    mix_stages(orthogonal, rotated, fluxes);
  }
} // namespace Mimetic
