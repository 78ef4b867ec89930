#include "diffusion_steps.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "base/collective.h"

namespace Mimetic
{
  namespace
  {
    /// Beyond this, the rounding of the series would show in the result.
    constexpr double largest_stiffness = 8192;

    std::vector<double>
    chebyshev_series(const double stiffness)
    {
      const auto n = static_cast<unsigned int>(8 * std::sqrt(stiffness) + 24);
      std::vector<long double> sums(n);
      for (unsigned int j = 0; j < n; ++j)
        {
          const long double s   = std::cos(std::acos(-1.0L) * (j + 0.5L) / n),
                            x   = stiffness * (s - 1) / 2;
          const long double phi = (std::expm1(x) - x) / (x * x);
          long double       before = s, now = 1;
          for (unsigned int k = 0; k < n; ++k)
            {
              sums[k] += (k == 0 ? 1 : 2) * phi * now / n;
              before = std::exchange(now, 2 * s * now - before);
            }
        }
      // An error of φ counts x² times in the result. So slow modes are nearly
      // exact, and the fastest keep at most a thousandth in each half step.
      const double tolerance = std::min(1e-6, 1e-3 / (stiffness * stiffness));
      long double  dropped   = 0;
      while ((dropped += std::abs(sums.back())) < tolerance)
        sums.pop_back();
      return {sums.begin(), sums.end()};
    }
  } // namespace

  void
  check_stiffness(const double stiffness)
  {
    if (!(stiffness < 1e4 * largest_stiffness))
      throw everywhere(RunError(
        "The diffusion is too stiff: in one step it would take millions of "
        "sub-steps. Check the units of the diffusivity, or take shorter "
        "steps."));
  }

  DiffusionSteps::DiffusionSteps(DiffusiveSystem  &system,
                                 const std::size_t size)
    : system(system)
    , mean(size)
    , product(size)
  {}

  void
  DiffusionSteps::finish(const Simd *at, const double span, Simd *y)
  {
    system.apply(at, true, span, product.data());
    for (std::size_t i = 0; i < product.size(); ++i)
      y[i] += span * product[i];
  }

  bool
  DiffusionSteps::find_mean(const double span,
                            const double stiffness,
                            const Simd  *source)
  {
    if (series.count(stiffness) == 0)
      series[stiffness] = chebyshev_series(stiffness);
    const std::vector<double> &factors = series[stiffness];

    // The terms are T_k(1 + 2 t L / stiffness) f(y), of which none can grow.
    older.assign(mean.size(), Simd{});
    newer.resize(mean.size());
    system.apply(mean.data(), true, 0, newer.data());
    for (std::size_t i = 0; i < mean.size() && source != nullptr; ++i)
      newer[i] += source[i];
    const std::vector<double> first = system.energies(newer.data());
    for (std::size_t i = 0; i < mean.size(); ++i)
      mean[i] += span * factors[0] * newer[i];
    for (std::size_t k = 1; k < factors.size(); ++k)
      {
        system.apply(newer.data(), false, 0, product.data());
        const double twice = k == 1 ? 1 : 2, scale = 2 * span / stiffness;
        for (std::size_t i = 0; i < mean.size(); ++i)
          {
            older[i] = twice * (newer[i] + scale * product[i]) - older[i];
            mean[i] += span * factors[k] * older[i];
          }
        older.swap(newer);
      }
    const std::vector<double> last = system.energies(newer.data());
    for (std::size_t field = 0; field < first.size(); ++field)
      if (!(last[field] <= 4 * first[field] + 1e-280) &&
          std::isfinite(first[field]))
        return false;
    return true;
  }

  void
  DiffusionSteps::take_half(const bool is_second, const double span, Simd *y)
  {
    const double whole = margin * span * system.spectral_radius();
    if (!is_second)
      is_weak = whole <= 1;
    if (is_weak && !is_second)
      return finish(y, span, y);
    if (is_weak && whole <= 1.05)
      {
        for (std::size_t i = 0; i < mean.size(); ++i)
          mean[i] = y[i] + span * product[i];
        return finish(mean.data(), span, y);
      }
    take_by_series(is_second, span, y, nullptr);
  }

  void
  DiffusionSteps::begin_transposed(const double span)
  {
    is_weak = span * system.spectral_radius() <= 1;
  }

  void
  DiffusionSteps::take_transposed(const bool   is_second,
                                  const double span,
                                  Simd        *y,
                                  Simd        *footprint)
  {
    // A pair of weak halves is its own transpose, with their times exchanged.
    if (is_second)
      is_paired = is_weak && span * system.spectral_radius() <= 1.05;
    if (!(is_second ? is_paired : is_weak))
      return take_by_series(is_second, span, y, footprint);
    const bool looks_ahead = is_paired && !is_second;
    for (std::size_t i = 0; i < mean.size(); ++i)
      mean[i] = looks_ahead ? y[i] + span * product[i] : y[i];
    finish(mean.data(), span, y);
  }

  void
  DiffusionSteps::take_by_series(const bool   is_second,
                                 const double span,
                                 Simd        *y,
                                 Simd        *footprint)
  {
    const Simd *source = is_weak ? nullptr : system.source();
    for (double left = span; left > 0;)
      {
        const double wanted = margin * left * system.spectral_radius();
        check_stiffness(margin < 1e3 ? wanted : HUGE_VAL);
        const double piece =
          left / std::max(std::ceil(wanted / largest_stiffness), 1.);
        // A few sizes serve all steps.
        const double stiffness = std::exp2(
          std::ceil(4 * std::log2(std::max(wanted * piece / left, 1.))) / 4);
        const double before = footprint != nullptr ? left - piece : span - left,
                     ahead  = is_second ? before - span : before;
        for (std::size_t i = 0; i < mean.size(); ++i)
          mean[i] = source != nullptr ? y[i] + ahead * source[i] : y[i];
        if (find_mean(piece, stiffness, source))
          {
            finish(mean.data(), piece, y);
            // This is t (ȳ - y) with the y before, and `ahead` times its
            // change.
            for (std::size_t i = 0;
                 i < mean.size() && footprint != nullptr && !is_weak;
                 ++i)
              footprint[i] +=
                piece * (mean[i] - y[i] + (piece + ahead) * product[i]);
            left -= piece;
          }
        else if (footprint == nullptr)
          margin *= 1.5;
        else
          throw everywhere(RunError(
            "On this mesh, explicit steps adapt their diffusion to the field, "
            "so they have no transpose. Take Gauss steps in both runs."));
      }
  }
} // namespace Mimetic
