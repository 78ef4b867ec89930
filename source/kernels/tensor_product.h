#pragma once

#include <mimetic/basis/lattice.h>
#include <mimetic/basis/matrix.h>

#include <array>

#include "basis/tensor_grid.h"

namespace Mimetic
{
  /// One matrix for each direction. A null pointer stands for the identity.
  using Factors = std::array<const Matrix *, 3>;

  /// The same @p matrix in each of @p dim directions.
  inline Factors
  in_each_direction(const unsigned int dim, const Matrix &matrix)
  {
    return {dim > 0 ? &matrix : nullptr,
            dim > 1 ? &matrix : nullptr,
            dim > 2 ? &matrix : nullptr};
  }

  /// For a @p component, the first matrix in its Lagrange directions and the
  /// second in its edge directions.
  inline Factors
  factors_of(const unsigned int           dim,
             const Lattice::Component    &component,
             const std::array<Matrix, 2> &matrices)
  {
    Factors factors{};
    for (unsigned int a = 0; a < dim; ++a)
      factors[a] = &matrices[component.is_edge(a)];
    return factors;
  }

  /// For a @p component, the @p matrix in its Lagrange directions alone.
  inline Factors
  in_lagrange_directions(const unsigned int        dim,
                         const Lattice::Component &component,
                         const Matrix             &matrix)
  {
    Factors factors{};
    for (unsigned int a = 0; a < dim; ++a)
      factors[a] = component.is_edge(a) ? nullptr : &matrix;
    return factors;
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

  /// Applies the factors_of() each component to a form on this @p lattice.
  template <typename Number>
  void
  change_basis(const Lattice               &lattice,
               const std::array<Matrix, 2> &matrices,
               const Number                *in,
               Number                      *out)
  {
    for (const auto &component : lattice.components)
      apply_tensor(factors_of(lattice.dim, component, matrices),
                   component.extents,
                   in + component.offset,
                   out + component.offset);
  }

  /// The same with a square @p matrix in the Lagrange directions alone.
  template <typename Number>
  void
  change_lagrange_basis(const Lattice &lattice,
                        const Matrix  &matrix,
                        const Number  *in,
                        Number        *out)
  {
    for (const auto &component : lattice.components)
      apply_tensor(in_lagrange_directions(lattice.dim, component, matrix),
                   component.extents,
                   in + component.offset,
                   out + component.offset);
  }
} // namespace Mimetic
