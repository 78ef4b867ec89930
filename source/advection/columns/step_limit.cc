#include "step_limit.h"

#include "base/ranks.h"
#include "base/text.h"

namespace Mimetic
{
  namespace
  {
    /// What a cell has to hold for two sweeps that pass these volumes through
    /// its low and high faces.
    Simd
    needed_volume(const std::array<Simd, 2> &first,
                  const std::array<Simd, 2> &second,
                  const double               sign)
    {
      const auto taken = [&](const std::array<Simd, 2> &faces) {
        return larger(-sign * faces[0], Simd{}) +
               larger(sign * faces[1], Simd{});
      };
      return larger(taken(first), taken(second) + sign * (first[1] - first[0]));
    }
  } // namespace

  void
  StepLimit::update()
  {
    if (std::exchange(n_changes, flow.n_changes) == flow.n_changes)
      return;
    const std::array                                times{flow.from, flow.to};
    const std::array<std::array<FaceVolumes, 2>, 2> passing{
      {{flow.passing(0, times[0], 0.5), flow.passing(1, times[0], 0.5)},
       {flow.passing(0, times[1], 0.5), flow.passing(1, times[1], 0.5)}}};
    // In 3D the volumes are given at the ends of a step, where x comes first.
    // In 2D they are given in its middle, where y does.
    const unsigned int outer = dim == 3 ? 0 : 1;

    of_strips.assign(strips.all.size(), Simd{});
    tidal.clear();
    for (unsigned int s = 0; s < strips.all.size(); ++s)
      for (unsigned int k = 0; k < strips.all[s].levels; ++k)
        {
          const Strip        &strip = strips.all[s];
          std::array<Simd, 2> volume{}, at_start{}, at_end{};
          Simd                of_block{};
          for (unsigned int end = 0; end < 2; ++end)
            {
              const auto faces = [&](const unsigned int d) {
                return std::array{passing[end][d].low(strip, k),
                                  passing[end][d].high(strip, k)};
              };
              const auto first = faces(outer), second = faces(1 - outer);
              volume[end]   = flow.volumes_at(end)[strip.first_block + k];
              at_start[end] = needed_volume(first, second, 1);
              at_end[end]   = needed_volume(first, second, -1);
              of_block      = larger(of_block,
                                larger(at_start[end], at_end[end]) *
                                  inverse_or_zero(volume[end]));
            }
          const LaneMask is_tidal =
            strip.is_own &
            (larger(volume[0], volume[1]) > 2 * smaller(volume[0], volume[1]));
          of_strips[s] = larger(of_strips[s],
                                (strip.is_own & ~is_tidal) ? of_block : Simd{});
          for (unsigned int i = 0; i < simd_width && any_lane(is_tidal); ++i)
            if (is_tidal[i] != 0)
              tidal.push_back({{volume[0][i], volume[1][i]},
                               {at_start[0][i], at_start[1][i]},
                               {at_end[0][i], at_end[1][i]}});
        }
    rate      = crossing_rate_in(of_strips);
    has_tidal = over_ranks(MPI_MAX, !tidal.empty(), strips.communicator) > 0;
  }

  double
  StepLimit::crossing_rate()
  {
    update();
    return rate;
  }

  double
  StepLimit::crossing_rate_in(const std::vector<Simd> &places)
  {
    update();
    Simd largest{};
    for (std::size_t s = 0; s < places.size(); ++s)
      largest = places[s] != 0 ? larger(largest, of_strips[s]) : largest;
    // Rounding that depends on the ranks must not change the steps.
    return static_cast<float>(
      over_ranks(MPI_MAX, largest_lane(largest), strips.communicator));
  }

  double
  StepLimit::first_part(const double time,
                        const double step_size,
                        const double added)
  {
    update();
    double size =
      step_size /
      std::max(1., std::ceil(step_size * (rate + added) / most_taken - 1e-6));
    if (has_tidal)
      {
        const auto at = [&](const std::array<double, 2> &ends, const double t) {
          const double late =
            std::clamp((t - flow.from) / (flow.to - flow.from), 0., 1.);
          return (1 - late) * ends[0] + late * ends[1];
        };
        for (const Tidal &cell : tidal)
          while (size * at(cell.at_start, time) >
                   (most_taken - size * added) * at(cell.volume, time) ||
                 size * at(cell.at_end, time + size) >
                   (most_taken - size * added) * at(cell.volume, time + size))
            size *= 0.7;
        size = over_ranks(MPI_MIN, size, strips.communicator);
      }
    if (size < step_size && !(size > 1e-13 * (std::abs(time) + step_size)))
      throw everywhere(RunError(
        "At t = " + format_number(time, 6) +
        " the model's flow empties a cell within " + format_number(size, 3) +
        " s. Check its velocities, its levels and its mask."));
    return size;
  }
} // namespace Mimetic
