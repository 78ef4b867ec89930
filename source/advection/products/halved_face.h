#pragma once

#include <vector>

#include "kernels/simd.h"
#include "kernels/tensor_product.h"

namespace Mimetic
{
  /**
   * The algebra of a batch of hanging faces. An array of values has those on
   * the coarse face, and then those on the fine faces as one tensor. Fluxes are
   * for each unit of a face's own area, and positive out of the coarse cell.
   */
  class HalvedFace
  {
  public:
    /// Along a line: the maps to the halves and back, and the coarse weights.
    HalvedFace(unsigned int               face_dim,
               Matrix                     embedding,
               Matrix                     restriction,
               const std::vector<double> &line_weights);

    void
    embed(const Simd *coarse, Simd *fine) const;

    void
    project(const Simd *fine, Simd *coarse) const;

    /// The @p excess e of a @p flow: the coarse flux less the projected fine.
    void
    find_excess(const Simd *flow, Simd *excess) const;

    /**
     * The mass fluxes for the @p traces u of a density. The split form in each
     * cell balances half of its own flux F u. The other halves are coupled by
     * one bilinear form, so that they cancel in Σ w Ĵ u²:
     *
     *   b(u_f, u_c) = ½ Q_f(F_f u_f u_c) + ½ mean(u_f) Q_c(e u_c).
     *
     * With the term in e, b(1, u_c) and b(u_f, 1) are the halves that the sides
     * have kept, so mass and constants are exact as well. Both sides add
     * @p upwinding times ½ |F_f| (u_c - u_f). Given e, the flux on a fine face
     * needs nothing of the other fine faces. If it @p is_transposed, the result
     * is the transpose of that for minus the flow.
     */
    void
    find_mass_fluxes(double      upwinding,
                     const Simd *flow,
                     const Simd *excess,
                     const Simd *traces,
                     Simd       *fluxes,
                     bool        is_transposed = false) const;

    const unsigned int face_dim;
    const Matrix       embedding, restriction;
    /// The number of values on the coarse face, and in an array.
    const std::size_t n_coarse, size;
    const double      n_parts;
    /// The Gauss weights, as an array.
    std::vector<double> weights;

  private:
    mutable std::vector<Simd> scratch;
  };
} // namespace Mimetic
