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

    /**
     * A block of the matrix's rows times one line. The sums stay in registers
     * and are independent, which hides the latency of the multiply-adds.
     */
    template <unsigned int block, bool across_lines, typename Number>
    inline void
    multiply_line(const double     *rows,
                  const std::size_t columns,
                  const std::size_t stride,
                  const Number     *in,
                  Number           *out,
                  const bool        add)
    {
      using Sum = std::conditional_t<across_lines, Simd, Number>;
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

    template <unsigned int block, typename Number>
    void
    multiply_lines(const Matrix      &matrix,
                   const unsigned int first_row,
                   const Lines        lines,
                   const Number      *in,
                   Number            *out,
                   const bool         add)
    {
      const unsigned int n    = matrix.columns;
      const unsigned int m    = matrix.rows;
      const double      *rows = matrix.entries.data() + first_row * n;
      out += first_row * lines.stride;
      for (unsigned int layer = 0; layer < lines.layers; ++layer)
        {
          unsigned int i = 0;
          if constexpr (std::is_same_v<Number, double>)
            for (; i + simd_width <= lines.stride; i += simd_width)
              multiply_line<block, true>(
                rows, n, lines.stride, in + i, out + i, add);
          // A result that is not added may as well be written twice.
          if constexpr (std::is_same_v<Number, double>)
            if (!add && i > 0 && i < lines.stride)
              {
                const unsigned int last = lines.stride - simd_width;
                multiply_line<block, true>(
                  rows, n, lines.stride, in + last, out + last, add);
                i = lines.stride;
              }
          for (; i < lines.stride; ++i)
            multiply_line<block, false>(
              rows, n, lines.stride, in + i, out + i, add);
          in += n * lines.stride;
          out += m * lines.stride;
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
    static constexpr std::array kernels{multiply_lines<1, Number>,
                                        multiply_lines<2, Number>,
                                        multiply_lines<3, Number>,
                                        multiply_lines<4, Number>,
                                        multiply_lines<5, Number>,
                                        multiply_lines<6, Number>,
                                        multiply_lines<7, Number>,
                                        multiply_lines<8, Number>};
    Lines                       lines{1, 1};
    for (unsigned int a = 0; a < 3; ++a)
      if (a != direction)
        (a < direction ? lines.stride : lines.layers) *= extents[a];

    // Blocks of nearly equal size.
    unsigned int row = 0;
    for (unsigned int left = (matrix.rows + 7) / 8; left > 0; --left)
      {
        const unsigned int block = (matrix.rows - row) / left;
        kernels[block - 1](matrix, row, lines, in, out, add);
        row += block;
      }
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
