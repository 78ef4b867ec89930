#pragma once

#include <mimetic/advection/problem.h>

#include "basis/moments.h"
#include "inverse_mass.h"
#include "kernels/form_kernel.h"

namespace Mimetic
{
  /**
   * The (k-1)-form D α = κ δα by which diffusion moves a k-form α: the flux of
   * a density, or the electric field of a magnetic one. It is H (Eᵀ M α - b),
   * with the CellMetric M, the InverseMass H, and the boundary term b. So E D
   * is symmetric in the product M and not negative, whatever the mesh and κ.
   *
   * Forms are given by their Moments. All members are collective.
   */
  class DiffusiveFlux
  {
  public:
    /**
     * For the gradient of a scalar, D is δκ: then κ is part of M, and else of
     * H. Only for k = 1 may H be lumped. The arguments have to outlive this
     * object.
     */
    DiffusiveFlux(const CellComplex &complex,
                  const Problem     &problem,
                  unsigned int       k,
                  bool               is_lumped);

    /// The coefficients for this diffusivity, which may be absent.
    MetricWeights
    weights(const Field &kappa, double time);

    /// b, for the inflow fields on those boundary faces that are @p held.
    CellValues
    boundary_term(const std::vector<bool> &held, double time) const;

    /// Keeps D α at zero wherever the @p mask is not.
    void
    keep_zero(const Cochain &mask)
    {
      inverse_mass->keep_zero(mask);
    }

    /// Sets the #result to D α. The @p boundary term may be null.
    void
    of_form(const CellValues &weights,
            const Simd       *form,
            const CellValues *boundary);

    /// Sets the #result to D E γ, for a (k-1)-form γ, which may be the result.
    void
    of_derivative(const CellValues &weights, const Simd *form);

    /// The product M of a k-form with itself, or of the derivative of a
    /// (k-1)-form.
    double
    energy(const CellValues &weights,
           const Simd       *form,
           bool              of_derivative) const;

    /// An estimate from above of the spectral radius of D E.
    double
    spectral_radius(const CellValues &weights);

    const FormKernel kernel;
    CellValues       result;

  private:
    /// The k-form on a batch.
    const Simd *
    operand(const Simd *form, unsigned int batch, bool of_derivative) const;

    void
    evaluate(const CellValues &weights,
             const Simd       *form,
             bool              of_derivative,
             const CellValues *boundary);

    const CellComplex                 &complex;
    const Problem                     &problem;
    const bool                         weighs_mass;
    const std::vector<ContractionTerm> terms;
    CellMetric                         mass;
    std::unique_ptr<InverseMass>       inverse_mass;
    /// Those of the matrix that has no κ.
    CellValues plain_weights;
    /// The transpose of the derivative along a line, and its negative.
    std::array<Matrix, 2>     slopes;
    mutable std::vector<Simd> scratch;
  };
} // namespace Mimetic
