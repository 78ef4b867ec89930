#pragma once

#include "advection/diffusion/density_diffusion.h"
#include "advection/fates/rate_terms.h"
#include "density_fields.h"

namespace Mimetic
{
  /**
   * What sets the fields of a DensitySystem apart from densities that only go
   * with the flow: their settling, the divergence of scalars, and the books of
   * what their Fates move through the boundary.
   */
  class DensityFates
  {
  public:
    /// The arguments have to outlive this object. Collective.
    DensityFates(Coefficients        &step,
                 const Problem       &problem,
                 const DensityKernel &kernel,
                 bool                 dissipates,
                 DensityFields       &fields);

    /// Takes the settling at a @p time of the step, or else its mean.
    void
    move_to(std::optional<double> time);

    /// Adds to the @p rates of all fields, as in FieldInSweep.
    void
    add_rates(const Simd *values, Simd *traces, double share, Simd *rates);

    /// Forgets the step so far.
    void
    start_over();

    /**
     * Books what the step has moved through the boundary, also by the
     * exchanges of the @p diffusion. Either pointer may be null. With a
     * @p limiter, it may change the values of the fields that deposit.
     */
    void
    end_step(const DensityDiffusion *diffusion,
             const Limiter          *limiter,
             std::vector<Budget>    &budgets);

    /// Whether add_rates() has anything to add, and any field deposits.
    bool has_rates = false, has_deposits = false;
    /// For each field.
    std::vector<Deposits> deposits;
    /// For each scalar and batch, what the divergence has made in the step.
    std::vector<std::vector<Simd>> by_divergence;

  private:
    const CellBatches                         &cells;
    const Problem                             &problem;
    DensityFields                             &fields;
    std::vector<std::unique_ptr<SettlingTerm>> settling;
    std::optional<DivergenceTerm>              divergence;
  };
} // namespace Mimetic
