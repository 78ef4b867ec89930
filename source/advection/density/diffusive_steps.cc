#include "density_system.h"

// The members of DensitySystem that fit diffusion into a step.
namespace Mimetic
{
  double
  DensitySystem::unsplit_diffusive_radius()
  {
    if (!diffusion || split_diffusion)
      return 0;
    diffusion->move_to(step.start + step.step_size / 2);
    return diffusion->spectral_radius();
  }

  void
  DensitySystem::diffuse(const bool is_second)
  {
    if (!split_diffusion)
      return;
    if (!is_second)
      diffusion->forget_fluxes();
    const double middle =
      step.start + (is_second ? 0.75 : 0.25) * step.step_size;
    step.move_to(step.flow.at(middle), middle);
    diffusion->move_to(middle);
    diffusion->set_carrier(state);
    split_diffusion->take_half(is_second, step.step_size / 2, state);
    traced = nullptr;
  }

  void
  DensitySystem::book_diffusion()
  {
    for (unsigned int field = 0; field < n_fields && diffusion; ++field)
      {
        budgets[field].entered += diffusion->entered[field];
        std::vector<Simd> &outflow = ledgers[field].outflow;
        for (std::size_t slot = 0; slot < outflow.size(); ++slot)
          outflow[slot] += diffusion->outflow[field][slot];
      }
  }
} // namespace Mimetic
