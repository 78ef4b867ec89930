#pragma once

#include <mimetic/basis/lattice.h>
#include <mimetic/basis/matrix.h>

#include <array>

namespace Mimetic
{
  /// One matrix for each direction. A null pointer stands for the identity.
  using Factors = std::array<const Matrix *, 3>;

  /// The number of entries of a tensor.
  constexpr unsigned int
  n_entries(const Extents &extents)
  {
    return extents[0] * extents[1] * extents[2];
  }

  /**
   * Applies @p matrix along one @p direction of the tensor @p in, and writes or
   * adds the result to @p out. The two must not overlap. Number is double or
   * Simd.
   */
  template <typename Number>
  void
  apply_along(const Matrix  &matrix,
              unsigned int   direction,
              const Extents &extents,
              const Number  *in,
              Number        *out,
              bool           add = false);

  /// Applies the tensor product of @p factors, by sum factorization.
  template <typename Number>
  void
  apply_tensor(const Factors &factors,
               Extents        extents,
               const Number  *in,
               Number        *out,
               bool           add = false);
} // namespace Mimetic
