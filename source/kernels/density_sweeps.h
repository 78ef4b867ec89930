#pragma once

#include <array>
#include <utility>

#include "density_kernel.h"

// Fully unrolled loops keep a line in registers.
#define MIMETIC_UNROLL _Pragma("GCC unroll 32")

/// The templates behind DensityKernel.
namespace Mimetic::Sweeps
{
  /// The sums and differences of the mirrored entries of a line.
  template <int n>
  struct EvenOdd
  {
    static constexpr int pairs = n / 2;
    static constexpr int half  = (n + 1) / 2;

    EvenOdd() = default;

    [[gnu::always_inline]] EvenOdd(const Simd *line, const int stride)
    {
      MIMETIC_UNROLL
      for (int j = 0; j < pairs; ++j)
        {
          even[j] = line[j * stride] + line[(n - 1 - j) * stride];
          odd[j]  = line[j * stride] - line[(n - 1 - j) * stride];
        }
      if constexpr (half > pairs)
        even[pairs] = line[pairs * stride];
    }

    Simd even[half];
    Simd odd[half];
  };

  /// Extrapolates a line to its two ends, which lie @p face_size apart.
  template <int n, int face_size>
  [[gnu::always_inline]] inline void
  extrapolate_line(const double *table, const EvenOdd<n> &u, Simd *ends)
  {
    Simd even = table[0] * u.even[0], odd{};
    if constexpr (n > 1)
      odd = table[1] * u.odd[0];
    MIMETIC_UNROLL
    for (int j = 1; j < u.half; ++j)
      {
        even += table[2 * j] * u.even[j];
        if (j < u.pairs)
          odd += table[2 * j + 1] * u.odd[j];
      }
    ends[0]         = even + odd;
    ends[face_size] = even - odd;
  }

  /// The same for @p stride lines that lie side by side.
  template <int n, int stride, int face_size>
  [[gnu::noinline]] void
  extrapolate_lines(const double *table, const Simd *u, Simd *ends)
  {
    for (int line = 0; line < stride; ++line)
      extrapolate_line<n, face_size>(table,
                                     EvenOdd<n>(u + line, stride),
                                     ends + line);
  }

  /**
   * Sets @p product to A u, and adds Aᵀ v to @p sum. The entries of A lie two
   * apart. Each is loaded once, and serves both products.
   */
  template <int n_rows, int n_columns, int row_length>
  [[gnu::always_inline]] inline void
  multiply_both_ways(const double *matrix,
                     const Simd   *u,
                     const Simd   *v,
                     Simd         *product,
                     Simd         *sum)
  {
    // A block of columns keeps its u and sums in registers, of which AVX-512
    // has 32 and the others have 16.
    constexpr int widest   = simd_width == 8 ? 14 : 6;
    constexpr int n_blocks = (n_columns + widest - 1) / widest;
    MIMETIC_UNROLL
    for (int i = 0; i < n_rows; ++i)
      product[i] = -Simd{};
    MIMETIC_UNROLL
    for (int block = 0; block < n_blocks; ++block)
      {
        const int first = block * n_columns / n_blocks,
                  end   = (block + 1) * n_columns / n_blocks;
        MIMETIC_UNROLL
        for (int i = 0; i < n_rows; ++i)
          {
            MIMETIC_UNROLL
            for (int j = first; j < end; ++j)
              {
                const double entry = matrix[i * row_length + 2 * j];
                product[i] += entry * u[j];
                sum[j] += entry * v[i];
              }
          }
      }
  }

