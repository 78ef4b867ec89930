#include "column_limiter.h"

#include "advection/limiter/limiter.h"
#include "base/ranks.h"
#include "base/text.h"

namespace Mimetic
{
  namespace
  {
    /// Below this share of the largest value, one is zero but for quadrature.
    constexpr double sign_noise = 1e-9;
    /// A bound does not give way to this share of the largest value.
    constexpr double bound_rounding = 1e-12;

    /// The least of the masses of a block, or zero.
    Simd
    least_of_block(const Simd *masses, const std::size_t size)
    {
      std::array<Simd, 3> least{};
      std::size_t         i = 0;
      for (; i + 3 <= size; i += 3)
        {
          least[0] = smaller(least[0], masses[i]);
          least[1] = smaller(least[1], masses[i + 1]);
          least[2] = smaller(least[2], masses[i + 2]);
        }
      for (; i < size; ++i)
        least[0] = smaller(least[0], masses[i]);
      return smaller(least[0], smaller(least[1], least[2]));
    }
  } // namespace

  ColumnLimiter::ColumnLimiter(ColumnState   &state,
                               const Problem &problem,
                               const Scheme  &scheme)
    : bounds(state.n_fields)
    , state(state)
    , problem(problem)
    , scheme(scheme)
    , chosen(state.n_fields)
    , local(scheme.local_bounds ?
              2 * std::size_t(state.n_fields) * state.strips.n_blocks :
              0)
    , weights(state.basis.size)
  {}

  void
  ColumnLimiter::start(const unsigned int field, const Bounds &saved)
  {
    bounds[field] = chosen[field] = {};
    if (!scheme.bounds && scheme.positivity == Positivity::off)
      return;
    const Range  range = range_of(field, false);
    const double noise = sign_noise * largest_value(range);
    if (scheme.bounds)
      chosen[field] =
        field == 0 ? *scheme.bounds : problem.tracers[field - 1].bounds;
    else if (scheme.positivity == Positivity::on)
      chosen[field].lower = 0;

    const auto [lower, upper] = chosen[field];
    if (saved.lower && std::isfinite(*saved.lower))
      bounds[field] = saved;
    else if (!saved.lower && (range.min < lower.value_or(range.min) - noise ||
                              range.max > upper.value_or(range.max) + noise))
      throw everywhere(InputError(
        "The initial sub-cell means of " + name_of_field(problem, field) +
        " range from " + format_number(range.min, 6) + " to " +
        format_number(range.max, 6) +
        ", which its limiter does not allow. Change the bounds, or set "
        "Discretization/Limiter = none."));
    else if (has_both_bounds(field))
      bounds[field] = {lower.value_or(range.min), upper.value_or(range.max)};
    else if (!saved.lower && range.min >= -noise &&
             (lower || field > 0 || problem.terms.empty()))
      bounds[field].lower = 0;
    if (is_limited(field))
      fit_between_steps(field);
  }

  void
  ColumnLimiter::admit(const unsigned int field,
                       const Range       &values,
                       const std::string &cause,
                       const double       time)
  {
    Bounds &now = bounds[field];
    if (!now.lower || values.min > values.max)
      return;
    const double size = std::max({largest_value(values),
                                  std::abs(*now.lower),
                                  std::abs(now.upper.value_or(0))});
    const auto   warn = [&](std::optional<double> &set,
                          const std::string     &which) {
      if (std::exchange(set, std::nullopt))
        warnings.push_back(
          "At t = " + format_number(time, 6) + " the " + which + " bound of " +
          name_of_field(problem, field) + " gives way to " + cause + ".");
    };
    if (values.min <
        *now.lower - (now.upper ?
                        bound_rounding :
                        std::max(sign_noise, scheme.reaction_tolerance)) *
                       size)
      {
        warn(chosen[field].lower, "lower");
        now.lower = now.upper ? std::optional(values.min) : std::nullopt;
      }
    if (now.upper && values.max > *now.upper + bound_rounding * size)
      {
        warn(chosen[field].upper, "upper");
        now.upper = values.max;
      }
  }

  void
  ColumnLimiter::note_sink(const unsigned int field)
  {
    if (scheme.positivity == Positivity::automatic && !is_scalar(field))
      bounds[field] = {};
  }

  Range
  ColumnLimiter::range_of(const unsigned int field, const bool of_cells) const
  {
    if (!of_cells)
      return state.measure(field).range;
    const unsigned int size  = state.basis.size;
    Simd               least = Simd{} + HUGE_VAL, greatest = -least;
    for (const unsigned int s : state.active)
      {
        const Strip &strip = state.strips.all[s];
        for (std::size_t block = strip.first_block;
             block < strip.first_block + strip.levels;
             ++block)
          {
            const Simd weight = state.is_ratio(field) ?
                                  sum_of_block(state.block(0, block), size) :
                                  state.complex.flow.volume(block);
            const Simd mean   = sum_of_block(state.block(field, block), size) *
                              inverse_or_zero(weight);
            const LaneMask counts = strip.is_own & (weight > 0);
            least                 = counts ? smaller(least, mean) : least;
            greatest              = counts ? larger(greatest, mean) : greatest;
          }
      }
    return global_range({-largest_lane(-least), largest_lane(greatest)},
                        state.strips.communicator);
  }

