#include "model_flow.h"

#include <algorithm>
#include <cstring>

#include "base/ranks.h"

namespace Mimetic
{
  namespace
  {
    /// Steps end within this share of an interval from its end.
    constexpr double knot_slack = 1e-9;

    /// The @p numbers from the @p first on, or zero where there are none. An
    /// index below zero has wrapped round.
    Simd
    lanes_from(const std::vector<double> &numbers, const std::size_t first)
    {
      Simd lanes{};
      if (first < numbers.size() && first + simd_width <= numbers.size())
        std::memcpy(&lanes, &numbers[first], sizeof(lanes));
      else
        for (unsigned int lane = 0; lane < simd_width; ++lane)
          if (first + lane < numbers.size())
            lanes[lane] = numbers[first + lane];
      return lanes;
    }
  } // namespace

  ModelFlow::ModelFlow(Model &model, const Strips &strips)
    : model(model)
    , strips(strips)
    , has_levels(model.grid.dim == 3)
  {
    if (has_levels || model.is_projected)
      continuity.emplace(model.grid, strips);
    if (model.has_centred_velocities)
      face_means.emplace(strips, has_levels, model.follows_terrain, film);
  }

  void
  ModelFlow::read_volumes(const std::size_t knot, Record &record)
  {
    if (!has_levels && !record.volumes.empty())
      return;
    record.volumes.assign(strips.n_blocks, Simd{});
    record.tops.assign(strips.all.size(), Simd{});
    const std::size_t in_level =
      std::size_t(strips.box.count[0]) * strips.box.count[1];
    Model::Volumes given;
    collectively(strips.communicator, [&] {
      if (has_levels && in_level > 0)
        given = model.volumes(knot, strips.box);
    });
    for (const Strips::OwnColumn &column : strips.own)
      {
        const double      area = model.grid.columns[column.column].area;
        const std::size_t place =
          place_in_box(model.grid, strips.box, column.column);
        if (has_levels)
          record.tops[column.strip][column.lane] = given.tops[place];
        for (unsigned int k = 0; k < column.levels; ++k)
          record.volumes[strips.block_of(column, k)][column.lane] =
            has_levels ?
              std::max(given.of_cells[k * in_level + place], film * area) :
              area;
      }
    strips.share({{record.volumes.data()}});
  }

  void
  ModelFlow::read_fluxes(const std::size_t knot, Record &record)
  {
    const ColumnBox  &box = strips.box;
    std::vector<Simd> outward(2 * strips.n_blocks);
    for (unsigned int d = 0; d < 2; ++d)
      {
        std::vector<double> given;
        collectively(strips.communicator, [&] {
          if (!strips.own.empty())
            given = model.fluxes(knot, box, d);
        });
        const std::size_t in_row   = box.count[0] + 1 - d,
                          in_level = in_row * (box.count[1] + d);
        for (const Strip &strip : strips.all)
          for (unsigned int k = 0; k < strip.levels && any_lane(strip.is_own);
               ++k)
            {
              // Lanes that are not our own may lie outside the box.
              const std::size_t low =
                k * in_level +
                place_in_box(model.grid, box, strip.column, 1 - d);
              Simd *const faces = &outward[2 * (strip.first_block + k)];
              faces[0]          = -lanes_from(given, low);
              faces[1] = lanes_from(given, low + (d == 0 ? 1 : in_row));
            }

        if (face_means)
          face_means->improve(d, record.volumes, outward);

        // The two sides of a seam or a fold need not agree in the files.
        constexpr std::array<unsigned int, 2> swap{1, 0};
        strips.share({{outward.data(), 2, swap.data()}}, d);
        record.fluxes[d].resize(strips.n_blocks);
        for (const Strip &strip : strips.all)
          for (unsigned int k = 0; k < strip.levels; ++k)
            {
              const std::size_t block  = strip.first_block + k;
              const LaneMask    is_wet = record.volumes[block] > 0,
                             next_is_wet =
                               strips.behind(strip,
                                             2 * d + 1,
                                             k,
                                             record.volumes.data()) > 0;
              const Simd own  = outward[2 * block + 1],
                         next = -strips.behind(
                           strip, 2 * d + 1, k, outward.data(), 2);
              record.fluxes[d][block] =
                (strip.is_inner[d] & is_wet & next_is_wet) ? (own + next) / 2 :
                ((strip.inward[d] < 0) & is_wet)           ? own :
                ((strip.inward[d] > 0) & next_is_wet)      ? next :
                                                             Simd{};
            }
      }
  }

  void
  ModelFlow::apply_factors(Record &record) const
  {
    for (const Strips::OwnColumn &column : strips.own)
      if (const double factor = record.factors[column.basin]; factor != 1)
        for (unsigned int k = 0; k < column.levels; ++k)
          record.volumes[strips.block_of(column, k)][column.lane] *= factor;
    strips.share({{record.volumes.data()}});
  }