  /// Adds a line's share of the right-hand side to @p r.
  template <int n, int stride, int face_size>
  [[gnu::always_inline]] inline void
  transport_line(const double *table,
                 const Simd   *line,
                 const Simd   *p,
                 const Simd   *ends,
                 Simd (&r)[n])
  {
    constexpr int pairs = n / 2, half = (n + 1) / 2;
    // v is P u, d is ½ D u, and t is ½ Dᵀ v with the terms of the ends.
    EvenOdd<n> u, v, d, t;
    const Simd ends_even = -ends[face_size] - ends[0];
    const Simd ends_odd  = ends[face_size] - ends[0];
    MIMETIC_UNROLL
    for (int j = 0; j < pairs; ++j)
      {
        const Simd lower = line[j * stride], upper = line[(n - 1 - j) * stride];
        u.even[j] = lower + upper;
        u.odd[j]  = lower - upper;
        v.even[j] = p[j] * lower + p[n - 1 - j] * upper;
        v.odd[j]  = p[j] * lower - p[n - 1 - j] * upper;
      }
    if constexpr (half > pairs)
      {
        u.even[pairs] = line[pairs * stride];
        v.even[pairs] = p[pairs] * u.even[pairs];
      }

    const double *const matrix = table + 2 * half;
    MIMETIC_UNROLL
    for (int j = 0; j < half; ++j)
      t.even[j] = table[2 * j] * ends_even;
    multiply_both_ways<pairs, half, 2 * half>(
      matrix, u.even, v.odd, d.odd, t.even);
    MIMETIC_UNROLL
    for (int j = 0; j < pairs; ++j)
      t.odd[j] = table[2 * j + 1] * ends_odd;
    multiply_both_ways<half, pairs, 2 * half>(
      matrix + 1, u.odd, v.even, d.even, t.odd);

    if constexpr (half > pairs)
      r[pairs] += t.even[pairs] - p[pairs] * d.even[pairs];
    MIMETIC_UNROLL
    for (int j = 0; j < pairs; ++j)
      {
        r[j] += t.even[j] + t.odd[j] - p[j] * (d.even[j] + d.odd[j]);
        r[n - 1 - j] +=
          t.even[j] - t.odd[j] - p[n - 1 - j] * (d.even[j] - d.odd[j]);
      }
  }

  /**
   * Asks for @p n numbers that a later sweep reads. The sweeps jump between
   * arrays too often for the processor to foresee that.
   */
  template <int n>
  [[gnu::always_inline]] inline void
  prefetch(const Simd *first, const int stride = 1)
  {
    constexpr int per_cache_line = 64 / sizeof(Simd);
    MIMETIC_UNROLL
    for (int i = 0; i < n; i += stride == 1 ? per_cache_line : 1)
      __builtin_prefetch(first + i * stride, 0, 2);
  }

  /// Inlined, it would cost steady flows a tenth on processors with 16
  /// registers.
  template <int n>
  [[gnu::noinline]] void
  sum_shapes(const LineVelocity &velocity, const std::size_t first, Simd *room)
  {
    Simd sum[n] = {};
    for (unsigned int k = 0; k < velocity.n_shapes; ++k)
      {
        const auto [values, weight] = velocity.shapes[k];
        prefetch<n>(values + first + 2 * n * n);
        MIMETIC_UNROLL
        for (int i = 0; i < n; ++i)
          sum[i] += weight * values[first + i];
      }
    MIMETIC_UNROLL
    for (int i = 0; i < n; ++i)
      room[i] = sum[i];
  }

  /**
   * P on a line. A sum of shapes is formed in @p room, line by line, so that
   * the arithmetic of one line hides the loads of the next.
   */
  template <int n>
  [[gnu::always_inline]] inline const Simd *
  velocity_on_line(const LineVelocity &velocity,
                   const int           line,
                   Simd (&room)[n])
  {
    const std::size_t first = velocity.first + line * n;
    if (velocity.n_shapes == 1)
      return velocity.shapes[0].values + first;
    sum_shapes<n>(velocity, first, room);
    return room;
  }

