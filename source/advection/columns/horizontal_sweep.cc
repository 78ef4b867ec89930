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
                      ColumnLimiter       &limiter,
                      std::vector<Budget> &budgets)
        : passing(passing)
        , volumes(volumes)
        , state(state)
        , limiter(limiter)
        , budgets(budgets)
        , pieces(state.basis)
        , n_lines(state.basis.n_lines)
        , trail_size(n_lines * (n + 1))
        , order(state.order_along(direction))
        , visits(order.visits)
        , trails(state.n_fields * trail_size * order.n_under_way)
        , lines(order.n_under_way)
        , zeros(state.basis.size)
      {}

      void
      run(const bool is_last_of_step)
      {
        for (const Visit &visit : visits)
          for (unsigned int field = 0;
               field < state.n_fields && is_flattened_first(visit);
               ++field)
            flatten(field, visit);
        std::vector<Strips::Shared> arrays = state.shared();
        arrays.push_back({volumes.data()});
        limiter.add_shared(arrays);
        state.strips.share(arrays, direction);

        // One field after another goes through a few blocks, whose maps stay in
        // the first cache. The masses are fetched some blocks ahead.
        constexpr std::size_t lead = 3,
                              turn = std::max(20000 / sizeof(Map), lead);
        std::array<Map, turn> maps;
        const auto visit = [&](const std::size_t i) -> const Visit & {
          return visits[std::min(i, visits.size() - 1)];
        };
        for (std::size_t first = 0; first < visits.size(); first += turn)
          {
            const std::size_t end = std::min(first + turn, visits.size());
            for (std::size_t i = first; i < end; ++i)
              {
                prefetch_flow(visit(i + turn));
                find_map(visits[i], maps[i - first]);
              }
            for (unsigned int field = 0; field < state.n_fields; ++field)
              for (std::size_t i = first; i < end; ++i)
                {
                  const std::size_t j = i + lead;
                  move_block(field,
                             visits[i],
                             maps[i - first],
                             j < first + turn ?
                               state.block(field, visit(j).fetched) :
                             field + 1 < state.n_fields ?
                               state.block(field + 1, visit(j - turn).fetched) :
                               state.block(0, visit(j).fetched));
                  if (is_last_of_step)
                    limiter.keep_sign(field, *visits[i].strip, visits[i].block);
                }
            for (std::size_t i = first; i < end; ++i)
              volumes[visits[i].block] = maps[i - first].volume;
          }
      }

    private:
      using Visit                            = SweepOrder::Visit;
      using Row                              = typename CellPieces<n>::Row;
      static constexpr unsigned int low_face = 2 * direction,
                                    stride   = direction == 0 ? 1 : n;

      /// What a sweep does to each line of a block.
      struct Map
      {
        /**
         * All rows but the last, which follows from the mass. A cell takes from
         * one side, which is the low one if the flow enters there. Only where
         * it enters on both is the third matrix needed, for the high side.
         */
        std::array<Row, n> from_own, from_side, from_high;
        /// The mass that passes the high face, from the side that it leaves.
        Row passes;
        /// The volumes that pass the faces, and the new one of the cell.
        Simd low, high, volume;
        bool takes_both;
      };

      /// For the last block of a line that has a map: what passes its high
      /// faces, and one over its old volumes and over those of the next.
      struct Line
      {
        Simd high, inverse, inverse_after;
      };

      /// What is sent has to be flat by then, and mixing ratios need their
      /// carrier as it was. All else is flattened just before it is read.
      bool
      is_flattened_first(const Visit &visit) const
      {
        return visit.is_sent || state.has_ratios;
      }

      [[gnu::always_inline]] void
      prefetch_flow(const Visit &visit) const
      {
        __builtin_prefetch(&visit.strip->is_own, 0, 2);
        prefetch<1>(&volumes[visit.fetched]);
        prefetch<1>(passing.ends[0] + visit.block);
        prefetch<1>(passing.ends[1] + visit.block);
      }

      void
      flatten(const unsigned int field, const Visit &visit)
      {
        const Strip &strip  = *visit.strip;
        const Simd   volume = volumes[visit.block];
        limiter.flatten<n, direction>(
          field, strip, visit.block, volume, [&](const auto &see) {
            const Simd inverse = inverse_or_zero(volume),
                       low = larger(-passing.low(strip, visit.level), Simd{}) *
                             inverse,
                       high = larger(passing.high(strip, visit.level), Simd{}) *
                              inverse;
            std::array<Row, 3> parts{pieces.mass_of({Simd{}, low}),
                                     pieces.mass_of({1 - high, high})};
            for (unsigned int j = 0; j < n; ++j)
              parts[2][j] = 1 - parts[0][j] - parts[1][j];
            for (const Row &part : parts)
              see(part);
          });
      }

      [[gnu::always_inline]] static void
      keep_rows(const std::array<Row, n> &matrix, std::array<Row, n> &kept)
      {
#pragma GCC unroll 6
        for (unsigned int i = 0; i != n - 1; ++i)
#pragma GCC unroll 6
          for (unsigned int j = 0; j < n; ++j)
            kept[i][j] = matrix[i][j];
      }

      void
      find_map(const Visit &visit, Map &map)
      {
        Line      &line    = lines[visit.line];
        const Simd high    = passing.high(visit.block),
                   low     = visit.has_before ?
                               behind_face(low_face, high, line.high) :
                               passing.low(*visit.strip, visit.level),
                   volume  = volumes[visit.block], zero{};
        map.low            = low;
        map.high           = high;
        map.volume         = volume + low - high;
        const Simd inverse = visit.has_before ? line.inverse_after :
                                                inverse_or_zero(volume),
                   to_next = inverse_or_zero(map.volume),
                   inverse_low =
                     behind_face(low_face,
                                 inverse,
                                 visit.has_before ? line.inverse : zero),
                   inverse_after = visit.after > 0 ?
                                     inverse_or_zero(volumes[visit.fetched]) :
                                     zero,
                   inverse_high =
                     behind_face(low_face + 1, inverse, inverse_after);
        line = {high, inverse, inverse_after};

        const Simd in_low = larger(low, zero), in_high = larger(-high, zero),
                   out_low  = larger(-low, zero) * inverse,
                   out_high = larger(high, zero) * inverse,
                   of_low   = in_low * inverse_low,
                   of_high = in_high * inverse_high, to_low = in_low * to_next,
                   to_high = in_high * to_next;
        keep_rows(pieces.template move<n - 1>({out_low, 1 - out_low - out_high},
                                              {to_low, 1 - to_low - to_high}),
                  map.from_own);
        const LaneMask takes_low = low > 0;
        keep_rows(pieces.template move<n - 1>({takes_low ? 1 - of_low : zero,
                                               takes_low ? of_low : of_high},
                                              {takes_low ? zero : 1 - to_high,
                                               takes_low ? to_low : to_high}),
                  map.from_side);
        map.takes_both = any_lane(takes_low & (high < 0));
        if (map.takes_both)
          keep_rows(pieces.template move<n - 1>({zero,
                                                 takes_low ? of_high : zero},
                                                {1 - to_high, to_high}),
                    map.from_high);
        // Against the direction, the stretch runs backward and counts as
        // negative.
        map.passes = pieces.mass_of(
          {high > 0 ? 1 - out_high : of_high, out_high - of_high});
      }

      /// Meanwhile it fetches the block @p ahead.
      [[gnu::always_inline]] void
      move_block(const unsigned int field,
                 const Visit       &visit,
                 const Map         &map,
                 const Simd *const  ahead)
      {
        Simd *const trail =
          &trails[(std::size_t(field) * order.n_under_way + visit.line) *
                  trail_size];
        if (!visit.has_before)
          {
            std::fill_n(trail, trail_size, Simd{});
            if (!is_flattened_first(visit))
              flatten(field, visit);
          }
        const Simd *after = zeros.data();
        if (visit.after > 0)
          {
            const Visit &next = visits[visit.after];
            after             = state.block(field, next.block);
            if (!is_flattened_first(next))
              flatten(field, next);
          }

        const Strip &strip  = *visit.strip;
        const Simd   passed = apply(map,
                                  strip.is_own,
                                  state.block(field, visit.block),
                                  after,
                                  trail,
                                  ahead);
        if (!visit.has_open_face)
          return;
        const Simd inward = strip.inward[direction];
        budgets[field].entered +=
          sum_of_lanes(inward * map.high > 0 ? inward * passed : Simd{});
        budgets[field].left -=
          sum_of_lanes(inward * map.high < 0 ? inward * passed : Simd{});
      }

      /// Returns the mass that has passed the high faces.
      [[gnu::noinline]] Simd
      apply(const Map &__restrict map,
            const LaneMask is_own,
            Simd *__restrict masses,
            const Simd *__restrict after,
            Simd *__restrict trail,
            const Simd *ahead) const
      {
        const LaneMask takes_low = map.low > 0, leaves = map.high > 0;
        Simd           all_passed{};
        for (unsigned int plane = 0, end = n_lines; plane < end;
             plane += n, masses += n * n, after += n * n)
#pragma GCC unroll 3
          for (unsigned int line = 0; line < n;
               ++line, trail += n + 1, ahead += n)
            {
              prefetch<n, Cache::first>(ahead);
              const unsigned int first = direction == 0 ? line * n : line;
              const Row own = CellPieces<n>::line(masses + first, stride);
              Row       side, high, upwind;
#pragma GCC unroll 6
              for (unsigned int j = 0; j < n; ++j)
                {
                  high[j]   = behind_face(low_face + 1,
                                        own[j],
                                        after[first + j * stride]);
                  side[j]   = takes_low ?
                                behind_face(low_face, own[j], trail[j]) :
                                high[j];
                  upwind[j] = leaves ? own[j] : high[j];
                  trail[j]  = own[j];
                }
              const Simd passed = CellPieces<n>::dot(map.passes, upwind);
              Simd       rest   = CellPieces<n>::sum(own) +
                          (behind_face(low_face, passed, trail[n]) - passed);
              trail[n] = passed;
              all_passed += passed;
              Row next;
#pragma GCC unroll 6
              for (unsigned int i = 0; i != n - 1; ++i)
                next[i] = CellPieces<n>::dot(map.from_own[i], own) +
                          CellPieces<n>::dot(map.from_side[i], side);
              if (map.takes_both)
#pragma GCC unroll 6
                for (unsigned int i = 0; i != n - 1; ++i)
                  next[i] += CellPieces<n>::dot(map.from_high[i], high);
#pragma GCC unroll 6
              for (unsigned int i = 0; i != n - 1; ++i)
                {
                  rest -= next[i];
                  masses[first + i * stride] = is_own ? next[i] : Simd{};
                }
              masses[first + (n - 1) * stride] = is_own ? rest : Simd{};
            }
        return all_passed;
      }

      const FaceVolumes        &passing;
      std::vector<Simd>        &volumes;
      ColumnState              &state;
      ColumnLimiter            &limiter;
      std::vector<Budget>      &budgets;
      const CellPieces<n>       pieces;
      const unsigned int        n_lines;
      const std::size_t         trail_size;
      const SweepOrder         &order;
      const std::vector<Visit> &visits;
      /// The sweep works in place, so each block leaves for the next one in its
      /// line its old masses, and what has passed between them.
      std::vector<Simd>       trails;
      std::vector<Line>       lines;
      const std::vector<Simd> zeros;
    };
  } // namespace

  void
  sweep_along(const FaceVolumes   &passing,
              std::vector<Simd>   &volumes,
              ColumnState         &state,
              ColumnLimiter       &limiter,
              std::vector<Budget> &budgets,
              const bool           is_last_of_step)
  {
    with_constant(state.basis.n, [&](const auto n) {
      if (passing.direction == 0)
        HorizontalSweep<n, 0>(passing, volumes, state, limiter, budgets)
          .run(is_last_of_step);
      else
        HorizontalSweep<n, 1>(passing, volumes, state, limiter, budgets)
          .run(is_last_of_step);
    });
  }
} // namespace Mimetic