  void
  ModelFlow::read_end(const std::size_t knot)
  {
    Record &end = records[1];
    moves       = false;
    if (knot == records[0].knot)
      end = records[0];
    else
      {
        end.knot.reset();
        read_volumes(knot, end);
        read_fluxes(knot, end);
        end.factors.assign(strips.n_basins, 1);
      }
    if (continuity)
      {
        const std::vector<bool> &is_closed =
          continuity->open_where({&given_fluxes(0), &given_fluxes(1)});
        const auto totals = [&](const Record &record) {
          return continuity->solver.sums_in_basins(
            column_sums(strips, record.volumes));
        };
        if (knot != records[0].knot)
          {
            const std::vector<double> before = totals(records[0]),
                                      after  = totals(end);
            for (unsigned int basin = 0; basin < strips.n_basins; ++basin)
              if (is_closed[basin])
                end.factors[basin] =
                  std::clamp(before[basin] / after[basin], 0.99, 1.01);
            apply_factors(end);
          }
        for (std::size_t block = 0; block < strips.n_blocks; ++block)
          moves |= any_lane(end.volumes[block] != records[0].volumes[block]);
        moves = over_ranks(MPI_MAX, moves, strips.communicator) > 0;
      }
    end.knot = knot;
  }

  void
  ModelFlow::move_to(const double time)
  {
    const std::vector<double> &knots = model.knots;
    std::size_t                next =
      std::upper_bound(knots.begin(), knots.end(), time) - knots.begin();
    if (next < knots.size() && knots.size() > 1)
      if (const std::size_t i = std::max<std::size_t>(next, 1);
          knots[next] - time <= knot_slack * (knots[i] - knots[i - 1]))
        ++next;
    const std::size_t first = std::max<std::size_t>(next, 1) - 1,
                      last  = std::min(next, knots.size() - 1);
    if (first != records[0].knot || last != records[1].knot)
      {
        if (first == records[1].knot)
          std::swap(records[0], records[1]);
        else if (first != records[0].knot)
          {
            records[0].knot.reset();
            records[0].factors.resize(strips.n_basins, 1);
            read_volumes(first, records[0]);
            read_fluxes(first, records[0]);
            if (continuity)
              apply_factors(records[0]);
            records[0].knot = first;
          }
        n_moves += moves ? 1 : 0;
        read_end(last);
        from      = next > 0 ? knots[first] : -HUGE_VAL;
        to        = next < knots.size() ? knots[last] : HUGE_VAL;
        direction = 0;
      }
    set_time(time);
  }

  double
  ModelFlow::share_at(const double time) const
  {
    const double late =
      std::isfinite(to - from) ? (time - from) / (to - from) : 0;
    return late < knot_slack ? 0 : late > 1 - knot_slack ? 1 : late;
  }

  void
  ModelFlow::set_time(const double time)
  {
    now   = time;
    share = share_at(time);
  }

  void
  ModelFlow::set_direction(const double sign)
  {
    if (std::exchange(direction, sign) == sign)
      return;
    ++n_changes;
    if (!continuity)
      return;
    std::vector<Simd> growth(strips.all.size());
    for (unsigned int s = 0; s < strips.all.size() && moves; ++s)
      {
        const Strip &strip = strips.all[s];
        for (std::size_t k = 0; k < strip.levels; ++k)
          growth[s] += records[1].volumes[strip.first_block + k] -
                       records[0].volumes[strip.first_block + k];
        growth[s] *= sign / (to - from);
      }
    const bool are_alike =
      !moves && (model.holds || records[0].knot == records[1].knot);
    for (unsigned int end = 0; end < 2; ++end)
      {
        const bool is_copy = end == 1 && are_alike;
        corrected[end]     = is_copy ? corrected[0] : given_fluxes(end);
        if (!is_copy)
          largest_correction = std::max(
            largest_correction,
            continuity->correct(corrected[end], records[end].volumes, growth));
      }
  }

  FaceVolumes
  ModelFlow::passing(const unsigned int d,
                     const double       time,
                     const double       span) const
  {
    const auto fluxes = [&](const unsigned int end) {
      return (continuity ? corrected[end] : given_fluxes(end))[d].data();
    };
    const double late = share_at(time);
    return {&strips,
            d,
            {fluxes(0), fluxes(1)},
            {direction * span * (1 - late), direction * span * late}};
  }

  std::vector<double>
  ModelFlow::factors() const
  {
    return records[share == 1 ? 1 : 0].factors;
  }

  void
  ModelFlow::restore(const double                              time,
                     const std::optional<std::vector<double>> &saved)
  {
    if (saved)
      {
        records            = {};
        records[0].factors = *saved;
      }
    move_to(time);
  }
} // namespace Mimetic