  /**
   * Writes or adds the shares of @p stride lines that lie side by side, and
   * prefetches as much from two arrays. Along z the first is laid out as u.
   */
  template <int n, int stride, int r_stride, int face_size, bool add>
  [[gnu::noinline]] void
  transport_lines(const double       *table,
                  const Simd         *u,
                  const LineVelocity &velocity,
                  const Simd         *ends,
                  Simd               *right_side,
                  const bool          prefetches,
                  const Simd         *next,
                  const Simd         *also_next)
  {
    for (int line = 0; line < stride; ++line)
      {
        if (prefetches)
          {
            if constexpr (stride > n)
              prefetch<n>(next + line, stride);
            else
              prefetch<n>(next + line * n);
            prefetch<n>(also_next + line * n);
          }

        Simd        room[n];
        const Simd *p = velocity_on_line<n>(velocity, line, room);

        // The compiler drops an addition to -0, but not one to +0.
        Simd r[n];
        MIMETIC_UNROLL
        for (int i = 0; i < n; ++i)
          r[i] = add ? right_side[line + i * r_stride] : -Simd{};
        transport_line<n, stride, face_size>(
          table, u + line, p, ends + line, r);
        MIMETIC_UNROLL
        for (int i = 0; i < n; ++i)
          right_side[line + i * r_stride] = r[i];
      }
  }

  /// The lines along x from @p first on: their share, the update and the ends.
  template <int n, int n_lines, int face_size>
  [[gnu::noinline]] void
  complete_lines(const double       *table,
                 const DensityBatch &batch,
                 const TermWeights  &weights,
                 const int           first,
                 const Simd         *right_side)
  {
    const Simd *first_shape =
      batch.velocity.shapes[0].values + batch.velocity.first;
    for (int line = first; line < first + n_lines; ++line, right_side += n)
      {
        const Simd *u            = batch.u + line * n;
        const Simd *inverse_mass = batch.inverse_mass + line * n;
        Simd       *term         = batch.term + line * n;
        Simd       *sum          = batch.sum + line * n;

        // The next layer is in the same batch in 3D, and in the next one in 2D.
        constexpr int cell = face_size * n, layer = n_lines * n;
        if (weights.prefetches)
          {
            if constexpr (cell > layer)
              prefetch<n>(first_shape + cell + layer + line * n);
            else if constexpr (n_lines > 1)
              {
                prefetch<n>(first_shape + 3 * cell + line * n);
                prefetch<n>(u + cell);
              }
            if (weights.use != TermUse::keep)
              prefetch<n>((weights.use == TermUse::carry ? term : sum) + layer);
          }

        Simd        room[n];
        const Simd *p = velocity_on_line<n>(batch.velocity, line, room);
        Simd        r[n];
        MIMETIC_UNROLL
        for (int i = 0; i < n; ++i)
          r[i] = right_side[i];
        transport_line<n, 1, face_size>(
          table, u, p, batch.face_terms + line, r);

        const auto [use, scale, alpha, beta, prefetches] = weights;
        MIMETIC_UNROLL
        for (int i = 0; i < n; ++i)
          r[i] *= scale * inverse_mass[i];

        if (use == TermUse::carry)
          {
            MIMETIC_UNROLL
            for (int i = 0; i < n; ++i)
              {
                term[i] = r[i] += alpha * term[i];
                sum[i] = r[i] = u[i] + beta * r[i];
              }
          }
        else if (use == TermUse::compare)
          {
            Simd square{};
            MIMETIC_UNROLL
            for (int i = 0; i < n; ++i)
              {
                square += (r[i] - sum[i]) * (r[i] - sum[i]);
                term[i] = r[i];
              }
            *batch.square += square;
            continue;
          }
        else if (use == TermUse::finish)
          {
            MIMETIC_UNROLL
            for (int i = 0; i < n; ++i)
              sum[i] = r[i] = sum[i] + (alpha * u[i] + beta * r[i]);
          }
        else
          {
            if (use == TermUse::accumulate)
              {
                Simd square{};
                MIMETIC_UNROLL
                for (int i = 0; i < n; ++i)
                  {
                    sum[i] += alpha * u[i] + beta * r[i];
                    square += r[i] * r[i];
                  }
                *batch.square += square;
              }
            MIMETIC_UNROLL
            for (int i = 0; i < n; ++i)
              term[i] = r[i];
          }
        extrapolate_line<n, face_size>(table,
                                       EvenOdd<n>(r, 1),
                                       batch.traces + line);
      }
  }

