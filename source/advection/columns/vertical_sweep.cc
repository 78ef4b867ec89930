#include "sweeps.h"

namespace Mimetic
{
  namespace
  {
    template <unsigned int n>
    class VerticalSweep
    {
    public:
      VerticalSweep(ColumnState         &state,
                    ColumnLimiter       &limiter,
                    std::vector<Budget> &budgets)
        : state(state)
        , limiter(limiter)
        , budgets(budgets)
        , pieces(state.basis)
      {}

      /// The arrays are those of the @p strip.
      void
      move_strip(const Strip &strip,
                 const Simd  *wanted,
                 const Simd  *entering,
                 Simd        *volumes)
      {
        line_up(strip, wanted, volumes);
        find_overlaps();
        // Mixing ratios are flattened beside their carrier as it was.
        for (unsigned int field = 0; field < state.n_fields && state.has_ratios;
             ++field)
          flatten(field, strip, volumes);
        for (unsigned int field = 0; field < state.n_fields; ++field)
          {
            if (!state.has_ratios)
              flatten(field, strip, volumes);
            move_field(strip, field, entering);
            if (Simd *const bounds =
                  limiter.local_bounds(field, strip.first_block))
              move_bounds(bounds,
                          strip.levels,
                          beyond ? entering + field * n * n : nullptr);
          }
        std::copy_n(&targets[offset], strip.levels, volumes);
      }

    private:
      using Row                          = typename CellPieces<n>::Row;
      static constexpr unsigned int size = n * n * n;

      /// What an old cell gives to a new one, in any lane.
      struct Overlap
      {
        std::array<Row, n> matrix;
        LaneMask           exists;
        unsigned int       source, target;
      };

      /// Sets the old and the new volumes of the cells. What lies beyond an
      /// open end is one more cell, which is empty before or after the sweep.
      void
      line_up(const Strip &strip, const Simd *wanted, const Simd *volumes)
      {
        const bool is_open = any_lane(strip.is_open_end);
        offset             = is_open && state.strips.open_end == top_id ? 1 : 0;
        beyond.reset();
        sources.resize(strip.levels + (is_open ? 1 : 0));
        targets.resize(sources.size());
        Simd before{}, after{};
        for (unsigned int k = 0; k < strip.levels; ++k)
          {
            before += sources[offset + k] = strip.is_own ? volumes[k] : Simd{};
            after += wanted[k];
          }
        const Simd scale =
          strip.is_open_end ? Simd{} + 1 : before * inverse_or_zero(after);
        for (unsigned int k = 0; k < strip.levels; ++k)
          targets[offset + k] = scale * wanted[k];
        if (!is_open)
          return;
        beyond           = offset == 1 ? 0 : strip.levels;
        const Simd lack  = strip.is_open_end ? after - before : Simd{};
        sources[*beyond] = larger(lack, Simd{});
        targets[*beyond] = larger(-lack, Simd{});
      }

      void
      find_overlaps()
      {
        // The faces are where this much volume lies above them.
        const unsigned int levels = sources.size();
        old_faces.assign(levels + 1, Simd{});
        inverses.resize(levels);
        for (unsigned int k = 0; k < levels; ++k)
          {
            old_faces[k + 1] = old_faces[k] + sources[k];
            inverses[k]      = inverse_or_zero(sources[k]);
          }

        overlaps.clear();
        of_sources.resize(std::max<std::size_t>(levels, of_sources.size()));
        for (std::vector<unsigned int> &list : of_sources)
          list.clear();
        Simd top{};
        for (unsigned int k = 0, first = 0; k < levels; ++k)
          {
            const Simd bottom = smaller(top + targets[k], old_faces[levels]);
            // The rounding of the faces must not change a thin cell's mean.
            const Simd     inverse = inverse_or_zero(bottom - top);
            const LaneMask is_wet  = bottom > top;
            while (first + 1 < levels && !any_lane(old_faces[first + 1] > top))
              ++first;
            for (unsigned int s = first;
                 s < levels && any_lane(is_wet & (old_faces[s] < bottom));
                 ++s)
              {
                const Simd from   = larger(top, old_faces[s]),
                           length = smaller(bottom, old_faces[s + 1]) - from;
                const LaneMask exists = length > 0;
                if (!any_lane(exists))
                  continue;
                const auto where = [&](const Simd x) {
                  return exists ? x : Simd{};
                };
                const Simd share = where(length * inverse);
                of_sources[s].push_back(overlaps.size());
                overlaps.push_back(
                  {pieces.move({where((from - old_faces[s]) * inverses[s]),
                                share * targets[k] * inverses[s]},
                               {where((from - top) * inverse), share}),
                   exists,
                   s,
                   k});
              }
            top = bottom;
          }
      }

      void
      flatten(const unsigned int field, const Strip &strip, const Simd *volumes)
      {
        for (unsigned int k = 0; k < strip.levels; ++k)
          {
            const auto visit = [&](const auto &see) {
              for (const unsigned int number : of_sources[offset + k])
                {
                  Row sums{};
                  for (const Row &row : overlaps[number].matrix)
                    for (unsigned int j = 0; j < n; ++j)
                      sums[j] += row[j];
                  see(sums);
                }
            };
            limiter.flatten<n, 2>(
              field, strip, strip.first_block + k, volumes[k], visit);
          }
      }

