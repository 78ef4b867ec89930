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
        , trails(state.n_fields * trail_size)
        , zeros(state.basis.size)
      {}

      void
      run(const bool is_last_of_step)
      {
        const std::vector<Visit> &visits = state.visits_along(direction);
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
        // the first cache. Meanwhile the next turn's masses are fetched.
        constexpr std::size_t turn =
          std::max<std::size_t>(20000 / sizeof(Map), 3);
        std::array<Map, turn> maps;
        const auto later = [&](const std::size_t i) -> const Visit & {
          return visits[std::min(i, visits.size() - 1)];
        };
        for (std::size_t first = 0; first < visits.size(); first += turn)
          {
            const std::size_t end = std::min(first + turn, visits.size());
            for (std::size_t i = first; i < end; ++i)
              {
                prefetch_flow(later(i + turn + 1));
                find_map(visits[i], maps[i - first]);
              }
            for (unsigned int field = 0; field < state.n_fields; ++field)
              for (std::size_t i = first; i < end; ++i)
                {
                  move_block(field,
                             &visits[i],
                             maps[i - first],
                             field + 1 < state.n_fields ?
                               state.block(field + 1, later(i + 1).block) :
                               state.block(0, later(i + turn + 1).block));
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
        prefetch<1>(&volumes[visit.block]);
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

      void
      find_map(const Visit &visit, Map &map)
      {
        const Simd high   = passing.high(visit.block),
                   low    = visit.has_before ?
                              behind_face(low_face, high, high_before) :
                              passing.low(*visit.strip, visit.level),
                   volume = volumes[visit.block], zero{};
        map.low           = low;
        map.high          = high;
        map.volume        = volume + low - high;
        const Simd inverse =
                     visit.has_before ? inverse_after : inverse_or_zero(volume),
                   to_next = inverse_or_zero(map.volume),
                   inverse_low =
                     behind_face(low_face,
                                 inverse,
                                 visit.has_before ? inverse_before : zero);
        high_before    = high;
        inverse_before = inverse;
        inverse_after =
          visit.has_after ? inverse_or_zero(volumes[(&visit)[1].block]) : zero;
        const Simd inverse_high =
          behind_face(low_face + 1, inverse, inverse_after);

        const Simd in_low = larger(low, zero), in_high = larger(-high, zero),
                   out_low  = larger(-low, zero) * inverse,
                   out_high = larger(high, zero) * inverse,
                   of_low   = in_low * inverse_low,
                   of_high = in_high * inverse_high, to_low = in_low * to_next,
                   to_high = in_high * to_next;
        map.from_own =
          pieces.template move<n - 1>({out_low, 1 - out_low - out_high},
                                      {to_low, 1 - to_low - to_high});
        const LaneMask takes_low = low > 0;
        map.from_side            = pieces.template move<n - 1>(
          {takes_low ? 1 - of_low : zero, takes_low ? of_low : of_high},
          {takes_low ? zero : 1 - to_high, takes_low ? to_low : to_high});
        map.takes_both = any_lane(takes_low & (high < 0));
        if (map.takes_both)
          map.from_high =
            pieces.template move<n - 1>({zero, takes_low ? of_high : zero},
                                        {1 - to_high, to_high});
        // Against the direction, the stretch runs backward and counts as
        // negative.
        map.passes = pieces.mass_of(
          {high > 0 ? 1 - out_high : of_high, out_high - of_high});
      }

      /// Meanwhile it fetches the block @p ahead.
      [[gnu::always_inline]] void
      move_block(const unsigned int field,
                 const Visit *const visit,
                 const Map         &map,
                 const Simd *const  ahead)
      {
        Simd *const trail = &trails[field * trail_size];
        if (!visit->has_before)
          {
            std::fill_n(trail, trail_size, Simd{});
            if (!is_flattened_first(*visit))
              flatten(field, *visit);
          }
        if (visit->has_after && !is_flattened_first(visit[1]))
          flatten(field, visit[1]);

        const Strip &strip = *visit->strip;
        const Simd   passed =
          apply(map,
                strip.is_own,
                state.block(field, visit->block),
                visit->has_after ? state.block(field, visit[1].block) :
                                   zeros.data(),
                trail,
                ahead);
        if (!visit->has_open_face)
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
              prefetch<n>(ahead);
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

      const FaceVolumes   &passing;
      std::vector<Simd>   &volumes;
      ColumnState         &state;
      ColumnLimiter       &limiter;
      std::vector<Budget> &budgets;
      const CellPieces<n>  pieces;
      const unsigned int   n_lines;
      /// The sweep works in place, so each block leaves for the next one its
      /// old masses, and what has passed between them.
      const std::size_t       trail_size;
      std::vector<Simd>       trails;
      const std::vector<Simd> zeros;
      /// For the last block with a map: what passes its high faces, and one
      /// over its old volumes and over those of the next.
      Simd high_before{}, inverse_before{}, inverse_after{};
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
