#pragma once

#include <cstddef>
#include <vector>

namespace Mimetic
{
  /// A small dense matrix, stored row by row: a map between 1D bases.
  struct Matrix
  {
    Matrix() = default;

    /// A matrix of zeros.
    Matrix(const unsigned int rows, const unsigned int columns)
      : rows(rows)
      , columns(columns)
      , entries(std::size_t(rows) * columns)
    {}

    /// The entry in row @p i and column @p j.
    double &
    operator()(const unsigned int i, const unsigned int j)
    {
      return entries[std::size_t(i) * columns + j];
    }

    /// The entry in row @p i and column @p j.
    double
    operator()(const unsigned int i, const unsigned int j) const
    {
      return entries[std::size_t(i) * columns + j];
    }

    unsigned int        rows    = 0; ///< The number of rows.
    unsigned int        columns = 0; ///< The number of columns.
    std::vector<double> entries;     ///< The entries, row by row.
  };

  /// The identity of size @p n.
  Matrix
  identity(unsigned int n);

  /// The matrix with @p values on its diagonal.
  Matrix
  diagonal(const std::vector<double> &values);

  /// The transpose.
  Matrix
  transpose(const Matrix &a);

  /// The product, summed in extended precision.
  Matrix
  operator*(const Matrix &a, const Matrix &b);

  /// The inverse, computed in extended precision.
  Matrix
  inverse(const Matrix &a);
} // namespace Mimetic
