#pragma once

#include <string>

#include "advection/flow/coefficients.h"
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

    /// After Strips::share(): the local bounds take in those of the cells that
    /// flow in.
    void
    follow(const FaceVolumes &passing);

    /// The last sweep calls this for each block that it has moved, which spares
    /// end_sweeps() a pass over most fields.
    void
    keep_sign(const unsigned int field,
              const Strip       &strip,
              const std::size_t  block)
    {
      if (is_fitted_on_the_way(field) && is_out_of_bounds(field, strip, block))
        fit_block(field, block);
    }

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
      return is_scalar_tracer(problem, field);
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
     * Flattens the own cells of a block along a @p direction until some of
     * their pieces are within the bounds. `visit(see)` has to call
     * `see(CellPieces<n>::mass_of(piece))` for each of them. A carrier comes
     * before its mixing ratios.
     */
    template <unsigned int n, unsigned int direction, typename Visit>
    void
    flatten(unsigned int field,
            const Strip &strip,
            std::size_t  block,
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

    bool
    has_sign_alone(const unsigned int field) const
    {
      return bounds[field].lower == 0. && !bounds[field].upper;
    }

    bool
    is_fitted_on_the_way(const unsigned int field) const
    {
      return has_sign_alone(field) && !state.has_ratios;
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

    bool
    is_out_of_bounds(unsigned int field, const Strip &strip, std::size_t block);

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

  template <unsigned int n, unsigned int direction, typename Visit>
  [[gnu::always_inline]] inline void
  ColumnLimiter::flatten(const unsigned int field,
                         const Strip       &strip,
                         const std::size_t  block,
                         const Simd         volume,
                         const Visit       &visit)
  {
    if (n == 1 || !is_limited(field))
      return;
    using Row                     = typename CellPieces<n>::Row;
    const SubCellBasis &basis     = state.basis;
    const auto          slices_of = [&](const unsigned int of) {
      return CellPieces<n>::template slices<direction>(state.block(of, block),
                                                       basis.n_lines);
    };
    const Row masses = slices_of(field);
    Row       carrier;
#pragma GCC unroll 6
    for (unsigned int j = 0; j < n; ++j)
      carrier[j] = volume * basis.widths[j];
    if (state.is_ratio(field))
      carrier = slices_of(0);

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
              coefficient += basis.to_bernstein.entries[i * n + j] * room[j];
            least = smaller(least, coefficient);
          }
        const LaneMask may_be_short = strip.is_own & (least < 0);
        if (!any_lane(may_be_short))
          continue;
        const Simd whole = larger(CellPieces<n>::sum(room), Simd{}),
                   mean_room =
                     whole * inverse_or_zero(CellPieces<n>::sum(carrier));
        visit([&](const Row &piece) {
          // A piece that is as thin as rounding does not count.
          const Simd     has      = CellPieces<n>::dot(piece, room);
          const LaneMask is_short = may_be_short & (has < 1e-13 * least);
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
} // namespace Mimetic
