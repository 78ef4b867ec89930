#pragma once

#include <deal.II/lac/la_parallel_block_vector.h>

#include <mimetic/basis/matrix.h>
#include <mimetic/forms/form_space.h>

namespace Mimetic
{
  /// One cochain for each stage.
  using StageVector = dealii::LinearAlgebra::distributed::BlockVector<double>;

  /// Zeros.
  inline StageVector
  make_stage_vector(const FormSpace &space, const unsigned int n_stages)
  {
    StageVector result(n_stages);
    for (unsigned int q = 0; q < n_stages; ++q)
      result.block(q).reinit(space.partitioner);
    result.collect_sizes();
    return result;
  }

  /// `sum` += `factor` Σ `weights[r]` `stages[r]`, for r from @p first on.
  inline void
  add_stages(Cochain           &sum,
             const double       factor,
             const double      *weights,
             const StageVector &stages,
             const unsigned int first = 0)
  {
    for (unsigned int r = first; r < stages.n_blocks(); ++r)
      if (weights[r] != 0)
        sum.add(factor * weights[r], stages.block(r));
  }

  /// The start of a row.
  inline const double *
  row_of(const Matrix &matrix, const unsigned int row)
  {
    return &matrix.entries[row * matrix.columns];
  }

  /// `out` = (`matrix` ⊗ 1) `in`.
  inline void
  mix_stages(const Matrix &matrix, const StageVector &in, StageVector &out)
  {
    out = 0.;
    for (unsigned int q = 0; q < matrix.rows; ++q)
      add_stages(out.block(q), 1, row_of(matrix, q), in);
  }
} // namespace Mimetic
