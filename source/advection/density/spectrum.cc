#include <cmath>

#include "base/power_method.h"
#include "base/ranks.h"
#include "density_system.h"
#include "forms/rough_cochain.h"

// The members of DensitySystem that probe its operator outside the steps.
namespace Mimetic
{
  void
  DensitySystem::add_tendency(const double          time,
                              const bool            with_data,
                              std::vector<Cochain> &rates)
  {
    move_flow_to(time);
    fates.move_to(time);
    present_sources.assign(n_fields, {});
    leaves_out_diffusion = false;
    is_diffusion_in_f    = diffusion.has_value();
    if (diffusion)
      {
        further_rates.resize(n_fields * size);
        diffusion->move_to(time);
        diffusion->set_carrier(y);
      }
    sweep({y, term, term}, {TermUse::compare}, 0, with_data);
    Cochain rate = fields.make_cochain();
    for (unsigned int field = 0; field < n_fields; ++field)
      {
        fields.write_cochain(term + field * size, rate);
        rates[field] += rate;
      }
  }

  double
  DensitySystem::spectral_radius(const double time)
  {
    // Without a kernel, no bound is known that would back the estimate up.
    return (has_kernel ? 1 : 1.03) * distance_from(0, time);
  }

  double
  DensitySystem::distance_from(const double shift, const double time)
  {
    step.flow.try_step(time, 0);
    const FlowMixture &velocity = step.flow.mean;
    std::fill_n(term, size, Simd{});
    fill_with_noise(cells.complex, cells.cell_size, term);
    traced = nullptr;
    step.move_to(velocity, step.start);
    const double radius = radius_by_power_method(96, [&](const double factor) {
      sweep({term, term, term, Vectors::probe},
            {shift > 0 ? TermUse::finish : TermUse::keep,
             factor,
             factor * shift - 1,
             1},
            0,
            false);
      return std::sqrt(over_ranks(MPI_SUM,
                                  fields.square_of(term),
                                  cells.complex.communicator));
    });
    traced              = nullptr;
    return radius;
  }

  double
  DensitySystem::noise_growth(const PowerSeries &series,
                              const double       time,
                              const double       step_size)
  {
    if (!has_kernel)
      return RateOperator::noise_growth(series, time, step_size);
    step.flow.try_step(time, 0);
    const FlowMixture &velocity = step.flow.mean;
    std::vector<Simd>  noise(size);
    fill_with_noise(cells.complex, cells.cell_size, noise.data());
    traced = nullptr;
    step.move_to(velocity, step.start);
    // L leaves mostly the short waves in the fastest cells.

    sweep({noise.data(), noise.data(), noise.data(), Vectors::probe},
          {TermUse::keep, step_size},
          0,
          false);
    const auto square = [&] {
      Simd sum{};
      for (std::size_t k = 0; k < size; ++k)
        sum += noise[k] * noise[k] / cells.inverse_mass[k];
      return over_ranks(MPI_SUM, sum_of_lanes(sum), cells.complex.communicator);
    };

    const double compression =
      std::exp(step_size * velocity.range(&FlowShape::convergence).max);
    const unsigned int n_terms = series.ratios.size();
    double             allowed = square();
    double             growth  = 1;
    for (unsigned int i = 0; i < 16 && growth < 1e3; ++i)
      {
        for (unsigned int j = 0; j < n_terms; ++j)
          sweep(
            {j == 0 ? noise.data() : term, term, noise.data(), Vectors::probe},
            series_pass(series, j, j + 1 == n_terms, step_size).weights,
            0,
            false);
        const double now = square();
        allowed          = std::min(now, compression * allowed);
        growth           = std::max(growth, std::sqrt(now / allowed));
      }
    std::fill_n(term, size, Simd{});
    traced = nullptr;
    return growth;
  }
} // namespace Mimetic