  void
  ColumnLimiter::adopt(const unsigned int field,
                       const std::string &cause,
                       const double       time)
  {
    if (!is_limited(field))
      return;
    // A sink may overdraw a sub-cell, as long as its cell has enough.
    admit(field, range_of(field, !has_both_bounds(field)), cause, time);
    if (is_limited(field))
      fit_between_steps(field);
  }

  void
  ColumnLimiter::fit_between_steps(const unsigned int field)
  {
    std::vector<Simd> later = std::exchange(local, {});
    fit(field);
    local.swap(later);
  }

  void
  ColumnLimiter::add_shared(std::vector<Strips::Shared> &arrays) const
  {
    for (unsigned int field = 0; field < state.n_fields && !local.empty();
         ++field)
      arrays.push_back({local_bounds(field, 0), 2});
  }

  void
  ColumnLimiter::begin_sweeps(const std::vector<Simd> &volumes)
  {
    if (local.empty())
      return;
    const Strips     &strips = state.strips;
    std::vector<Simd> own(2 * strips.n_blocks);
    for (unsigned int field = 0; field < state.n_fields; ++field)
      {
        for (const Strip &strip : strips.all)
          for (std::size_t block = strip.first_block;
               block < strip.first_block + strip.levels;
               ++block)
            {
              const Simd volume = state.complex.flow.volume(block);
              // In two dimensions the sweeps have volumes of their own.
              const Simd scale = !is_compressed(field) ?
                                   Simd{} + 1 :
                                   volume * inverse_or_zero(volumes[block]);
              state.get_weights(field, block, weights.data());
              Simd low = Simd{} + HUGE_VAL, high = -low;
              for (unsigned int i = 0; i < state.basis.size; ++i)
                {
                  const Simd mean =
                    state.block(field, block)[i] * inverse_or_zero(weights[i]);
                  low  = smaller(low, scale * mean);
                  high = larger(high, scale * mean);
                }
              own[2 * block]     = low;
              own[2 * block + 1] = high;
            }
        strips.share({{own.data(), 2}});

        const Simd *const wet = state.complex.flow.volumes_at(0);
        for (const unsigned int s : state.active)
          for (unsigned int k = 0; k < strips.all[s].levels; ++k)
            {
              const Strip      &strip  = strips.all[s];
              const std::size_t block  = strip.first_block + k;
              Simd *const       result = local_bounds(field, block);
              std::copy_n(&own[2 * block], 2, result);
              const auto take =
                [&](const Simd volume, const Simd low, const Simd high) {
                  result[0] = volume > 0 ? smaller(result[0], low) : result[0];
                  result[1] = volume > 0 ? larger(result[1], high) : result[1];
                };
              for (unsigned int face = 0; face < 4; ++face)
                take(strips.behind(strip, face, k, wet),
                     strips.behind(strip, face, k, own.data(), 2),
                     strips.behind(strip, face, k, own.data() + 1, 2));
              if (k > 0)
                take(wet[block - 1], own[2 * block - 2], own[2 * block - 1]);
              if (k + 1 < strip.levels)
                take(wet[block + 1], own[2 * block + 2], own[2 * block + 3]);
            }
      }
  }

  void
  ColumnLimiter::follow(const FaceVolumes &passing)
  {
    if (local.empty())
      return;
    const std::vector<Simd> before = local;
    const Strips           &strips = state.strips;
    for (unsigned int field = 0; field < state.n_fields; ++field)
      for (const unsigned int s : state.active)
        for (unsigned int k = 0; k < strips.all[s].levels; ++k)
          for (unsigned int side = 0; side < 2; ++side)
            {
              const Strip       &strip = strips.all[s];
              const unsigned int face  = 2 * passing.direction + side;
              const LaneMask    enters = side == 0 ? passing.low(strip, k) > 0 :
                                                     passing.high(strip, k) < 0;
              const Simd *const old =
                &before[2 * std::size_t(field) * strips.n_blocks];
              Simd *const own = local_bounds(field, strip.first_block + k);
              own[0]          = enters ? smaller(own[0],
                                        strips.behind(strip, face, k, old, 2)) :
                                         own[0];
              own[1] =
                enters ?
                  larger(own[1], strips.behind(strip, face, k, old + 1, 2)) :
                  own[1];
            }
  }

