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

    /// Advances the Moments of a @p form by half of the step from a @p time.
    /// The integral of σ over that joins the @p flux_sum, unless it is null.
    void
    take_half(bool        is_second,
              double      time,
              double      step_size,
              CellValues &form,
              CellValues *flux_sum);

    /// Writes the @p rate of change of those by diffusion alone.
    void
    find_rate(const double      time,
              const bool        with_data,
              const CellValues &form,
              CellValues       &rate)
    {
      now = diffusion.at(time);
      apply(form.values.data(), with_data, 0, rate.values.data());
    }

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
    CellValues                 *sum = nullptr;
  };
} // namespace Mimetic
