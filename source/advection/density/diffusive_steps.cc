#include "density_system.h"

// The members of DensitySystem that fit diffusion into a step.
namespace Mimetic
{
  double
  DensitySystem::diffusive_radius()
  {
    return has_unsteady_diffusion ? HUGE_VAL : diffusion->spectral_radius();
  }

  void
  DensitySystem::place_diffusion()
  {
    stage_carriers.clear();
    is_diffusion_in_f = diffusion && stiffest_in_f > 0;
    if (!is_diffusion_in_f)
      return;
    diffusion->move_to(step.start + step.step_size / 2);
    if (!groups.empty() && collocated_stiffness() > stiffest_in_f)
      is_diffusion_in_f = false;
  }

  void
  DensitySystem::diffuse(const bool is_second)
  {
    if (!diffusion || is_diffusion_in_f)
      return;
    if (!is_second)
      diffusion->forget_fluxes();
    const double middle =
      step.start + (is_second ? 0.75 : 0.25) * step.step_size;
    step.move_to(step.flow.at(middle), middle);
    diffusion->move_to(middle);
    diffusion->set_carrier(y);
    split_diffusion->take_half(is_second, step.step_size / 2, y);
    traced = nullptr;
  }

  void
  DensitySystem::note_norms()
  {
    if (!splitting_watch)
      return;
    std::vector<double> squares;
    squares.reserve(reacting.size());
    for (const unsigned int tracer : reacting)
      squares.push_back(square_of(y + (1 + tracer) * size));
    splitting_watch->note(squares);
  }

  Imbalance
  DensitySystem::imbalance()
  {
    if (!splitting_watch)
      return {};
    const auto [place, share] = splitting_watch->judge();
    return {reacting[place], share};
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
