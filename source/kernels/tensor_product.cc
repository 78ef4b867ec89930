#include "tensor_product.h"

#include <algorithm>
#include <cstring>
#include <type_traits>
#include <vector>

#include "simd.h"

namespace Mimetic
{
  namespace
  {
    /// The lines of a tensor along one direction.
    struct Lines
    {
      unsigned int stride; ///< The distance between the entries of a line.
      unsigned int layers; ///< The product of the slower extents.
    };

    /// Four lines side by side, where there are too few for all lanes.
    using FourLines = double __attribute__((vector_size(32)));

    /**
     * A block of the matrix's rows times one line. The sums stay in registers
     * and are independent, which hides the latency of the multiply-adds. A Sum
     * that is wider than a Number takes several lines at once.
     */
    template <unsigned int block, typename Sum, typename Number>
    [[gnu::always_inline]] inline void
    multiply_line(const double     *rows,
                  const std::size_t columns,
                  const std::size_t stride,
                  const Number     *in,
                  Number           *out,
                  const bool        add)
    {
      Sum sums[block];
#pragma GCC unroll 8
      for (unsigned int i = 0; i < block; ++i)
        {
          sums[i] = Sum{};
          if (add)
            std::memcpy(&sums[i], out + i * stride, sizeof(Sum));
        }
      for (std::size_t j = 0; j < columns; ++j, in += stride)
        {
          Sum value;
          std::memcpy(&value, in, sizeof(Sum));
#pragma GCC unroll 8
          for (unsigned int i = 0; i < block; ++i)
            sums[i] += rows[i * columns + j] * value;
        }
#pragma GCC unroll 8
      for (unsigned int i = 0; i < block; ++i)
        std::memcpy(out + i * stride, &sums[i], sizeof(Sum));
    }

    template <unsigned int block, typename Sum, typename Number>
    void
    multiply_lines(const Matrix      &matrix,
                   const unsigned int first_row,
                   const Lines        lines,
                   const Number      *in,
                   Number            *out,
                   const bool         add)
    {
      const unsigned int     n     = matrix.columns;
      const unsigned int     m     = matrix.rows;
      const double          *rows  = matrix.entries.data() + first_row * n;
      constexpr unsigned int bytes = sizeof(Sum),
                             width = bytes / sizeof(Number);
      out += first_row * lines.stride;
      for (unsigned int layer = 0; layer < lines.layers; ++layer)
        {
          // A result that is not added may as well be written twice.
          const unsigned int last = lines.stride - width;
          unsigned int       i    = 0;
          for (; add ? i <= last : i < lines.stride; i += width)
            multiply_line<block, Sum>(rows,
                                      n,
                                      lines.stride,
                                      in + std::min(i, last),
                                      out + std::min(i, last),
                                      add);
          for (; width > 1 && i < lines.stride; ++i)
            multiply_line<block, Number>(
              rows, n, lines.stride, in + i, out + i, add);
          in += n * lines.stride;
          out += m * lines.stride;
        }
    }

    template <typename Sum, typename Number>
    void
    multiply_in_blocks(const Matrix &matrix,
                       const Lines   lines,
                       const Number *in,
                       Number       *out,
                       const bool    add)
    {
      static constexpr std::array kernels{multiply_lines<1, Sum, Number>,
                                          multiply_lines<2, Sum, Number>,
                                          multiply_lines<3, Sum, Number>,
                                          multiply_lines<4, Sum, Number>,
                                          multiply_lines<5, Sum, Number>,
                                          multiply_lines<6, Sum, Number>,
                                          multiply_lines<7, Sum, Number>,
                                          multiply_lines<8, Sum, Number>};
      // They are of nearly equal size.
      unsigned int row = 0;
      for (unsigned int left = (matrix.rows + 7) / 8; left > 0; --left)
        {
          const unsigned int block =
            left == 1 ? matrix.rows - row : (matrix.rows - row) / left;
          kernels[block - 1](matrix, row, lines, in, out, add);
          row += block;
        }
    }

