#include <deal.II/lac/vector.h>

#include <mimetic/time/gauss_collocation.h>

#include <gtest/gtest.h>

namespace Mimetic::Testing
{
  namespace
  {
    using State = dealii::Vector<double>;

    /// A rotation whose rate depends on time and radius, of angle t² + sin t.
    void
    spin(const double t, const State &y, State &rate)
    {
      const double omega = 2 * t + std::cos(t) * y.norm_sqr();
      rate               = State({-omega * y[1], omega * y[0]});
    }

    double
    spin_error(const double t, const State &y)
    {
      const double angle = t * t + std::sin(t);
      return std::hypot(y[0] - std::cos(angle), y[1] - std::sin(angle));
    }

    double
    gauss_error(const unsigned int stages, const double end, const int n_steps)
    {
      State y({1., 0.});
      for (int n = 0; n < n_steps; ++n)
        GaussCollocation(stages).step(spin,
                                      n * end / n_steps,
                                      end / n_steps,
                                      y);
      return spin_error(end, y);
    }

    double
    explicit_error(const Tableau &tableau, const int n_steps)
    {
      const double       h = 2. / n_steps;
      State              y({1., 0.});
      std::vector<State> rates(tableau.b.size());
      for (int n = 0; n < n_steps; ++n)
        {
          for (unsigned int q = 0; q < rates.size(); ++q)
            {
              State stage = y;
              for (unsigned int r = 0; r < q; ++r)
                stage.add(h * tableau.a(q, r), rates[r]);
              spin((n + tableau.c[q]) * h, stage, rates[q]);
            }
          for (unsigned int q = 0; q < rates.size(); ++q)
            y.add(h * tableau.b[q], rates[q]);
        }
      return spin_error(2, y);
    }
  } // namespace

  TEST(GaussCollocation, HasOrderTwiceItsStages)
  {
    // Beyond six stages, round-off is reached before the asymptotic range.
    for (unsigned int s = 1; s <= 6; ++s)
      {
        const int    n = s < 4 ? 64 : s == 4 ? 28 : 14;
        const double order =
          std::log2(gauss_error(s, 4, n) / gauss_error(s, 4, 2 * n));
        std::cout << s << " stages: order " << order << '\n';
        EXPECT_NEAR(order, 2 * s, 0.25);
      }
  }

  TEST(GaussCollocation, MeetsButchersConditionsForThatOrder)
  {
    // B(2s) and C(s) together give order 2s.
    for (unsigned int s = 1; s <= max_gauss_stages; ++s)
      {
        const Tableau tableau  = gauss_tableau(s);
        const auto    integral = [&](const double *weights, unsigned int m) {
          double sum = 0;
          for (unsigned int r = 0; r < s; ++r)
            sum += weights[r] * m * std::pow(tableau.c[r], m - 1);
          return sum;
        };
        for (unsigned int m = 1; m <= 2 * s; ++m)
          EXPECT_NEAR(integral(tableau.b.data(), m), 1, 4e-15);
        for (unsigned int m = 1; m <= s; ++m)
          for (unsigned int q = 0; q < s; ++q)
            EXPECT_NEAR(integral(&tableau.a.entries[q * s], m),
                        std::pow(tableau.c[q], m),
                        4e-15);
      }
    EXPECT_THROW(gauss_tableau(0), InputError);
    EXPECT_THROW(gauss_tableau(13), InputError);
  }

  TEST(GaussCollocation, KeepsAQuadraticInvariant)
  {
    for (unsigned int s = 1; s <= max_gauss_stages; ++s)
      {
        const GaussCollocation integrator(s);
        State                  y({1., 0.});
        for (int n = 0; n < 100; ++n)
          integrator.step(spin, 0.04 * n, 0.04, y);
        EXPECT_NEAR(y.norm_sqr(), 1, 5e-15) << s;
      }
  }

  TEST(GaussCollocation, NeedsASolverForAStiffSystem)
  {
    const auto decay = [](double, const State &y, State &rate) {
      rate.equ(-1000, y);
    };
    const GaussCollocation midpoint(1);
    State                  y({1.});
    EXPECT_THROW(midpoint.step(decay, 0, 0.1, y), RunError);
    midpoint.step(decay, 0, 0.1, y, [](std::vector<State> &stages) {
      stages[0] /= 51;
    });
    EXPECT_NEAR(y[0], -49. / 51, 1e-14);
  }

  TEST(ExplicitRungeKutta, HasItsOrder)
  {
    for (unsigned int order = 3; order <= 8; ++order)
      {
        const Tableau tableau = explicit_tableau(order);
        const int     n       = order < 7 ? 64 : 32;
        EXPECT_GT(std::log2(explicit_error(tableau, n) /
                            explicit_error(tableau, 2 * n)),
                  order - 0.3);
      }
  }

  TEST(ExplicitRungeKutta, KnowsTheTextbookStabilityLimits)
  {
    EXPECT_NEAR(stability_radius(explicit_tableau(3), 1e-12), 1.73, 0.011);
    EXPECT_NEAR(stability_radius(explicit_tableau(4), 1e-12), 2.61, 0.011);
  }
} // namespace Mimetic::Testing