  void
  ColumnLimiter::shrink(const unsigned int field,
                        const std::size_t  block,
                        const unsigned int direction,
                        const Simd         share)
  {
    const SubCellBasis &basis   = state.basis;
    Simd *const         masses  = state.block(field, block);
    const Simd *const   carrier = state.block(0, block);
    const auto          ratio   = [&](const unsigned int of) {
      return sum_of_block(state.block(of, block), basis.size) *
             inverse_or_zero(sum_of_block(carrier, basis.size));
    };
    if (state.is_ratio(field))
      {
        const Simd mean = ratio(field);
        for (unsigned int i = 0; i < basis.size; ++i)
          masses[i] += (1 - share) * (mean * carrier[i] - masses[i]);
        return;
      }

    const unsigned int stride = basis.strides[direction];
    for (const unsigned int first : basis.lines[direction])
      {
        Simd total{};
        for (unsigned int j = 0; j < basis.n; ++j)
          total += masses[first + j * stride];
        for (unsigned int j = 0, i = first; j < basis.n; ++j, i += stride)
          {
            weights[i] = (1 - share) * (total * basis.widths[j] - masses[i]);
            masses[i] += weights[i];
          }
      }
    // What moves in a carrier takes its tracers along.
    for (unsigned int tracer = 1; tracer < state.n_fields && state.has_ratios;
         ++tracer)
      {
        const Simd mean = ratio(tracer);
        for (unsigned int i = 0; i < basis.size; ++i)
          state.block(tracer, block)[i] += mean * weights[i];
      }
  }

  void
  ColumnLimiter::end_sweeps(const std::vector<Simd> &volumes, const double time)
  {
    for (unsigned int field = 0; field < state.n_fields; ++field)
      {
        if (!is_limited(field) || is_fitted_on_the_way(field))
          continue;
        if (scheme.bounds && is_compressed(field))
          admit(field,
                range_of(field, true),
                "a flow that converges or parts",
                time);
        for (std::size_t a = 0;
             a < state.active.size() && !local.empty() && is_compressed(field);
             ++a)
          {
            const Strip &strip = state.strips.all[state.active[a]];
            for (std::size_t block = strip.first_block;
                 block < strip.first_block + strip.levels;
                 ++block)
              for (unsigned int side = 0; side < 2; ++side)
                local_bounds(field, block)[side] *=
                  volumes[block] *
                  inverse_or_zero(state.complex.flow.volume(block));
          }
        fit(field);
      }
  }

  bool
  ColumnLimiter::is_out_of_bounds(const unsigned int field,
                                  const Strip       &strip,
                                  const std::size_t  block)
  {
    const unsigned int size   = state.basis.size;
    const Simd *const  masses = state.block(field, block);
    if (has_sign_alone(field))
      return any_lane(strip.is_own & (least_of_block(masses, size) < 0));
    const CellBounds limits = bounds_of(field, block);
    state.get_weights(field, block, weights.data());
    LaneMask is_out{};
    for (unsigned int i = 0; i < size; ++i)
      is_out |= (masses[i] < limits.lower * weights[i]) |
                (masses[i] > limits.upper * weights[i]);
    return any_lane(is_out & strip.is_own);
  }

  void
  ColumnLimiter::fit(const unsigned int field)
  {
    for (const unsigned int s : state.active)
      {
        const Strip &strip = state.strips.all[s];
        for (std::size_t block = strip.first_block;
             block < strip.first_block + strip.levels;
             ++block)
          if (is_out_of_bounds(field, strip, block))
            fit_block(field, block);
      }
  }

  void
  ColumnLimiter::fit_block(const unsigned int field, const std::size_t block)
  {
    const unsigned int size    = state.basis.size;
    const CellBounds   limits  = bounds_of(field, block);
    Simd *const        masses  = state.block(field, block);
    const bool         carries = field == 0 && state.has_ratios;
    std::vector<Simd>  before(masses, masses + (carries ? size : 0));
    state.get_weights(field, block, weights.data());

    // What is cut off goes to the others, in proportion to their room.
    Simd added{}, above{}, below{};
    for (unsigned int i = 0; i < size; ++i)
      {
        const Simd least = limits.lower * weights[i],
                   most  = limits.upper * weights[i];
        Simd kept        = larger(masses[i], least);
        if (limits.has_upper)
          {
            kept = smaller(kept, most);
            below += most - kept;
          }
        above += kept - least;
        added += kept - masses[i];
        masses[i] = kept;
      }
    const Simd one = Simd{} + 1,
               down =
                 smaller(larger(added, Simd{}) * inverse_or_zero(above), one),
               up =
                 smaller(larger(-added, Simd{}) * inverse_or_zero(below), one);
    // A cell that is itself beyond a bound keeps its mass. That is rounding,
    // which only the bound of zero does not bear.
    Simd rest =
      (larger(added - above, Simd{}) - larger(-added - below, Simd{})) *
      inverse_or_zero(sum_of_block(weights.data(), size));
    rest = ((limits.lower == 0) & (rest > 0)) ? Simd{} : rest;
    for (unsigned int i = 0; i < size; ++i)
      masses[i] += up * (limits.upper * weights[i] - masses[i]) -
                   down * (masses[i] - limits.lower * weights[i]) -
                   rest * weights[i];

    for (unsigned int tracer = 1; tracer < state.n_fields && carries; ++tracer)
      {
        Simd *const carried = state.block(tracer, block);
        const Simd  mean    = sum_of_block(carried, size) *
                          inverse_or_zero(sum_of_block(masses, size));
        for (unsigned int i = 0; i < size; ++i)
          carried[i] += mean * (masses[i] - before[i]);
      }
  }
} // namespace Mimetic
