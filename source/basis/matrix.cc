#include <mimetic/basis/matrix.h>

#include <cmath>
#include <utility>

namespace Mimetic
{
  Matrix
  identity(const unsigned int n)
  {
    return diagonal(std::vector<double>(n, 1.));
  }

  Matrix
  diagonal(const std::vector<double> &values)
  {
    Matrix result(values.size(), values.size());
    for (unsigned int i = 0; i < result.rows; ++i)
      result(i, i) = values[i];
    return result;
  }

  Matrix
  transpose(const Matrix &a)
  {
    Matrix result(a.columns, a.rows);
    for (unsigned int i = 0; i < a.rows; ++i)
      for (unsigned int j = 0; j < a.columns; ++j)
        result(j, i) = a(i, j);
    return result;
  }

  Matrix
  operator*(const Matrix &a, const Matrix &b)
  {
    Matrix result(a.rows, b.columns);
    for (unsigned int i = 0; i < a.rows; ++i)
      for (unsigned int j = 0; j < b.columns; ++j)
        {
          long double sum = 0;
          for (unsigned int l = 0; l < a.columns; ++l)
            sum += static_cast<long double>(a(i, l)) * b(l, j);
          result(i, j) = sum;
        }
    return result;
  }

  Matrix
  inverse(const Matrix &a)
  {
    // Gauss-Jordan elimination on [a | 1], with row pivoting.
    const unsigned int                    n = a.rows;
    std::vector<std::vector<long double>> rows(n);
    for (unsigned int i = 0; i < n; ++i)
      {
        rows[i].assign(&a.entries[i * n], &a.entries[i * n] + n);
        rows[i].resize(2 * n);
        rows[i][n + i] = 1;
      }
    for (unsigned int j = 0; j < n; ++j)
      {
        for (unsigned int i = j + 1; i < n; ++i)
          if (std::abs(rows[i][j]) > std::abs(rows[j][j]))
            std::swap(rows[i], rows[j]);
        for (unsigned int i = 0; i < n; ++i)
          if (i != j)
            {
              const long double factor = rows[i][j] / rows[j][j];
              for (unsigned int l = j; l < 2 * n; ++l)
                rows[i][l] -= factor * rows[j][l];
            }
      }
    Matrix result(n, n);
    for (unsigned int i = 0; i < n; ++i)
      for (unsigned int j = 0; j < n; ++j)
        result(i, j) = rows[i][n + j] / rows[i][i];
    return result;
  }
} // namespace Mimetic
