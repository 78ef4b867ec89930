#include "line_sweeps.h"

#include <mimetic/basis/polynomials.h>

#include <algorithm>
#include <utility>

#include "basis/moments.h"

namespace Mimetic
{
  namespace
  {
    using Lines = LineSweeps::Lines;
    using Table = LineSweeps::Table;

    /// Calls `action(i)` for each i below a @p count. Unrolled, a line stays in
    /// registers.
    template <bool unrolled, typename Action>
    [[gnu::always_inline]] inline void
    repeat(const int count, const Action &action)
    {
      if constexpr (unrolled)
#pragma GCC unroll 16
        for (int i = 0; i < count; ++i)
          action(i);
      else
        for (int i = 0; i < count; ++i)
          action(i);
    }

    /// The lines on the way to the points then cover about one velocity.
    constexpr int
    prefetched_by_line(const int n)
    {
      return (n + 3) / 2;
    }

    /// The sweeps for n = p+1 Gauss points, or with zero for any n.
    template <int fixed_n>
    struct SweepsOf
    {
      static constexpr bool unrolled = fixed_n > 0;

      static int
      n_of(const Table &table)
      {
        return unrolled ? fixed_n : table.n;
      }

      /// Asks for the next numbers of an array, as many as are a line's share.
      [[gnu::always_inline]] static void
      prefetch(const int n, const Simd *&ahead)
      {
        constexpr int per_cache_line = 64 / sizeof(Simd);
        const int     count =
          (prefetched_by_line(n) + per_cache_line - 1) / per_cache_line;
        repeat<unrolled>(count, [&](const std::ptrdiff_t i) {
          __builtin_prefetch(ahead + i * per_cache_line, 0, 2);
        });
        ahead += prefetched_by_line(n);
      }

      /**
       * The product of a line with the matrix of a @p table, whose lower rows
       * are the upper ones reversed, times the @p parity. Calls `take(row,
       * value)`.
       */
      template <int parity, typename Take>
      [[gnu::always_inline]] static void
      multiply(const Simd       *table,
               Simd             *room,
               const int         rows,
               const int         columns,
               const Simd       *line,
               const std::size_t stride,
               const Take       &take)
      {
        const int pairs = columns / 2, half = (columns + 1) / 2;
        Simd      registers[fixed_n + 3] = {};
        Simd     *even = unrolled ? registers : room, *odd = even + half;
        repeat<unrolled>(half, [&](const int j) {
          const Simd lower = line[j * stride],
                     upper = line[(columns - 1 - j) * stride];
          even[j]          = j < pairs ? lower + upper : lower;
          odd[j]           = lower - upper;
        });
        repeat<unrolled>((rows + 1) / 2, [&](const int i) {
          const Simd *row = table + std::size_t(2) * half * i;
          Simd        a = row[0] * even[0], b = row[1] * odd[0];
          repeat<unrolled>(half - 1, [&](const std::size_t j) {
            a += row[2 * j + 2] * even[j + 1];
            if (int(j) + 1 < pairs)
              b += row[2 * j + 3] * odd[j + 1];
          });
          if (2 * i + 1 == rows)
            take(i, parity > 0 ? a : b);
          else
            {
              take(i, a + b);
              take(rows - 1 - i, parity > 0 ? a - b : b - a);
            }
        });
      }

      [[gnu::flatten]] static void
      to_points(const Table &table,
                const Lines &lines,
                const Simd  *in,
                Simd        *out,
                const Simd  *ahead)
      {
        const int         n         = n_of(table);
        const std::size_t in_stride = lines.in_stride,
                          stride    = lines.out_stride;
        for (const auto &start : lines.starts)
          {
            prefetch(n, ahead);
            const Simd *from = in + start[0];
            Simd       *to   = out + start[1];
            multiply<1>(table.entries.data(),
                        table.room.data(),
                        n,
                        n + 1,
                        from,
                        in_stride,
                        [&](const int i, const Simd value) {
                          to[(i + 1) * stride] = value;
                        });
            to[0]                = from[0];
            to[(n + 1) * stride] = from[n * in_stride];
          }
      }

