#pragma once

#include <vector>

#include "simd.h"

/**
 * @file
 * The diffusion of a field q on a batch of cells, collocated at n Gauss points
 * in each direction, by the method of Bassi and Rebay with a penalty. With the
 * symbols of density_kernel.h, and the jumps j from q to its mean on each face,
 *
 *   g = D q + Σ_ends ± l j / w,    F = G g,    M u_t = -Dᵀ F + Σ_ends l f̂.
 *
 * G is the weights times det J κ ∇ξ_a·∇ξ_b. A cell offers each face the flux
 * f = ± l·(F / w) + 2p G j / w, and f̂ is the mean of both offers. Then the
 * energy changes by -gᵀ G g less the penalty, whatever the mesh and κ. The
 * penalty raises the order to p + 1 for odd p.
 */
namespace Mimetic
{
  /// The place of G_ab among the entries of a symmetric matrix.
  constexpr unsigned int
  symmetric_entry(const unsigned int a, const unsigned int b)
  {
    return a > b ? a * (a + 1) / 2 + b : b * (b + 1) / 2 + a;
  }

  /// The cell kernel for one dimension and number of points.
  class DiffusionKernel
  {
  public:
    /// @p n is at most #most_points.
    DiffusionKernel(unsigned int dim, unsigned int n);

    static constexpr unsigned int most_points = 64;

    /**
     * Writes -Dᵀ F to @p moments, and replaces the jumps on the @p faces by the
     * offers. The @p tensor is G, by entry and point. It is multiplied by the
     * @p carrier unless that is null.
     */
    void
    begin(const Simd *values,
          const Simd *tensor,
          const Simd *carrier,
          Simd       *faces,
          Simd       *moments);

    /// Adds the fluxes f̂ on the @p faces to the @p moments.
    void
    finish(const Simd *faces, Simd *moments) const;

    /// The spectral radius on the unit interval with κ = 1, at most.
    double unit_radius = 0;

    /// What the loops read.
    struct Tables
    {
      unsigned int dim, n, n_lines;
      /// D by rows, and for both ends l and ±l / w.
      std::vector<double> derivative, ends, lifts;
      double              penalty;
      /// The first point of each line, by direction.
      std::vector<unsigned int> starts;
    };

  private:
    Tables            tables;
    std::vector<Simd> fluxes;
  };
} // namespace Mimetic
