#include "complex_product.h"

#include <algorithm>
#include <cstring>
#include <vector>

#include "simd.h"

namespace Mimetic
{
  namespace
  {
    /**
     * Adds @p block columns, read as @p size real numbers each, times the real
     * and times the imaginary parts of their factors. The last piece of a
     * column overlaps the one before, so every load is whole.
     */
    template <unsigned int block>
    void
    add_columns(const unsigned int          size,
                const double               *columns,
                const std::complex<double> *factors,
                Simd                       *sums)
    {
      double real[block], imaginary[block];
      for (unsigned int j = 0; j < block; ++j)
        {
          real[j]      = factors[j].real();
          imaginary[j] = factors[j].imag();
        }
      for (unsigned int i = 0; i < size; i += simd_width, sums += 2)
        {
          const double *piece = columns + std::min(i, size - simd_width);
          Simd          a = sums[0], b = sums[1];
#pragma GCC unroll 4
          for (unsigned int j = 0; j < block; ++j)
            {
              Simd entries;
              std::memcpy(&entries, piece + j * size, sizeof(Simd));
              __builtin_prefetch(piece + (j + 2 * block) * size);
              a += real[j] * entries;
              b += imaginary[j] * entries;
            }
          sums[0] = a;
          sums[1] = b;
        }
    }
  } // namespace

  void
  complex_product(const unsigned int          rows,
                  const unsigned int          columns,
                  const std::complex<double> *matrix,
                  const std::complex<double> *in,
                  std::complex<double>       *out)
  {
    const unsigned int size = 2 * rows;
    if (size < simd_width)
      {
        for (unsigned int i = 0; i < rows; ++i)
          {
            out[i] = 0;
            for (unsigned int j = 0; j < columns; ++j)
              out[i] += matrix[j * rows + i] * in[j];
          }
        return;
      }

    thread_local std::vector<Simd> sums;
    sums.assign(std::size_t(2) * ((size + simd_width - 1) / simd_width),
                Simd{});
    const auto *entries = reinterpret_cast<const double *>(matrix);
    std::size_t j       = 0;
    for (; j + 4 <= columns; j += 4)
      add_columns<4>(size, entries + j * size, in + j, sums.data());
    for (; j < columns; ++j)
      add_columns<1>(size, entries + j * size, in + j, sums.data());

    const Simd *sum = sums.data();
    for (unsigned int i = 0; i < size; i += simd_width, sum += 2)
      for (unsigned int k = 0; k < simd_width; k += 2)
        out[(std::min(i, size - simd_width) + k) / 2] = {
          sum[0][k] - sum[1][k + 1], sum[0][k + 1] + sum[1][k]};
  }
} // namespace Mimetic
