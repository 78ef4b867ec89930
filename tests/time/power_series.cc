#include <gtest/gtest.h>

#include <cmath>
#include <complex>

#include "time/power_series.h"
#include "time/runge_kutta.h"

namespace Mimetic
{
  namespace
  {
    std::complex<double>
    sum_of_series(const PowerSeries &series, const std::complex<double> z)
    {
      std::complex<double> sum = 1, term = 1;
      for (unsigned int j = 0; j < series.ratios.size(); ++j)
        {
          term *= series.ratios[j] * z;
          sum += series.weights[j] * term;
        }
      return sum;
    }

    /// The numerator of the diagonal Padé approximant of exp.
    std::complex<double>
    pade_numerator(const unsigned int s, const std::complex<double> z)
    {
      std::complex<double> sum = 1, term = 1;
      for (unsigned int j = 1; j <= s; ++j)
        {
          term *= z * (s - j + 1.) / (j * (2. * s - j + 1));
          sum += term;
        }
      return sum;
    }
  } // namespace

  TEST(PowerSeries, PolynomialsHaveTheirOrder)
  {
    for (unsigned int order = 3; order <= 8; ++order)
      for (const double z : {-0.5, -0.25, -0.125})
        EXPECT_LE(std::abs(
                    sum_of_series(stability_polynomial(order).series, z) -
                    std::exp(z)),
                  std::pow(-z, order + 1) / std::tgamma(order + 2));
  }

  TEST(PowerSeries, PolynomialsAreStableInTheirRegion)
  {
    for (unsigned int order = 3; order <= 8; ++order)
      {
        const auto [series, radius] = stability_polynomial(order);
        const double top            = StabilityPolynomial::height * radius;
        for (double t = 0; t <= 1; t += 1e-4)
          {
            const std::complex<double> arc =
              std::polar(radius, M_PI_2 * (1 + t));
            for (const std::complex<double> z :
                 {std::complex(0., t * top),
                  std::complex(arc.real(), std::min(arc.imag(), top))})
              ASSERT_LE(std::abs(sum_of_series(series, z)), 1 + 1e-14)
                << "order " << order << " at " << z;
          }
      }
  }

  TEST(PowerSeries, LowStorageMethodsHaveThesePolynomialsAndStayInTheStep)
  {
    for (const unsigned int order : {3, 4})
      {
        const LowStorageMethod method = low_storage_method(order).value();
        for (const std::complex<double> z :
             {std::complex(-4., 1.), std::complex(0., 3.)})
          {
            std::complex<double> y = 1, term = 0;
            for (unsigned int q = 0; q < method.carries.size(); ++q)
              {
                term = method.carries[q] * term + z * y;
                y += method.weights[q] * term;
                EXPECT_NEAR(method.tableau.c[q], 0.5, 0.5);
              }
            EXPECT_LT(std::abs(
                        y -
                        sum_of_series(stability_polynomial(order).series, z)),
                      1e-12);
          }
      }
  }

  TEST(PowerSeries, GaussSeriesSumsToThePadeApproximant)
  {
    for (unsigned int s = 1; s <= 12; ++s)
      for (const double angle : {1.2, M_PI_2, 2.5, M_PI})
        {
          const std::complex<double> z =
            std::polar(std::min(0.9 * s, 5.), angle);
          EXPECT_LT(std::abs(sum_of_series(gauss_series(s, 150), z) -
                             pade_numerator(s, z) / pade_numerator(s, -z)),
                    1e-12)
            << s << " stages";
        }
  }
} // namespace Mimetic
