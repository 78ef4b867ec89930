#include "added_flow.h"

#include "base/ranks.h"

namespace Mimetic
{
  AddedFlow::AddedFlow(const ColumnComplex &complex, const Problem &problem)
    : complex(complex)
    , strips(complex.strips)
  {
    for (const AddedVelocity &given : problem.added_velocities)
      parts.push_back(
        {given,
         {given.velocity,
          complex.flow,
          [this](const Field &field, const double time, Shape &shape) {
            sample(field, time, shape);
          }}});
  }

  void
  AddedFlow::sample(const Field &field, const double time, Shape &shape) const
  {
    const Globe              &globe  = complex.grid.globe;
    const double              radius = globe.on_sphere ? globe.radius : 1;
    const std::vector<double> line{0, 0.5, 1};
    // Among the points of an outline, the middle of each face.
    constexpr std::array<unsigned int, 4> middles{3, 5, 1, 7};
    std::vector<Simd>                     outward(4 * strips.all.size());
    collectively(strips.communicator, [&] {
      for (const Strips::OwnColumn &column : strips.own)
        {
          const std::vector<Position> x =
            complex.outline(column.column, line, line);
          std::array<Position, 4> points;
          std::array<double, 12>  values;
          for (unsigned int face = 0; face < 4; ++face)
            points[face] = scaled(radius, x[middles[face]]);
          field.evaluate(points.data(), 4, time, values.data());
          for (unsigned int face = 0; face < 4; ++face)
            {
              const unsigned int m = middles[face], step = face < 2 ? 3 : 1;
              Position           along, away, velocity{};
              for (unsigned int a = 0; a < 3; ++a)
                {
                  along[a] = radius * (x[m + step][a] - x[m - step][a]);
                  away[a]  = x[m][a] - x[4][a];
                }
              std::copy_n(&values[face * field.n_components],
                          field.n_components,
                          velocity.begin());
              const Position normal =
                cross(along, globe.on_sphere ? x[m] : Position{0, 0, 1});
              outward[4 * column.strip + face][column.lane] =
                (dot(normal, away) > 0 ? 1 : -1) * dot(normal, velocity);
            }
        }
    });

    // Both sides of a seam or a fold take the same mean.
    constexpr std::array<unsigned int, 4> turn{1, 0, 3, 2};
    strips.share({{outward.data(), 4, turn.data(), true}});
    shape.resize(strips.all.size());
    for (unsigned int s = 0; s < strips.all.size(); ++s)
      for (unsigned int d = 0; d < 2; ++d)
        {
          const Strip &strip = strips.all[s];
          const Simd   own   = outward[4 * s + 2 * d + 1],
                     next =
                       -strips.behind(s, 2 * d + 1, [&](const unsigned int t) {
                         return outward[4 * t + 2 * d];
                       });
          shape[s][d] = strip.is_inner[d]   ? (own + next) / 2 :
                        strip.inward[d] < 0 ? own :
                        strip.inward[d] > 0 ? next :
                                              Simd{};
        }
  }

  void
  AddedFlow::update(const double time, const double span)
  {
    for (Part &part : parts)
      {
        if (!part.given.velocity.depends_on_time && !moved[0].empty())
          continue;
        part.now.assign(strips.all.size(), {});
        for (const auto &[shape, weight] : part.in_time.mean(time, span).parts)
          for (std::size_t s = 0; s < part.now.size(); ++s)
            for (unsigned int d = 0; d < 2; ++d)
              part.now[s][d] += part.given.factor * weight * (*shape)[s][d];
      }
    // It is never empty again, also on a rank without cells.
    for (std::vector<Simd> &faces : moved)
      faces.resize(strips.n_blocks + 1);
  }

