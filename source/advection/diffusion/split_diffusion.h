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
    /// The @p diffusion has to outlive this object.
    explicit SplitDiffusion(FormDiffusion &diffusion);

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

    FormDiffusion              &diffusion;
    const unsigned int          size;
    DiffusionSteps              steps;
    FormDiffusion::Coefficients now;
    Sums                        sums{};
  };
} // namespace Mimetic
