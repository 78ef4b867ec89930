#include "block_factors.h"

#include <deal.II/lac/lapack_templates.h>

#include <mimetic/base/exceptions.h>

#include <Epetra_CrsMatrix.h>
#include <set>

namespace Mimetic
{
  template <typename Work>
  void
  BlockFactors::visit(const int   block,
                      const int   first,
                      const int   end,
                      const Work &work) const
  {
    // This rank's columns come first, and each row is sorted.
    int    *starts = nullptr, *columns = nullptr;
    double *values = nullptr;
    matrix.ExtractCrsDataPointers(starts, columns, values);
    starts += std::ptrdiff_t(block) * size;
    for (int row = 0; row < size; ++row)
      for (int k = starts[row]; k < starts[row + 1] && columns[k] < end; ++k)
        if (columns[k] >= first)
          work(row, columns[k], values[k]);
  }

  BlockFactors::BlockFactors(const Epetra_CrsMatrix &matrix,
                             const int               block_size)
    : matrix(matrix)
    , size(block_size)
    , n_rows(matrix.NumMyRows())
    , inverses(std::size_t(n_rows) * size)
    , room(std::size_t(size) * size)
  {
    using Int          = dealii::types::blas_int;
    const Int        n = size, n_entries = n * n;
    std::vector<Int> pivots(size);
    for (int i = 0; i < n_rows / size; ++i)
      {
        double *const own = block_at(i);
        std::set<int> before;
        visit(i, 0, (i + 1) * size, [&](int row, int column, double value) {
          if (column < i * size)
            before.insert(column / size);
          else
            own[(column - i * size) * size + row] = value;
        });
        for (const int j : before)
          eliminate(i, j);
        Int info = 0;
        dealii::getrf(&n, &n, own, &n, pivots.data(), &info);
        if (info != 0)
          throw RunError("The equations of a cell are singular.");
        dealii::getri(
          &n, own, &n, pivots.data(), room.data(), &n_entries, &info);
      }
  }

  void
  BlockFactors::eliminate(const int i, const int j)
  {
    std::fill(room.begin(), room.end(), 0.);
    const double *const inverse   = block_at(j);
    bool                is_mutual = false;
    visit(j, i * size, (i + 1) * size, [&](int row, int column, double value) {
      is_mutual = true;
      for (int k = 0; k < size; ++k)
        room[(column - i * size) * size + k] += inverse[row * size + k] * value;
    });
    if (!is_mutual)
      return;
    double *const own = block_at(i);
    visit(i, j * size, (j + 1) * size, [&](int row, int column, double value) {
      for (int k = 0; k < size; ++k)
        own[k * size + row] -= value * room[k * size + column - j * size];
    });
  }

  void
  BlockFactors::add_inverse(const int     block,
                            const double *in,
                            double       *out) const
  {
    const double *column = block_at(block);
    for (int j = 0; j < size; ++j, column += size)
      {
        const double factor = in[j];
        for (int i = 0; i < size; ++i)
          out[i] += factor * column[i];
      }
  }

  void
  BlockFactors::solve(const double *const in, double *const out) const
  {
    double *const rest     = room.data();
    const auto    subtract = [&](int row, int column, double value) {
      rest[row] -= value * out[column];
    };
    std::fill_n(out, n_rows, 0.);
    for (int first = 0; first < n_rows; first += size)
      {
        std::copy_n(in + first, size, rest);
        visit(first / size, 0, first, subtract);
        add_inverse(first / size, rest, out + first);
      }
    for (int first = n_rows - size; first >= 0; first -= size)
      {
        std::fill_n(rest, size, 0.);
        visit(first / size, first + size, n_rows, subtract);
        add_inverse(first / size, rest, out + first);
      }
  }
} // namespace Mimetic