  double
  AddedFlow::crossing_rate(const double time, const double span)
  {
    update(time, span);
    // No face is thicker than its cells, so the levels do not matter.
    Simd largest{};
    for (unsigned int s = 0; s < strips.all.size(); ++s)
      {
        Simd all{}, net{};
        for (const Part &part : parts)
          for (unsigned int d = 0; d < 2; ++d)
            {
              const Simd high = part.now[s][d],
                         low =
                           strips.behind(s, 2 * d, [&](const unsigned int t) {
                             return part.now[t][d];
                           });
              all += magnitude(high) + magnitude(low);
              net += high - low;
            }
        const Strip &strip = strips.all[s];
        // That is the larger of inflow and outflow, for half a step.
        const Simd rate =
          (all + magnitude(net)) / 4 * inverse_or_zero(strip.area);
        largest = strip.is_own ? larger(largest, rate) : largest;
      }
    // Rounding that depends on the ranks must not change the steps.
    return static_cast<float>(
      over_ranks(MPI_MAX, largest_lane(largest), strips.communicator));
  }

  double
  AddedFlow::coming_rate(const double time)
  {
    double next = HUGE_VAL;
    for (const Part &part : parts)
      if (const auto &structure = part.given.velocity.structure)
        {
          const std::vector<double> &times = structure->record_times;
          if (const auto record =
                std::upper_bound(times.begin(), times.end(), time * (1 + 1e-9));
              record != times.end())
            next = std::min(next, *record);
        }
    const double now = crossing_rate(time, 0);
    return std::isinf(next) ?
             now :
             std::max(now, crossing_rate(time + 0.999 * (next - time), 0));
  }

  std::vector<Simd>
  AddedFlow::thicknesses(const double depth) const
  {
    std::vector<Simd> result(strips.n_blocks);
    for (const Strip &strip : strips.all)
      {
        const auto thickness = [&](const unsigned int k) {
          return complex.flow.volume(strip.first_block + k) *
                 inverse_or_zero(strip.area);
        };
        if (depth == 0 || complex.dim == 2)
          {
            result[strip.first_block] = thickness(0);
            continue;
          }
        for (unsigned int lane = 0; lane < simd_width; ++lane)
          {
            double left = 1;
            for (unsigned int k = 0; k < strip.levels && left > 1e-14; ++k)
              {
                const double fall =
                  -left * std::expm1(-thickness(k)[lane] / depth);
                result[strip.first_block + k][lane] = depth * fall;
                left -= fall;
              }
          }
      }
    return result;
  }

  void
  AddedFlow::move_to(const double time, const double span, const double sign)
  {
    update(time, span);
    for (std::vector<Simd> &faces : moved)
      std::fill(faces.begin(), faces.end(), Simd{});
    for (const Part &part : parts)
      {
        const std::vector<Simd> thick = thicknesses(part.given.depth);
        for (unsigned int s = 0; s < strips.all.size(); ++s)
          {
            const Strip &strip = strips.all[s];
            for (unsigned int k = 0;
                 k < (part.given.depth == 0 ? 1 : strip.levels);
                 ++k)
              for (unsigned int d = 0; d < 2; ++d)
                {
                  // Behind an open face the thickness is zero.
                  const Simd here = thick[strip.first_block + k],
                             there =
                               strips.behind(strip, 2 * d + 1, k, thick.data());
                  moved[d][strip.first_block + k] +=
                    sign * span * part.now[s][d] *
                    (strip.is_inner[d] ? smaller(here, there) : here + there);
                }
          }
      }
  }

  void
  AddedFlow::add_outflow(const std::vector<unsigned int> &active,
                         std::vector<Simd>               &volumes) const
  {
    for (unsigned int d = 0; d < 2; ++d)
      {
        const FaceVolumes own{&strips,
                              d,
                              {moved[d].data(), moved[d].data()},
                              {1, 0}};
        for (const unsigned int s : active)
          for (unsigned int k = 0; k < strips.all[s].levels; ++k)
            volumes[strips.all[s].first_block + k] +=
              own.outflow(strips.all[s], k);
      }
  }

  FaceVolumes
  AddedFlow::added_to(const FaceVolumes &passing)
  {
    sum = moved[passing.direction];
    for (const Strip &strip : strips.all)
      for (unsigned int k = 0; k < strip.levels; ++k)
        sum[strip.first_block + k] += passing.high(strip, k);
    return {&strips, passing.direction, {sum.data(), sum.data()}, {1, 0}};
  }
} // namespace Mimetic
