#include "sweeps.h"

namespace Mimetic
{
  namespace
  {
    template <unsigned int n>
    class VerticalSweep
    {
    public:
      VerticalSweep(ColumnState &state, ColumnLimiter &limiter)
        : state(state)
        , limiter(limiter)
        , pieces(state.basis)
      {}

      /// The arrays are those of the @p strip.
      void
      move_strip(const Strip &strip, const Simd *wanted, Simd *volumes)
      {
        find_overlaps(strip, wanted, volumes);
        for (unsigned int k = 0; k < strip.levels && n > 1; ++k)
          limiter.flatten<n>(
            strip.first_block + k, 2, volumes[k], [&](const auto &see) {
              for (const unsigned int number : of_sources[k])
                {
                  Row sums{};
                  for (const Row &row : overlaps[number].matrix)
                    for (unsigned int j = 0; j < n; ++j)
                      sums[j] += row[j];
                  see(sums);
                }
            });
        std::copy(targets.begin(), targets.end(), volumes);
        for (unsigned int field = 0; field < state.n_fields; ++field)
          {
            move_field(state.block(field, strip.first_block), strip.levels);
            if (Simd *const bounds =
                  limiter.local_bounds(field, strip.first_block))
              move_bounds(bounds, strip.levels);
          }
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

      void
      find_overlaps(const Strip &strip, const Simd *wanted, const Simd *volumes)
      {
        // The faces are where this much volume lies above them.
        const unsigned int levels = strip.levels;
        old_faces.assign(levels + 1, Simd{});
        inverses.resize(levels);
        targets.resize(levels);
        Simd total{};
        for (unsigned int k = 0; k < levels; ++k)
          {
            old_faces[k + 1] =
              old_faces[k] + (strip.is_own ? volumes[k] : Simd{});
            inverses[k] = inverse_or_zero(volumes[k]);
            total += wanted[k];
          }
        const Simd scale = old_faces[levels] * inverse_or_zero(total);

        overlaps.clear();
        of_sources.resize(std::max<std::size_t>(levels, of_sources.size()));
        for (std::vector<unsigned int> &list : of_sources)
          list.clear();
        Simd top{};
        for (unsigned int k = 0, first = 0; k < levels; ++k)
          {
            targets[k]        = scale * wanted[k];
            const Simd bottom = smaller(top + targets[k], old_faces[levels]);
            // The rounding of the faces must not change a thin cell's mean.
            const Simd     inverse = inverse_or_zero(bottom - top);
            const LaneMask is_wet  = bottom > top;
            while (first + 1 < levels &&
                   !any_lane(is_wet & (old_faces[first + 1] > top)))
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
      move_field(Simd *masses, const unsigned int levels)
      {
        old.assign(masses, masses + levels * size);
        std::fill_n(masses, levels * size, Simd{});
        Simd before{};
        for (unsigned int k = 0; k < levels; ++k)
          before += sum_of_block(&old[k * size], size);
        for (const Overlap &overlap : overlaps)
          {
            const std::array<Row, n> matrix = overlap.matrix;
            const Simd *const        source = &old[overlap.source * size];
            Simd *const              target = masses + overlap.target * size;
            for (unsigned int line = 0; line < n * n; ++line)
              {
                const Row from = CellPieces<n>::line(source + line, n * n);
#pragma GCC unroll 6
                for (unsigned int i = 0; i < n; ++i)
                  target[line + i * n * n] +=
                    CellPieces<n>::dot(matrix[i], from);
              }
          }
        restore_column_mass(masses, levels, size, before);
      }

      /// A cell keeps its own local bounds, and takes in those of its sources.
      void
      move_bounds(Simd *bounds, const unsigned int levels)
      {
        old.assign(bounds, bounds + 2 * levels);
        for (const Overlap &overlap : overlaps)
          {
            Simd *const       own  = bounds + 2 * overlap.target;
            const Simd *const from = &old[2 * overlap.source];
            own[0] = overlap.exists ? smaller(own[0], from[0]) : own[0];
            own[1] = overlap.exists ? larger(own[1], from[1]) : own[1];
          }
      }

      ColumnState         &state;
      ColumnLimiter       &limiter;
      const CellPieces<n>  pieces;
      std::vector<Simd>    old_faces, inverses, targets, old;
      std::vector<Overlap> overlaps;
      /// For each old cell, the numbers of its overlaps.
      std::vector<std::vector<unsigned int>> of_sources;
    };
  } // namespace

  void
  sweep_vertically(const std::vector<Simd> &wanted,
                   std::vector<Simd>       &volumes,
                   ColumnState             &state,
                   ColumnLimiter           &limiter)
  {
    with_constant(state.basis.n, [&](const auto n) {
      VerticalSweep<n> sweep(state, limiter);
      for (const unsigned int s : state.active)
        if (const Strip &strip = state.strips.all[s]; any_lane(strip.is_own))
          sweep.move_strip(strip,
                           &wanted[strip.first_block],
                           &volumes[strip.first_block]);
    });
  }
} // namespace Mimetic
