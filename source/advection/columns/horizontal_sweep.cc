#include "forms/row_field.h"
#include "sweeps.h"

namespace Mimetic
{
  namespace
  {
    template <unsigned int n, unsigned int direction>
    class HorizontalSweep
    {
    public:
      HorizontalSweep(const FaceVolumes   &passing,
                      std::vector<Simd>   &volumes,
                      ColumnState         &state,
                      std::vector<Budget> &budgets)
        : passing(passing)
        , volumes(volumes)
        , state(state)
        , budgets(budgets)
        , pieces(state.basis)
        , n_lines(state.basis.n_lines)
        , of_field(n_lines * (n + 1))
        , of_level(1 + std::size_t(state.n_fields) * of_field)
        , zeros(of_level)
      {}

      void
      run()
      {
        const ModelGrid &grid = state.complex.grid;
        // The sweep works in place, so each strip leaves for the next one in
        // its line its old volumes and masses, and what has passed between
        // them.
        thread_local std::vector<Simd> left_behind;
        const std::size_t              of_strip = grid.nz * of_level;
        // Row by row, what all lines leave may not fit into the cache.
        constexpr std::size_t cached = (1 << 18) / sizeof(Simd);
        const bool            by_rows =
          direction == 1 && of_strip * n_batches_for(grid.nx) < cached;
        const auto line_of = [&](const unsigned int s) {
          return state.strips.all[s].column % grid.nx / simd_width;
        };
        std::vector<unsigned int> order = state.active;
        if (direction == 1 && !by_rows)
          std::stable_sort(order.begin(),
                           order.end(),
                           [&](const unsigned int a, const unsigned int b) {
                             return line_of(a) < line_of(b);
                           });
        Simd *const all =
          at_least(left_behind,
                   of_strip * (by_rows ? n_batches_for(grid.nx) : 1));
        for (const unsigned int s : order)
          {
            const Strip &strip  = state.strips.all[s];
            Simd *const  trail  = all + (by_rows ? line_of(s) * of_strip : 0);
            const int    before = state.active_behind(strip, low_face),
                      after     = state.active_behind(strip, low_face + 1);
            const auto levels   = [&](const int other) {
              return other < 0 ? 0 : state.strips.all[other].levels;
            };
            for (unsigned int k = 0; k < strip.levels; ++k)
              move_block(
                strip,
                k,
                k < levels(before) ? trail + k * of_level : zeros.data(),
                k < levels(after) ?
                  std::ptrdiff_t(state.strips.all[after].first_block + k) :
                  -1,
                trail + k * of_level);
          }
      }

    private:
      using Row                              = typename CellPieces<n>::Row;
      static constexpr unsigned int low_face = 2 * direction,
                                    stride   = direction == 0 ? 1 : n;

      /// What a sweep does to each line of a block.
      struct Map
      {
        /// All rows but the last, which follows from the mass.
        std::array<Row, n> from_low, from_own, from_high;
        /// The mass that passes the high face, from the side that it leaves.
        Row      passes;
        LaneMask leaves;
        bool     takes_low, takes_high;
      };

