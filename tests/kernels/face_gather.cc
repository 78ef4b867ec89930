#include <gtest/gtest.h>

#include <random>

#include "kernels/face_gather.h"

namespace Mimetic
{
  TEST(FaceGather, CollectsAnyLanesInAnyOrientation)
  {
    constexpr unsigned int n = 3;
    std::mt19937           random(1);
    for (const unsigned int n_slots : {1, 2, 20})
      for (unsigned int trial = 0; trial < 50; ++trial)
        {
          FaceGather        gather(3, n);
          std::vector<Simd> traces(n_slots * n * n), out(n * n);
          for (Simd &trace : traces)
            for (unsigned int lane = 0; lane < simd_width; ++lane)
              trace[lane] = random();

          std::array<TracePlace, simd_width> places;
          for (TracePlace &place : places)
            {
              place.slot        = random() % n_slots;
              place.lane        = random() % simd_width;
              place.orientation = trial % 2 * (random() % 8);
            }
          gather.append(places);
          gather.collect(0, traces.data(), out.data());

          for (unsigned int lane = 0; lane < simd_width; ++lane)
            for (unsigned int q = 0; q < n * n; ++q)
              {
                const auto [slot, from, orientation] = places[lane];
                unsigned int i = orientation & 4U ? q / n : q % n;
                unsigned int j = orientation & 4U ? q % n : q / n;
                i              = orientation & 1U ? n - 1 - i : i;
                j              = orientation & 2U ? n - 1 - j : j;
                ASSERT_EQ(out[q][lane], traces[(slot * n + j) * n + i][from]);
              }
        }
  }
} // namespace Mimetic
