#pragma once

#include <string>

#include "column_state.h"

namespace Mimetic
{
  /**
   * Keeps the sub-cell means on a model's own grid within bounds.
   *
   * A sweep makes each new cell of pieces of old ones. So before it, a cell is
   * flattened along its direction until the mean of each piece is within the
   * bounds. Then the means of the new cells are too, and after the step fit()
   * moves mass inside each of them.
   */
  class ColumnLimiter
  {
  public:
    /// The bounds of a block's cells. Without an upper one, that is unused.
    struct CellBounds
    {
      Simd lower, upper;
      bool has_upper;
    };

    /// All three have to outlive this object.
    ColumnLimiter(ColumnState   &state,
                  const Problem &problem,
                  const Scheme  &scheme);

    /// Starts a field as it is, with the @p saved bounds or else its own.
    /// Collective.
    void
    start(unsigned int field, const Bounds &saved);

    /// Lets the bounds of a field give way to these @p values, which are the
    /// same on all ranks. The @p cause is for a warning.
    void
    admit(unsigned int       field,
          const Range       &values,
          const std::string &cause,
          double             time);

    /// A field that is limited by default no longer is, once it has a sink.
    void
    note_sink(unsigned int field);

    /// Gives each cell its local bounds, if it has any, for the sweeps that
    /// start from these @p volumes. Collective.
    void
    begin_sweeps(const std::vector<Simd> &volumes);

    /// Flattens the cells for a horizontal sweep.
    void
    prepare(const FaceVolumes &passing, const std::vector<Simd> &volumes);

    /// After Strips::share(): the local bounds take in those of the cells that
    /// flow in.
    void
    follow(const FaceVolumes &passing);

    /// Ends the sweeps, which have led to these @p volumes. Collective.
    void
    end_sweeps(const std::vector<Simd> &volumes, double time);

    /// After sources or reactions: the bounds take in what those have made of a
    /// @p field. Collective.
    void
    adopt(unsigned int field, const std::string &cause, double time);

    bool
    is_limited(const unsigned int field) const
    {
      return bounds[field].lower.has_value();
    }

    /// Whether a @p field keeps its values where the flow converges.
    bool
    is_scalar(const unsigned int field) const
    {
      return field > 0 && problem.tracer_kind == TracerKind::scalar;
    }

    CellBounds
    bounds_of(unsigned int field, std::size_t block) const
    {
      const Bounds &whole = bounds[field];
      if (local.empty())
        return {Simd{} + *whole.lower,
                Simd{} + whole.upper.value_or(0),
                whole.upper.has_value()};
      const Simd *const own = local_bounds(field, block);
      return {larger(own[0], Simd{} + *whole.lower),
              smaller(own[1], Simd{} + *whole.upper),
              true};
    }

    /// Null, or the lower and the upper local bound of a block.
    Simd *
    local_bounds(const unsigned int field, const std::size_t block) const
    {
      return local.empty() ?
               nullptr :
               &local[2 * (field * state.strips.n_blocks + block)];
    }

    /// Those of all fields for Strips::share(), if there are any.
    void
    add_shared(std::vector<Strips::Shared> &arrays) const;

    /**
     * Flattens a block along a @p direction until some of its pieces are within
     * the bounds. `visit(see)` has to call `see(CellPieces<n>::mass_of(piece))`
     * for each of them.
     */
    template <unsigned int n, typename Visit>
    void
    flatten(std::size_t  block,
            unsigned int direction,
            Simd         volume,
            const Visit &visit);

    /// For each field. One without a lower bound is not limited.
    std::vector<Bounds>      bounds;
    std::vector<std::string> warnings;

  private:
    /// Whether a @p field has an upper bound too, as a scalar has by default.
    bool
    has_both_bounds(const unsigned int field) const
    {
      return scheme.bounds ||
             (is_scalar(field) && scheme.positivity == Positivity::automatic);
    }

    /// Whether the means of a @p field go with the volumes of the sweeps.
    bool
    is_compressed(const unsigned int field) const
    {
      return !state.is_ratio(field) && !is_scalar(field);
    }

    /// Keeps this @p share of what varies along a @p direction in a block.
    void
    shrink(unsigned int field,
           std::size_t  block,
           unsigned int direction,
           Simd         share);

    /// The range of the sub-cell means, or of the means of whole cells.
    Range
    range_of(unsigned int field, bool of_cells) const;

    /// Moves mass between the sub-cells of each cell until they are in bounds.
    void
    fit(unsigned int field);

    /// The same outside the sweeps, where the local bounds do not hold.
    void
    fit_between_steps(unsigned int field);

    void
    fit_block(unsigned int field, std::size_t block);

    ColumnState   &state;
    const Problem &problem;
    const Scheme  &scheme;
    /// For each field, the bounds that the user has set, until they give way.
    std::vector<Bounds>       chosen;
    mutable std::vector<Simd> local;
    std::vector<Simd>         weights;
  };

  template <unsigned int n, typename Visit>
  void
  ColumnLimiter::flatten(const std::size_t  block,
                         const unsigned int direction,
                         const Simd         volume,
                         const Visit       &visit)
  {
    using Row                 = typename CellPieces<n>::Row;
    const SubCellBasis &basis = state.basis;
    // The masses of the slices across the direction.
    const auto slices = [&](const unsigned int field) {
      const Simd *const masses = state.block(field, block);
      Row               sums{};
      for (const unsigned int first : basis.lines[direction])
#pragma GCC unroll 6
        for (unsigned int j = 0; j < n; ++j)
          sums[j] += masses[first + j * basis.strides[direction]];
      return sums;
    };
    Row carrier;
#pragma GCC unroll 6
    for (unsigned int j = 0; j < n; ++j)
      carrier[j] = volume * basis.widths[j];

    for (unsigned int field = 0; field < state.n_fields; ++field)
      {
        if (field == 1 && state.has_ratios)
          carrier = slices(0);
        if (!is_limited(field))
          continue;
        const Row        masses = slices(field);
        const CellBounds limits = bounds_of(field, block);
        Simd             share  = Simd{} + 1;
        for (unsigned int side = 0; side < (limits.has_upper ? 2 : 1); ++side)
          {
            Row room;
#pragma GCC unroll 6
            for (unsigned int j = 0; j < n; ++j)
              room[j] = side == 0 ? masses[j] - limits.lower * carrier[j] :
                                    limits.upper * carrier[j] - masses[j];
            Simd least{};
#pragma GCC unroll 6
            for (unsigned int i = 0; i < n; ++i)
              {
                Simd coefficient{};
#pragma GCC unroll 6
                for (unsigned int j = 0; j < n; ++j)
                  coefficient +=
                    basis.to_bernstein.entries[i * n + j] * room[j];
                least = smaller(least, coefficient);
              }
            if (!any_lane(least < 0))
              continue;
            const Simd whole = larger(CellPieces<n>::sum(room), Simd{}),
                       mean_room =
                         whole * inverse_or_zero(CellPieces<n>::sum(carrier));
            visit([&](const Row &piece) {
              // A piece that is as thin as rounding does not count.
              const Simd     has      = CellPieces<n>::dot(piece, room);
              const LaneMask is_short = has < 1e-13 * least;
              if (!any_lane(is_short))
                return;
              const Simd flat =
                larger(mean_room * CellPieces<n>::dot(piece, carrier), Simd{});
              share = is_short ?
                        smaller(share, flat * inverse_or_zero(flat - has)) :
                        share;
            });
          }
        if (any_lane(share < 1))
          shrink(field, block, direction, share);
      }
  }
} // namespace Mimetic
