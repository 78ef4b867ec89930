#pragma once

#include <mimetic/advection/problem.h>

#include "advection/products/inverse_mass.h"
#include "basis/moments.h"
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

    /// The coefficients at a @p time. It raises the @p radius to an estimate
    /// from above of the spectral radius of D E with them.
    std::shared_ptr<const MetricWeights>
    weights_at(double time, double &radius);

    /// b, for the inflow fields on those boundary faces that are @p held.
    CellValues
    boundary_term(const std::vector<bool> &held, double time) const;

    /// Keeps D α at zero wherever the @p mask is not.
    void
    keep_zero(const Cochain &mask)
    {
      inverse_mass->keep_zero(mask);
    }

    /**
     * Sets the #result to D α for a k-form, or to D E γ for a (k-1)-form, which
     * may be the result. The @p boundary term may be null.
     */
    void
    evaluate(const CellValues &weights,
             const Simd       *form,
             bool              of_derivative,
             const CellValues *boundary = nullptr);

    /// The product M of a k-form with itself, or of the derivative of a
    /// (k-1)-form.
    double
    energy(const CellValues &weights,
           const Simd       *form,
           bool              of_derivative) const;

    const FormKernel kernel;
    CellValues       result;

  private:
    /// The k-form on a batch.
    const Simd *
    operand(const Simd *form, unsigned int batch, bool of_derivative) const;

    /// The coefficients for this diffusivity, which may be absent.
    MetricWeights
    weights(const Field &kappa, double time);

    double
    spectral_radius(const CellValues &weights);

    const CellComplex                 &complex;
    const Problem                     &problem;
    const bool                         weighs_mass;
    const std::vector<ContractionTerm> terms;
    CellMetric                         mass;
    std::unique_ptr<InverseMass>       inverse_mass;
    /// Those of the matrix that has no κ.
    CellValues unit_weights;
    /// Those of a steady diffusivity; the radius for it, or else for κ = 1.
    std::shared_ptr<const MetricWeights> steady_weights;
    double                               known_radius = 0;
    /// The transpose of the derivative along a line, and its negative.
    std::array<Matrix, 2>     slopes;
    mutable std::vector<Simd> scratch;
  };
} // namespace Mimetic
