#include "halves.h"

#include <utility>

#include "fe/bisection.h"

namespace Mimetic
{
  Matrix
  embedding_in_halves(const unsigned int p)
  {
    const Bisection    bisection(p);
    const unsigned int last = 2 * p + 2;
    Matrix             matrix(2 * last + 1, last + 1);
    for (unsigned int half = 0; half < 2; ++half)
      for (unsigned int fine = 0; fine <= last; ++fine)
        for (unsigned int coarse = 0; coarse <= last; ++coarse)
          matrix(half * last + fine, coarse) = Bisection::entry(
            bisection.embedding, 1, half, {fine, 0, 0}, {coarse, 0, 0});
    return matrix;
  }

  Matrix
  reduction_of_halves(const unsigned int p)
  {
    const Bisection    bisection(p);
    const unsigned int last = 2 * p + 2;
    Matrix             matrix(last + 1, 2 * last + 1);
    for (unsigned int half = 0; half < 2; ++half)
      for (unsigned int fine = 0; fine <= last; ++fine)
        for (unsigned int coarse = 0; coarse <= last; ++coarse)
          matrix(coarse, half * last + fine) += Bisection::entry(
            bisection.restriction, 1, half, {coarse, 0, 0}, {fine, 0, 0});
    return matrix;
  }

  Homotopy::Homotopy(Matrix projection_)
    : projection(std::move(projection_))
    , signed_projection(projection)
    , antiderivative(projection.rows, projection.rows)
  {
    // What Π loses has no net integral, so h vanishes at both ends.
    const unsigned int n = projection.rows;
    for (unsigned int i = 1; i < n; i += 2)
      for (unsigned int j = 1; j < n; j += 2)
        {
          signed_projection(i, j) *= -1;
          if (i + 2 < n)
            antiderivative(i + 1, j) =
              antiderivative(i - 1, j) + (i == j) - projection(i, j);
        }
  }

  void
  Homotopy::change_basis(const Matrix &change)
  {
    const Matrix back = inverse(change);
    for (Matrix *matrix : {&projection, &signed_projection, &antiderivative})
      *matrix = change * *matrix * back;
  }
} // namespace Mimetic