      [[gnu::flatten]] static void
      extend(const Table &table,
             const Lines &lines,
             Simd        *values,
             const Simd  *ahead)
      {
        const int         n      = n_of(table);
        const std::size_t stride = lines.out_stride;
        for (const auto &start : lines.starts)
          {
            prefetch(n, ahead);
            multiply<1>(table.entries.data(),
                        table.room.data(),
                        2,
                        n,
                        values + start[0],
                        stride,
                        [&](const int side, const Simd value) {
                          values[start[1] + side * stride * (n + 1)] = value;
                        });
          }
      }

      [[gnu::always_inline]] static void
      line_to_moments(const Table      &table,
                      const Simd       *from,
                      const std::size_t in_stride,
                      Simd             *to,
                      const std::size_t stride)
      {
        const int n    = n_of(table);
        to[0]          = from[0];
        to[n * stride] = from[(n + 1) * in_stride];
        multiply<1>(table.entries.data(),
                    table.room.data(),
                    n - 1,
                    n,
                    from + in_stride,
                    in_stride,
                    [&](const int i, const Simd value) {
                      to[(i + 1) * stride] = value;
                    });
      }

      [[gnu::flatten]] static void
      to_moments(const Table &table,
                 const Lines &lines,
                 const Simd  *in,
                 Simd        *out)
      {
        const std::size_t in_stride = lines.in_stride,
                          stride    = lines.out_stride;
        for (const auto &start : lines.starts)
          line_to_moments(
            table, in + start[0], in_stride, out + start[1], stride);
      }

      [[gnu::flatten]] static void
      products_to_moments(const Table                            &table,
                          const Lines                            &lines,
                          const std::vector<LineSweeps::Product> &products,
                          Simd                                   *out)
      {
        const int         length    = n_of(table) + 2;
        const std::size_t in_stride = lines.in_stride,
                          stride    = lines.out_stride;
        for (const auto &start : lines.starts)
          {
            Simd  registers[fixed_n + 2];
            Simd *sum = unrolled ? registers : &table.room[length];
            repeat<unrolled>(length, [&](const int i) { sum[i] = Simd{}; });
            for (const LineSweeps::Product &product : products)
              {
                const Simd *a = product.first + start[0],
                           *b = product.second + start[0];
                if (product.is_negative)
                  repeat<unrolled>(length, [&](const int i) {
                    sum[i] -= a[i * in_stride] * b[i * in_stride];
                  });
                else
                  repeat<unrolled>(length, [&](const int i) {
                    sum[i] += a[i * in_stride] * b[i * in_stride];
                  });
              }
            line_to_moments(table, sum, 1, out + start[1], stride);
          }
      }

      template <bool add>
      [[gnu::flatten]] static void
      differentiate(const Table &table,
                    const Lines &lines,
                    const Simd  *in,
                    const double factor,
                    Simd        *out)
      {
        const int         n         = n_of(table);
        const std::size_t in_stride = lines.in_stride,
                          stride    = lines.out_stride;
        for (const auto &start : lines.starts)
          multiply<-1>(table.entries.data(),
                       table.room.data(),
                       n,
                       n + 1,
                       in + start[0],
                       in_stride,
                       [&, to = out + start[1]](const int i, const Simd value) {
                         to[i * stride] = add ?
                                            to[i * stride] + factor * value :
                                            factor * value;
                       });
      }

      template <bool add>
      [[gnu::flatten]] static void
      multiply_slopes(const Table &table,
                      const Lines &lines,
                      const Simd  *in,
                      const Simd  *factors,
                      Simd        *out,
                      const Simd  *ahead)
      {
        const int         n      = n_of(table);
        const std::size_t stride = lines.in_stride;
        for (const auto &start : lines.starts)
          {
            prefetch(n, ahead);
            multiply<-1>(table.entries.data(),
                         table.room.data(),
                         n + 2,
                         n + 2,
                         in + start[0],
                         stride,
                         [&, first = start[0]](const int i, const Simd slope) {
                           const std::size_t q = first + i * stride;
                           out[q] = add ? out[q] + factors[q] * slope :
                                          factors[q] * slope;
                         });
          }
      }
    };

