/**
 * @file
 * Measures one core's limits: the rate of multiply-adds, and the bandwidth for
 * a working set of a given size, with four reads for each write as in the
 * density kernel.
 *
 * Usage: roofline BYTES
 */
#include <algorithm>
#include <array>
#include <chrono>
#include <iostream>
#include <string>

#include "kernels/simd.h"
#include "kernels/simd_arena.h"

namespace
{
  using Mimetic::Simd;

  /// Takes the results, so that the compiler has to compute them.
  volatile double sink = 1;

  /// The best rate of several runs of @p work, which does @p amount each time.
  template <typename Work>
  double
  best_rate(const double amount, const Work &work)
  {
    using Clock = std::chrono::steady_clock;
    double best = 0;
    for (unsigned int run = 0; run < 15; ++run)
      {
        const auto start = Clock::now();
        work();
        const std::chrono::duration<double> time = Clock::now() - start;
        best = std::max(best, amount / time.count());
      }
    return best;
  }

  double
  peak_flops()
  {
    constexpr unsigned int chains = 12, rounds = 2'000'000;
    return best_rate(2. * Mimetic::simd_width * chains * rounds, [] {
      std::array<Simd, chains> sums{};
      for (Simd &sum : sums)
        sum += sink;
      const Simd factor = Simd{} + 0.5;
      for (unsigned int round = 0; round < rounds; ++round)
#pragma GCC unroll 12
        for (Simd &sum : sums)
          sum = sum * factor + factor;
      for (const Simd &sum : sums)
        sink = sum[0];
    });
  }

  double
  bandwidth(const std::size_t bytes)
  {
    const std::size_t  size   = (bytes / sizeof(Simd) / 4) | 17;
    const std::size_t  rounds = 1 + 2'000'000 / size;
    Mimetic::SimdArena arena(4 * size);
    Simd *a = arena.take(size), *b = arena.take(size), *c = arena.take(size),
         *d = arena.take(size);
    return best_rate(5. * sizeof(Simd) * size * rounds, [&] {
      for (std::size_t round = 0; round < rounds; ++round)
        {
          for (std::size_t i = 0; i < size; ++i)
            a[i] += b[i] * c[i] + d[i];
          sink = a[round % size][0];
        }
    });
  }
} // namespace

int
main(const int argc, char **argv)
try
  {
    if (argc != 2)
      throw std::invalid_argument("Usage: roofline BYTES");
    std::cout << "{\"flops\": " << peak_flops()
              << ", \"bandwidth\": " << bandwidth(std::stoull(argv[1]))
              << ", \"lanes\": " << Mimetic::simd_width << "}\n";
    return 0;
  }
catch (const std::exception &error)
  {
    std::cerr << error.what() << '\n';
    return 1;
  }
