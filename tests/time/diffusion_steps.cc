#include "time/diffusion_steps.h"

#include <gtest/gtest.h>

#include <cmath>
#include <random>

namespace Mimetic
{
  namespace
  {
    /// y' = -rate y for each entry, with rates from the radius downward.
    class DecayingModes : public DiffusiveSystem
    {
    public:
      static constexpr std::size_t size = 200;

      explicit DecayingModes(const double radius)
        : radius(radius)
      {}

      double
      rate(const std::size_t i) const
      {
        return radius * std::pow(0.92, i);
      }

      double
      spectral_radius() const override
      {
        return radius;
      }

      void
      apply(const Simd *in, bool, double, Simd *out) override
      {
        for (std::size_t i = 0; i < size; ++i)
          out[i] = -rate(i) * in[i];
      }

      std::vector<double>
      energies(const Simd *values) const override
      {
        double sum = 0;
        for (std::size_t i = 0; i < size; ++i)
          sum += values[i][0] * values[i][0];
        return {sum};
      }

      const Simd *
      source() override
      {
        return nullptr;
      }

    private:
      const double radius;
    };
  } // namespace

  TEST(DiffusionSteps, FollowTheExponentialAtAnyStiffness)
  {
    std::mt19937 random(7);
    for (unsigned int trial = 0; trial < 20; ++trial)
      {
        DecayingModes modes(
          std::pow(10, std::uniform_real_distribution(0.1, 3.9)(random)));
        std::vector<Simd> y(DecayingModes::size, Simd{} + 1);
        DiffusionSteps(modes, y.size()).take_half(false, 1, y.data());
        for (std::size_t i = 0; i < y.size(); ++i)
          {
            const double x = modes.rate(i);
            ASSERT_NEAR(y[i][0],
                        std::exp(-x),
                        std::min(1e-6 * x * x, 1e-3) + 1e-14)
              << "rate " << x << " of " << modes.spectral_radius();
          }
      }
  }
} // namespace Mimetic
