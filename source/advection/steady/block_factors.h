#pragma once

#include <vector>

class Epetra_CrsMatrix;

// Ifpack's incomplete factors go by single entries, which is unstable for
// polynomials of a higher degree, or else store all blocks in full.
namespace Mimetic
{
  /**
   * Incomplete factors (D + L) D⁻¹ (D + U) of this rank's part of a matrix,
   * where L and U are its own blocks below and above the diagonal. The full
   * blocks of D make the diagonal of the product that of the matrix.
   */
  class BlockFactors
  {
  public:
    /// The @p matrix has to outlive this object.
    BlockFactors(const Epetra_CrsMatrix &matrix, int block_size);

    /// Applies their inverse.
    void
    solve(const double *in, double *out) const;

  private:
    /// Calls `work(row in the block, column, value)` for the entries of a
    /// @p block of rows whose columns are from @p first to before @p end.
    template <typename Work>
    void
    visit(int block, int first, int end, const Work &work) const;

    /// Subtracts A_ij D_j⁻¹ A_ji from D_i.
    void
    eliminate(int i, int j);

    /// `out` += D⁻¹ `in` for one @p block.
    void
    add_inverse(int block, const double *in, double *out) const;

    double *
    block_at(const int block) const
    {
      return &inverses[std::size_t(block) * size * size];
    }

    const Epetra_CrsMatrix &matrix;
    const int               size, n_rows;
    /// Each by columns.
    mutable std::vector<double> inverses, room;
  };
} // namespace Mimetic
