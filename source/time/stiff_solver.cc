#include "stiff_solver.h"

#include <algorithm>
#include <limits>

namespace Mimetic
{
  namespace
  {
    /// Relative to an unknown's size, a value that is zero but for rounding.
    constexpr double rounding_of_zero = 1e-15;
  } // namespace

  StiffSolver::StiffSolver(const std::vector<std::set<unsigned int>> &pattern,
                           const std::size_t                          length,
                           const double                               tolerance,
                           const std::size_t                          n_sums)
    : n_unknowns(pattern.size() - n_sums)
    , length(length)
    , tolerance(tolerance)
    , jacobian(pattern, length)
    , scales(n_unknowns)
    , euler(pattern.size() * length)
    , stage(euler)
    , increment(euler)
  {
    table.fill(euler);
  }

  bool
  StiffSolver::take_euler_steps(const Rates       &rates,
                                const double       time,
                                const double       size,
                                const unsigned int count,
                                const Simd        *y)
  {
    const double h = size / count;
    if (!jacobian.factor(h))
      return false;
    std::fill(euler.begin(), euler.end(), Simd{});
    for (unsigned int k = 1; k <= count; ++k)
      {
        for (std::size_t q = 0; q < euler.size(); ++q)
          {
            stage[q]     = y[q] + euler[q];
            increment[q] = Simd{};
          }
        // At the step's end, so that a fast unknown follows its equilibrium.
        rates(time + k * h, stage.data(), increment.data(), nullptr);
        jacobian.solve(increment.data());
        for (std::size_t q = 0; q < euler.size(); ++q)
          euler[q] += h * increment[q];
      }
    return true;
  }

  double
  StiffSolver::error(const Simd *y, const Simd *a, const Simd *b) const
  {
    // An unknown that has only begun to grow has no relative accuracy.
    double least_scale = 0;
    for (std::size_t i = 0; i < n_unknowns; ++i)
      least_scale = std::max(
        {least_scale,
         1e-8 * scales[i],
         1e-8 * largest_lane(largest_magnitude(a + i * length, length)),
         1e-280});

    double largest = 0;
    for (std::size_t i = 0; i < n_unknowns; ++i)
      {
        Simd     distance{}, size{}, below_zero{};
        LaneMask is_broken{};
        for (std::size_t q = i * length; q < (i + 1) * length; ++q)
          {
            const Simd result = y[q] + a[q];
            is_broken |= ~(magnitude(result) < 1e300);
            distance = larger(distance, magnitude(a[q] - b[q]));
            size     = larger(size, magnitude(result));
            // Where the Euler steps stay positive, the extrapolation has to.
            below_zero =
              larger(below_zero,
                     (y[q] >= 0) & (y[q] + euler[q] >= 0) ? -result : Simd{});
          }
        if (any_lane(is_broken))
          return std::numeric_limits<double>::infinity();
        const double scale =
          std::max({scales[i], largest_lane(size), least_scale});
        largest = std::max(
          {largest,
           largest_lane(distance) / (tolerance * scale),
           largest_lane(below_zero) > rounding_of_zero * scale ? 2. : 0.});
      }
    return largest;
  }

  unsigned int
  StiffSolver::try_step(const Rates &rates,
                        const double time,
                        const double size,
                        Simd        *y)
  {
    double last_error = std::numeric_limits<double>::infinity();
    for (unsigned int row = 0; row < counts.size(); ++row)
      {
        if (!take_euler_steps(rates, time, size, counts[row], y))
          return 0;
        table[row] = euler;
        for (unsigned int k = row; k-- > 0;)
          {
            const double weight = double(counts[k]) / (counts[row] - counts[k]);
            for (std::size_t q = 0; q < euler.size(); ++q)
              table[k][q] =
                table[k + 1][q] + weight * (table[k + 1][q] - table[k][q]);
          }
        if (row == 0)
          continue;

        const double now = error(y, table[0].data(), table[1].data());
        if (now <= 1)
          {
            for (std::size_t q = 0; q < euler.size(); ++q)
              {
                const Simd result = y[q] + table[0][q];
                y[q]              = q >= n_unknowns * length ? result :
                                    (y[q] >= 0) & (y[q] + euler[q] >= 0) ?
                                                               larger(result, Simd{}) :
                                                               result;
              }
            return row;
          }
        if (!(now < last_error))
          return 0;
        last_error = now;
      }
    return 0;
  }

  bool
  StiffSolver::advance(const Rates &rates,
                       const double time,
                       const double span,
                       Simd        *y)
  {
    constexpr unsigned int most_tries = 100000;
    std::fill(scales.begin(), scales.end(), 0.);
    // Halving and doubling keep these shares of the span exact.
    double done = 0, share = 1;
    bool   has_moved = true;
    for (unsigned int tries = 0; tries < most_tries && share > 1e-30; ++tries)
      {
        const double now = time + done * span;
        if (has_moved)
          {
            for (std::size_t i = 0; i < n_unknowns; ++i)
              scales[i] =
                std::max(scales[i],
                         largest_lane(
                           largest_magnitude(y + i * length, length)));
            jacobian.clear();
            rates(now, y, increment.data(), &jacobian);
          }
        share                  = std::min(share, 1 - done);
        const unsigned int row = try_step(rates, now, share * span, y);
        has_moved              = row > 0;
        if (has_moved && share == 1 - done)
          return true;
        done += has_moved ? share : 0;
        share *= !has_moved ? 0.25 : row < 3 ? 4 : row < 5 ? 2 : 1;
      }
    return false;
  }
} // namespace Mimetic