    /// Lines of @p n entries, which stay in registers.
    template <unsigned int n>
    void
    multiply_short_lines(const Matrix &matrix,
                         const Lines   lines,
                         const Simd   *in,
                         Simd         *out)
    {
      const std::size_t   m = matrix.rows, stride = lines.stride;
      const double *const entries = matrix.entries.data();
      for (unsigned int layer = 0; layer < lines.layers;
           ++layer, in += n * stride, out += m * stride)
        for (std::size_t first = 0; first < stride; ++first)
          {
            std::array<Simd, n> line;
#pragma GCC unroll 8
            for (unsigned int j = 0; j < n; ++j)
              line[j] = in[first + j * stride];
#pragma GCC unroll 2
            for (std::size_t i = 0; i < m; ++i)
              {
                Simd sum{};
#pragma GCC unroll 8
                for (unsigned int j = 0; j < n; ++j)
                  sum += entries[i * n + j] * line[j];
                out[first + i * stride] = sum;
              }
          }
    }
  } // namespace

  template <typename Number>
  void
  apply_along(const Matrix      &matrix,
              const unsigned int direction,
              const Extents     &extents,
              const Number      *in,
              Number            *out,
              const bool         add)
  {
    Lines lines{1, 1};
    for (unsigned int a = 0; a < 3; ++a)
      if (a != direction)
        (a < direction ? lines.stride : lines.layers) *= extents[a];

    if constexpr (std::is_same_v<Number, double>)
      {
        if (lines.stride >= simd_width)
          return multiply_in_blocks<Simd>(matrix, lines, in, out, add);
        if constexpr (simd_width > 4)
          if (lines.stride >= 4)
            return multiply_in_blocks<FourLines>(matrix, lines, in, out, add);
      }
    else
      {
        static constexpr std::array kernels{multiply_short_lines<2>,
                                            multiply_short_lines<3>,
                                            multiply_short_lines<4>,
                                            multiply_short_lines<5>,
                                            multiply_short_lines<6>,
                                            multiply_short_lines<7>,
                                            multiply_short_lines<8>};
        if (!add && matrix.columns - 2 < kernels.size())
          return kernels[matrix.columns - 2](matrix, lines, in, out);
      }
    multiply_in_blocks<Number>(matrix, lines, in, out, add);
  }

  template <typename Number>
  void
  apply_tensor(const Factors &factors,
               Extents        extents,
               const Number  *in,
               Number        *out,
               const bool     add)
  {
    thread_local std::array<std::vector<Number>, 2> scratch;

    unsigned int left = 3 - std::count(factors.begin(), factors.end(), nullptr);
    if (left == 0)
      for (unsigned int i = 0; i < n_entries(extents); ++i)
        out[i] = add ? out[i] + in[i] : in[i];

    for (unsigned int a = 0; a < 3; ++a)
      if (factors[a] != nullptr)
        {
          Extents next   = extents;
          next[a]        = factors[a]->rows;
          Number *target = out;
          if (--left > 0)
            {
              auto &buffer = scratch[left - 1];
              if (buffer.size() < n_entries(next))
                buffer.resize(n_entries(next));
              target = buffer.data();
            }
          apply_along(*factors[a], a, extents, in, target, add && left == 0);
          in      = target;
          extents = next;
        }
  }

#define MIMETIC_INSTANTIATE(Number)                                            \
  template void apply_along<Number>(const Matrix &,                            \
                                    unsigned int,                              \
                                    const Extents &,                           \
                                    const Number *,                            \
                                    std::add_pointer_t<Number>,                \
                                    bool);                                     \
  template void apply_tensor<Number>(const Factors &,                          \
                                     Extents,                                  \
                                     const Number *,                           \
                                     std::add_pointer_t<Number>,               \
                                     bool)
  MIMETIC_INSTANTIATE(double);
  MIMETIC_INSTANTIATE(Simd);
#undef MIMETIC_INSTANTIATE
} // namespace Mimetic
