#pragma once

#include "form_diffusion.h"
#include "time/diffusion_steps.h"

namespace Mimetic
{
  /// A FormDiffusion in the two halves round an explicit step. All members are
  /// collective.
  class SplitDiffusion : DiffusiveSystem
  {
  public:
    /// The arguments, and the @p state for the equation's terms if it has any,
    /// have to outlive this object.
    SplitDiffusion(FormDiffusion &diffusion,
                   Equation      &equation,
                   const Cochain *state);

    /// Where the integrals of σ and τ over time are added. Either may be null.
    struct Sums
    {
      CellValues *sigma, *tau;
    };

    /// Advances the Moments of a @p form by half of the step from a @p time.
    void
    take_half(bool        is_second,
              double      time,
              double      step_size,
              CellValues &form,
              const Sums &sums);

  private:
    double
    spectral_radius() const override
    {
      return now.radius;
    }

    void
    apply(const Simd *in, bool with_data, double share, Simd *out) override;

    std::vector<double>
    energies(const Simd *values) const override;

    const Simd *
    source() override;

    FormDiffusion       &diffusion;
    Equation            &equation;
    const Cochain *const state;
    const unsigned int   size;
    DiffusionSteps       steps;
    /// The middle of the present half, and the coefficients and source there.
    double                      middle = 0;
    FormDiffusion::Coefficients now;
    CellValues                  forcing;
    Sums                        sums{};
  };
} // namespace Mimetic