    /// The table of a @p matrix for degree @p p, without a margin of rows and
    /// one of columns.
    Table
    mirrored_table(const unsigned int p,
                   const Matrix      &matrix,
                   const unsigned int first_row,
                   const unsigned int first_column)
    {
      Table table{{}, int(p) + 1, std::vector<Simd>(std::size_t(2) * (p + 3))};
      for (unsigned int i = first_row; 2 * i < matrix.rows; ++i)
        for (unsigned int j = first_column; 2 * j < matrix.columns; ++j)
          {
            const double lower = matrix(i, j),
                         upper = matrix(i, matrix.columns - 1 - j);
            table.entries.push_back(Simd{} + (lower + upper) / 2);
            table.entries.push_back(Simd{} + (lower - upper) / 2);
          }
      return table;
    }
  } // namespace

  struct LineSweeps::Functions
  {
    template <typename Sweeps>
    static constexpr Functions
    of()
    {
      return {Sweeps::to_points,
              Sweeps::extend,
              Sweeps::to_moments,
              Sweeps::products_to_moments,
              Sweeps::template differentiate<false>,
              Sweeps::template differentiate<true>,
              Sweeps::template multiply_slopes<false>,
              Sweeps::template multiply_slopes<true>};
    }

    template <int... counts>
    static const Functions &
    find(const unsigned int n, std::integer_sequence<int, counts...>)
    {
      static constexpr std::array all{of<SweepsOf<counts>>()...};
      return all[n < all.size() ? n : 0];
    }

    decltype(&SweepsOf<0>::to_points)           to_points;
    decltype(&SweepsOf<0>::extend)              extend;
    decltype(&SweepsOf<0>::to_moments)          to_moments;
    decltype(&SweepsOf<0>::products_to_moments) products_to_moments;
    decltype(&SweepsOf<0>::differentiate<true>) write_derivative,
      add_derivative;
    decltype(&SweepsOf<0>::multiply_slopes<true>) write_slopes, add_slopes;
  };

  LineSweeps::LineSweeps(const unsigned int p)
    : functions(Functions::find(
        p + 1, std::make_integer_sequence<int, max_unrolled_degree + 2>()))
  {
    const Moments moments(p);
    const Rule    rule    = gauss(p + 1);
    const auto    nodes   = sub_cell_nodes(p);
    const Matrix &to_dofs = moments.to_dofs[0];

    of_points =
      mirrored_table(p, lagrange_values(nodes, rule.points) * to_dofs, 0, 0);
    of_ends = mirrored_table(p, lagrange_values(rule.points, {0., 1.}), 0, 0);
    of_moments = mirrored_table(p, moments.from_line(rule), 1, 1);
    of_derivative =
      mirrored_table(p, lagrange_values(nodes, rule.points, 1) * to_dofs, 0, 0);
    const auto points = Moments::with_ends(rule);
    of_slopes         = mirrored_table(p,
                               lagrange_values(nodes, points, 1) * to_dofs *
                                 moments.from_line(rule),
                               0,
                               0);
  }

  void
  LineSweeps::to_points(const Lines &lines,
                        const Simd  *in,
                        Simd        *out,
                        const Simd *&ahead) const
  {
    functions.to_points(of_points, lines, in, out, ahead);
    ahead += lines.starts.size() * prefetched_by_line(of_points.n);
  }

  void
  LineSweeps::extend(const Lines &lines, Simd *values, const Simd *&ahead) const
  {
    functions.extend(of_ends, lines, values, ahead);
    ahead += lines.starts.size() * prefetched_by_line(of_ends.n);
  }

  void
  LineSweeps::to_moments(const Lines &lines, const Simd *in, Simd *out) const
  {
    functions.to_moments(of_moments, lines, in, out);
  }

  void
  LineSweeps::to_moments(const Lines                &lines,
                         const std::vector<Product> &in,
                         Simd                       *out) const
  {
    functions.products_to_moments(of_moments, lines, in, out);
  }

  void
  LineSweeps::differentiate(const Lines &lines,
                            const Simd  *in,
                            const double factor,
                            Simd        *out,
                            const bool   add) const
  {
    (add ? functions.add_derivative :
           functions.write_derivative)(of_derivative, lines, in, factor, out);
  }

  void
  LineSweeps::multiply_slopes(const Lines &lines,
                              const Simd  *in,
                              const Simd  *factors,
                              Simd        *out,
                              const bool   add,
                              const Simd *&ahead) const
  {
    (add ? functions.add_slopes :
           functions.write_slopes)(of_slopes, lines, in, factors, out, ahead);
    ahead += lines.starts.size() * prefetched_by_line(of_slopes.n);
  }
} // namespace Mimetic