      [[gnu::always_inline]] void
      move_block(const Strip         &strip,
                 const unsigned int   k,
                 const Simd          *before,
                 const std::ptrdiff_t after,
                 Simd                *trail)
      {
        const std::size_t block = strip.first_block + k;
        const Simd low = passing.low(strip, k), high = passing.high(strip, k),
                   volume = volumes[block], next = volume + low - high, zero{};
        const Simd inverse     = inverse_or_zero(volume),
                   to_next     = inverse_or_zero(next),
                   inverse_low = behind_face(low_face, inverse, before[0]),
                   inverse_high =
                     behind_face(low_face + 1,
                                 inverse,
                                 after < 0 ? zero :
                                             inverse_or_zero(volumes[after]));
        trail[0]       = inverse;
        volumes[block] = next;

        const Simd in_low = larger(low, zero), in_high = larger(-high, zero),
                   out_low  = larger(-low, zero) * inverse,
                   out_high = larger(high, zero) * inverse,
                   of_low   = in_low * inverse_low,
                   of_high = in_high * inverse_high, to_low = in_low * to_next,
                   to_high = in_high * to_next;
        Map map;
        map.takes_low  = any_lane(low > 0);
        map.takes_high = any_lane(high < 0);
        map.leaves     = high > 0;
        map.from_own =
          pieces.template move<n - 1>({out_low, 1 - out_low - out_high},
                                      {to_low, 1 - to_low - to_high});
        map.from_low =
          map.takes_low ?
            pieces.template move<n - 1>({1 - of_low, of_low}, {zero, to_low}) :
            map.from_own;
        map.from_high = map.takes_high ?
                          pieces.template move<n - 1>({zero, of_high},
                                                      {1 - to_high, to_high}) :
                          map.from_own;
        // Against the direction, the stretch runs backward and counts as
        // negative.
        map.passes = pieces.mass_of(
          {map.leaves ? 1 - out_high : of_high, out_high - of_high});

        for (unsigned int field = 0; field < state.n_fields; ++field)
          {
            const Simd passed =
              apply(map,
                    strip.is_own,
                    before + 1 + field * of_field,
                    state.block(field, block),
                    after < 0 ? zeros.data() : state.block(field, after),
                    trail + 1 + field * of_field);
            if (!strip.has_open_face)
              continue;
            const Simd inward = strip.inward[direction];
            budgets[field].entered +=
              sum_of_lanes(inward * high > 0 ? inward * passed : zero);
            budgets[field].left -=
              sum_of_lanes(inward * high < 0 ? inward * passed : zero);
          }
      }

      /// Returns the mass that has passed the high faces.
      [[gnu::always_inline]] Simd
      apply(const Map     &map,
            const LaneMask is_own,
            const Simd    *before,
            Simd          *masses,
            const Simd    *after,
            Simd          *trail) const
      {
        Simd all_passed{};
        for (unsigned int line = 0; line < n_lines;
             ++line, before += n + 1, trail += n + 1)
          {
            const unsigned int first =
              direction == 0 ? line * n : line / n * n * n + line % n;
            const Row own = CellPieces<n>::line(masses + first, stride);
            Row       low, high, upwind;
#pragma GCC unroll 6
            for (unsigned int j = 0; j < n; ++j)
              {
                low[j] = behind_face(low_face, own[j], before[j]);
                high[j] =
                  behind_face(low_face + 1, own[j], after[first + j * stride]);
                upwind[j] = map.leaves ? own[j] : high[j];
                trail[j]  = own[j];
              }
            const Simd passed = CellPieces<n>::dot(map.passes, upwind);
            Simd       rest   = CellPieces<n>::sum(own) +
                        (behind_face(low_face, passed, before[n]) - passed);
            trail[n] = passed;
            all_passed += passed;
#pragma GCC unroll 6
            for (unsigned int i = 0; i != n - 1; ++i)
              {
                Simd mass = CellPieces<n>::dot(map.from_own[i], own);
                if (map.takes_low)
                  mass += CellPieces<n>::dot(map.from_low[i], low);
                if (map.takes_high)
                  mass += CellPieces<n>::dot(map.from_high[i], high);
                rest -= mass;
                masses[first + i * stride] = is_own ? mass : Simd{};
              }
            masses[first + (n - 1) * stride] = is_own ? rest : Simd{};
          }
        return all_passed;
      }

      const FaceVolumes      &passing;
      std::vector<Simd>      &volumes;
      ColumnState            &state;
      std::vector<Budget>    &budgets;
      const CellPieces<n>     pieces;
      const unsigned int      n_lines;
      const std::size_t       of_field, of_level;
      const std::vector<Simd> zeros;
    };
  } // namespace

  void
  sweep_along(const FaceVolumes   &passing,
              std::vector<Simd>   &volumes,
              ColumnState         &state,
              std::vector<Budget> &budgets)
  {
    with_constant(state.basis.n, [&](const auto n) {
      if (passing.direction == 0)
        HorizontalSweep<n, 0>(passing, volumes, state, budgets).run();
      else
        HorizontalSweep<n, 1>(passing, volumes, state, budgets).run();
    });
  }
} // namespace Mimetic
