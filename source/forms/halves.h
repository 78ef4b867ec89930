#pragma once

#include <mimetic/basis/lattice.h>
#include <mimetic/basis/matrix.h>

#include <vector>

#include "kernels/tensor_product.h"

/**
 * @file
 * The 0- and 1-forms on the two halves of a line, in one list of 4p+5 sites:
 * nodes at the even places and intervals at the odd ones. Tensor products of
 * such lists hold the forms of all degrees on a refined edge, face or cell.
 */
namespace Mimetic
{
  /// P: from the 2p+3 sites of the whole line to those of the halves.
  Matrix
  embedding_in_halves(unsigned int p);

  /// π: from the halves to the integrals over the pieces of the whole line.
  Matrix
  reduction_of_halves(unsigned int p);

  /**
   * The antiderivative h of what a projection Π onto the coarse forms loses:
   * 1 - Π = dh + hd. Π has to commute with d, and to keep the end values.
   */
  struct Homotopy
  {
    explicit Homotopy(Matrix projection);

    /// The same maps on the values `change * form`.
    void
    change_basis(const Matrix &change);

    /// Adds h `form` to @p out, in the directions whose extent exceeds one.
    template <typename Number>
    void
    add(const Extents &extents, const Number *form, Number *out) const
    {
      // In two directions, h = h ⊗ 1 + Π ⊗ h.
      Factors factors{};
      for (unsigned int a = 0; a < 3; ++a)
        if (extents[a] > 1)
          {
            factors[a] = &antiderivative;
            apply_tensor(factors, extents, form, out, true);
            factors[a] = &signed_projection;
          }
    }

    Matrix projection;
    /// With the sign that h takes on when it passes a differential.
    Matrix signed_projection;
    Matrix antiderivative;
  };
} // namespace Mimetic