      /// Makes a @p cell of what some overlaps give it of the #old ones.
      /// Meanwhile it fetches the block @p ahead.
      void
      fill_cell(Simd          *cell,
                const Overlap *first,
                const Overlap *end,
                const Simd    *ahead) const
      {
        // The sums of n lines stay in registers.
        for (unsigned int row = 0; row < n * n; row += n)
          {
            prefetch<n * n>(ahead + row * n);
            std::array<Row, n> sums{};
            for (const Overlap *overlap = first; overlap != end; ++overlap)
              {
                const Simd *const source = &old[overlap->source * size + row];
#pragma GCC unroll 6
                for (unsigned int j = 0; j < n; ++j)
                  {
                    const Row from = CellPieces<n>::line(source + j * n * n, 1);
#pragma GCC unroll 6
                    for (unsigned int i = 0; i < n; ++i)
#pragma GCC unroll 6
                      for (unsigned int line = 0; line < n; ++line)
                        sums[i][line] += overlap->matrix[i][j] * from[line];
                  }
              }
#pragma GCC unroll 6
            for (unsigned int i = 0; i < n; ++i)
#pragma GCC unroll 6
              for (unsigned int line = 0; line < n; ++line)
                cell[i * n * n + row + line] = sums[i][line];
          }
      }

      /// Fills the cell beyond the end with what enters of a @p field. The
      /// values are for all fields.
      void
      fill_beyond(const unsigned int field, const Simd *values)
      {
        for (unsigned int i = 0; i < size; ++i)
          old[*beyond * size + i] =
            sources[*beyond] * state.basis.shares[i] *
            values[field * n * n + i % (n * n)] *
            (state.is_ratio(field) ? values[i % (n * n)] : Simd{} + 1);
      }

      void
      move_field(const Strip       &strip,
                 const unsigned int field,
                 const Simd        *entering)
      {
        const unsigned int levels = strip.levels;
        Simd *const        masses = state.block(field, strip.first_block);
        old.resize(sources.size() * size);
        std::copy_n(masses, levels * size, &old[offset * size]);
        if (beyond)
          fill_beyond(field, entering);
        Simd before{};
        for (std::size_t k = 0; k < sources.size(); ++k)
          before += sum_of_block(&old[k * size], size);
        const Simd *const ahead = field + 1 < state.n_fields ?
                                    state.block(field + 1, strip.first_block) :
                                    state.block(0, strip.first_block + levels);
        // The overlaps are in the order of their targets.
        const Overlap       *next = overlaps.data();
        const Overlap *const end  = next + overlaps.size();
        for (unsigned int k = 0; k < levels; ++k)
          {
            while (next != end && next->target < offset + k)
              ++next;
            const Overlap *const first = next;
            while (next != end && next->target == offset + k)
              ++next;
            fill_cell(masses + k * size, first, next, ahead + k * size);
          }
        if (beyond)
          {
            Simd after{};
            for (std::size_t k = 0; k < levels; ++k)
              after += sum_of_block(masses + k * size, size);
            const Simd kept = targets[*beyond] > 0 ? after : before;
            budgets[field].entered +=
              sum_of_lanes(sum_of_block(&old[*beyond * size], size));
            budgets[field].left += sum_of_lanes(before - kept);
            before = kept;
          }
        restore_column_mass(masses, levels, size, before);
      }

      /// A cell keeps its own local bounds, and takes in those of its sources.
      void
      move_bounds(Simd *bounds, const unsigned int levels, const Simd *entering)
      {
        old.resize(2 * sources.size());
        std::copy_n(bounds, 2 * levels, &old[2 * offset]);
        for (unsigned int line = 0; line < n * n && beyond; ++line)
          {
            Simd *const ends = &old[2 * *beyond];
            ends[0] = smaller(entering[line], line > 0 ? ends[0] : entering[0]);
            ends[1] = larger(entering[line], line > 0 ? ends[1] : entering[0]);
          }
        for (const Overlap &overlap : overlaps)
          {
            if (overlap.target == beyond)
              continue;
            Simd *const       own  = bounds + 2 * (overlap.target - offset);
            const Simd *const from = &old[2 * overlap.source];
            own[0] = overlap.exists ? smaller(own[0], from[0]) : own[0];
            own[1] = overlap.exists ? larger(own[1], from[1]) : own[1];
          }
      }

      ColumnState         &state;
      ColumnLimiter       &limiter;
      std::vector<Budget> &budgets;
      const CellPieces<n>  pieces;
      /// The places of the first level, and of the cell beyond an open end.
      std::size_t                offset = 0;
      std::optional<std::size_t> beyond;
      std::vector<Simd>          sources, old_faces, inverses, targets, old;
      std::vector<Overlap>       overlaps;
      /// For each old cell, the numbers of its overlaps.
      std::vector<std::vector<unsigned int>> of_sources;
    };
  } // namespace

  void
  sweep_vertically(const std::vector<Simd> &wanted,
                   const std::vector<Simd> &entering,
                   std::vector<Simd>       &volumes,
                   ColumnState             &state,
                   ColumnLimiter           &limiter,
                   std::vector<Budget>     &budgets)
  {
    with_constant(state.basis.n, [&](const auto n) {
      VerticalSweep<n>  sweep(state, limiter, budgets);
      const std::size_t of_strip =
        entering.size() / std::max<std::size_t>(state.strips.all.size(), 1);
      for (const unsigned int s : state.active)
        if (const Strip &strip = state.strips.all[s]; any_lane(strip.is_own))
          sweep.move_strip(strip,
                           &wanted[strip.first_block],
                           entering.data() + s * of_strip,
                           &volumes[strip.first_block]);
    });
  }
} // namespace Mimetic
