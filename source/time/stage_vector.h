#pragma once

#include <deal.II/lac/la_parallel_block_vector.h>

#include <mimetic/basis/matrix.h>
#include <mimetic/forms/form_space.h>

#include "kernels/weighted_sum.h"

namespace Mimetic
{
  /// One vector for each stage.
  using StageVector = dealii::LinearAlgebra::distributed::BlockVector<double>;

  /// Zeros, with the layout of a @p model.
  inline StageVector
  make_stage_vector(const Cochain &model, const unsigned int n_stages)
  {
    StageVector result(n_stages);
    for (unsigned int q = 0; q < n_stages; ++q)
      result.block(q).reinit(model);
    result.collect_sizes();
    return result;
  }

  /// A vector as the kernels take it. deal.II aligns its entries to 64 bytes.
  inline Simd *
  as_lanes(const Cochain &vector)
  {
    return reinterpret_cast<Simd *>(vector.get_values());
  }

  /// `factor` Σ_r `weights[r]` `stages[r]`.
  struct StageSum
  {
    const StageVector &stages;
    const double      *weights;
    double             factor = 1;

    Cochain &
    add_to(Cochain &sum) const
    {
      for (unsigned int r = 0; r < stages.n_blocks(); ++r)
        if (weights[r] != 0)
          sum.add(factor * weights[r], stages.block(r));
      return sum;
    }

    /// Its terms for the kernels, after @p y unless that is null.
    std::vector<WeightedArray>
    after(const Simd *y) const
    {
      std::vector<WeightedArray> terms(y != nullptr ? 1 : 0, {y, 1});
      for (unsigned int r = 0; r < stages.n_blocks(); ++r)
        if (weights[r] != 0)
          terms.push_back({as_lanes(stages.block(r)), factor * weights[r]});
      return terms;
    }
  };

  /// Row @p q of `factor` (`matrix` ⊗ 1) `stages`.
  inline StageSum
  row_sum(const Matrix      &matrix,
          const unsigned int q,
          const StageVector &stages,
          const double       factor = 1)
  {
    return {stages, &matrix.entries[std::size_t(q) * matrix.columns], factor};
  }

  /// `out` = (`matrix` ⊗ 1) `in`.
  inline void
  mix_stages(const Matrix &matrix, const StageVector &in, StageVector &out)
  {
    for (unsigned int q = 0; q < matrix.rows; ++q)
      row_sum(matrix, q, in).add_to(out.block(q) = 0.);
  }
} // namespace Mimetic