  /// The sizes of a cell. It is worked on in layers of constant z.
  template <int dim, int n>
  struct Shape
  {
    // NOLINTBEGIN(bugprone-branch-clone): only for n = 1
    static constexpr int layers = dim == 3 ? n : 1;
    static constexpr int lines  = dim == 1 ? 1 : n;
    // NOLINTEND(bugprone-branch-clone)
    static constexpr int layer = lines * n;
    static constexpr int face  = layers * lines;
    static constexpr int cell  = layers * layer;
  };

  template <int dim, int n>
  void
  apply(const double       *table,
        const DensityBatch &batch,
        const TermWeights  &weights)
  {
    using S = Shape<dim, n>;
    // An odd distance spreads the layers over the sets of the cache.
    constexpr int r_layer = S::layer | 1;
    const Simd   *result  = traced_array(batch, weights.use);
    const Simd   *first_shape =
      batch.velocity.shapes[0].values + batch.velocity.first;

    if constexpr (dim == 3)
      transport_lines<n, S::layer, r_layer, S::face, false>(
        table,
        batch.u,
        batch.velocity + 2 * S::cell,
        batch.face_terms + 4 * S::face,
        batch.scratch,
        weights.prefetches,
        batch.u + 4,
        first_shape + 2 * S::cell + 3 * n);

    for (int z = 0; z < S::layers; ++z)
      {
        const int first = z * S::layer;
        Simd     *r     = batch.scratch + z * r_layer;
        if constexpr (dim == 1)
          for (int i = 0; i < n; ++i)
            r[i] = Simd{};
        else
          transport_lines<n, n, n, S::face, dim == 3>(
            table,
            batch.u + first,
            batch.velocity + S::cell + first,
            batch.face_terms + 2 * S::face + z * n,
            r,
            weights.prefetches,
            first_shape + first,
            batch.inverse_mass + first);
        if (const Simd *factors = batch.divergence_term)
          for (int i = 0; i < S::layer; ++i)
            r[i] += factors[first + i] * batch.u[first + i];
        if (const Simd *source = batch.source)
          for (int i = 0; i < S::layer; ++i)
            r[i] += batch.source_factor * source[first + i];
        complete_lines<n, S::lines, S::face>(
          table, batch, weights, z * S::lines, r);
        if (dim > 1 && result != nullptr)
          extrapolate_lines<n, n, S::face>(table,
                                           result + first,
                                           batch.traces + 2 * S::face + z * n);
      }

    if (dim == 3 && result != nullptr)
      extrapolate_lines<n, S::layer, S::face>(table,
                                              result,
                                              batch.traces + 4 * S::face);
  }

  template <int dim, int n>
  void
  extrapolate(const double *table, const Simd *u, Simd *traces)
  {
    using S = Shape<dim, n>;
    for (int line = 0; line < S::face; ++line)
      extrapolate_lines<n, 1, S::face>(table, u + line * n, traces + line);
    if constexpr (dim > 1)
      for (int z = 0; z < S::layers; ++z)
        extrapolate_lines<n, n, S::face>(table,
                                         u + z * S::layer,
                                         traces + 2 * S::face + z * n);
    if constexpr (dim == 3)
      extrapolate_lines<n, S::layer, S::face>(table, u, traces + 4 * S::face);
  }

  /// The instances for n = 1, 2, and so on.
  template <int dim, int... degrees>
  constexpr std::array<DensityKernel::Functions, sizeof...(degrees)>
  instances(std::integer_sequence<int, degrees...>)
  {
    return {{{apply<dim, degrees + 1>, extrapolate<dim, degrees + 1>}...}};
  }

  /// The instance for @p n points. Each dimension has its own source file.
  template <int dim>
  DensityKernel::Functions
  instance(const unsigned int n)
  {
    return instances<dim>(
             std::make_integer_sequence<int,
                                        DensityKernel::max_unrolled(dim)>())
      .at(n - 1);
  }

  extern template DensityKernel::Functions
  instance<1>(unsigned int);
  extern template DensityKernel::Functions
  instance<2>(unsigned int);
  extern template DensityKernel::Functions
  instance<3>(unsigned int);
} // namespace Mimetic::Sweeps

#undef MIMETIC_UNROLL
