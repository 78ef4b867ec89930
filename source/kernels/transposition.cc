#include "transposition.h"

#include <algorithm>
#include <array>
#include <cstring>
#include <utility>

namespace Mimetic
{
  namespace
  {
    /// Every second lane of @p a and then of @p b, from the @p first.
    template <std::size_t first, std::size_t... lanes>
    Simd
    alternate_lanes(const Simd a, const Simd b, std::index_sequence<lanes...>)
    {
      return __builtin_shufflevector(a, b, (2 * lanes + first)...);
    }

    /// Transposes a square of numbers whose rows are these distances apart.
    [[gnu::always_inline]] inline void
    transpose_square(const double     *in,
                     const std::size_t in_stride,
                     double           *out,
                     const std::size_t out_stride)
    {
      constexpr std::make_index_sequence<simd_width> lanes;
      constexpr std::size_t                          half = simd_width / 2;
      std::array<Simd, simd_width>                   rows;
#pragma GCC unroll 8
      for (std::size_t i = 0; i < simd_width; ++i)
        std::memcpy(&rows[i], in + i * in_stride, sizeof(Simd));
        // Each round rotates the bits of an entry's number by one.
#pragma GCC unroll 3
      for (unsigned int round = 1; round < simd_width; round *= 2)
        {
          std::array<Simd, simd_width> next;
#pragma GCC unroll 4
          for (std::size_t i = 0; i < half; ++i)
            {
              next[i] = alternate_lanes<0>(rows[2 * i], rows[2 * i + 1], lanes);
              next[half + i] =
                alternate_lanes<1>(rows[2 * i], rows[2 * i + 1], lanes);
            }
#pragma GCC unroll 8
          for (std::size_t i = 0; i < simd_width; ++i)
            rows[i] = next[i];
        }
#pragma GCC unroll 8
      for (std::size_t i = 0; i < simd_width; ++i)
        std::memcpy(out + i * out_stride, &rows[i], sizeof(Simd));
    }
  } // namespace

  void
  cells_to_lanes(const double      *cells,
                 const unsigned int n_cells,
                 const std::size_t  size,
                 Simd              *lanes)
  {
    std::size_t i = 0;
    for (; n_cells == simd_width && i + simd_width <= size; i += simd_width)
      transpose_square(cells + i,
                       size,
                       reinterpret_cast<double *>(lanes + i),
                       simd_width);
    std::fill(lanes + i, lanes + size, Simd{});
    for (; i < size; ++i)
      for (unsigned int lane = 0; lane < n_cells; ++lane)
        lanes[i][lane] = cells[lane * size + i];
  }

  void
  lanes_to_cells(const Simd        *lanes,
                 const unsigned int n_cells,
                 const std::size_t  size,
                 double            *cells)
  {
    std::size_t i = 0;
    for (; n_cells == simd_width && i + simd_width <= size; i += simd_width)
      transpose_square(reinterpret_cast<const double *>(lanes + i),
                       simd_width,
                       cells + i,
                       size);
    for (; i < size; ++i)
      for (unsigned int lane = 0; lane < n_cells; ++lane)
        cells[lane * size + i] = lanes[i][lane];
  }
} // namespace Mimetic
