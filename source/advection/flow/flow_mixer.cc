#include "flow_mixer.h"

#include "base/ranks.h"

namespace Mimetic
{
  FlowMixer::FlowMixer(const CellBatches &cells)
    : cells(cells)
    , lines(cells.complex.dim * cells.cell_size)
    , faces(cells.faces_size)
    , reactions(cells.cell_size)
    , jumps(cells.face_size)
  {}

  void
  FlowMixer::set(const FlowMixture &velocity)
  {
    mixture   = velocity;
    amplitude = 1;
    // A source is divided by the amplitude.
    if (mixture.parts.size() == 1 && std::abs(mixture.parts[0].weight) > 1e-100)
      std::swap(amplitude, mixture.parts[0].weight);
  }

  template <typename Array>
  const Simd *
  FlowMixer::sum_of(const Array &array, const std::size_t size, Simd *room)
  {
    terms.clear();
    for (const auto &[shape, weight] : mixture.parts)
      if (const Simd *values = array(*shape))
        terms.push_back({values, weight});
    return terms.empty() ? nullptr : weighted_sum(terms, size, room);
  }

  void
  FlowMixer::mix(const unsigned int batch)
  {
    on_lines = sum_of(
      [&](const FlowShape &shape) {
        return shape.on_lines + batch * lines.size();
      },
      lines.size(),
      lines.data());
    on_faces = sum_of(
      [&](const FlowShape &shape) {
        return shape.on_faces + batch * faces.size();
      },
      faces.size(),
      faces.data());
    reaction = sum_of(
      [&](const FlowShape &shape) {
        return shape.reaction[batch].empty() ? nullptr :
                                               shape.reaction[batch].data();
      },
      reactions.size(),
      reactions.data());
  }

  const Simd *
  FlowMixer::behind_jump(const std::size_t slot)
  {
    const auto has_jump = [&](const FlowMixture::Part &part) {
      return !part.shape->behind_jumps.empty() &&
             !part.shape->behind_jumps[slot].empty();
    };
    if (std::none_of(mixture.parts.begin(), mixture.parts.end(), has_jump))
      return nullptr;
    terms.clear();
    for (const FlowMixture::Part &part : mixture.parts)
      if (has_jump(part))
        terms.push_back({part.shape->behind_jumps[slot].data(), part.weight});
      else
        terms.push_back(
          {part.shape->on_faces + slot * jumps.size(), -part.weight});
    return weighted_sum(terms, jumps.size(), jumps.data());
  }

  double
  FlowMixer::on_face(const TracePlace place, const unsigned int point) const
  {
    double sum = 0;
    for (const auto &[shape, weight] : mixture.parts)
      sum += weight *
             shape->on_faces[place.slot * cells.face_size + point][place.lane];
    return sum;
  }

  const double *
  FlowMixer::on_hanging_faces()
  {
    hanging.assign(mixture.parts[0].shape->on_hanging_faces.size(), 0.);
    for (const auto &[shape, weight] : mixture.parts)
      for (std::size_t i = 0; i < hanging.size(); ++i)
        hanging[i] += weight * shape->on_hanging_faces[i];
    return hanging.data();
  }

  double
  FlowMixer::crossing_rate()
  {
    if (mixture.parts.size() == 1)
      return std::abs(amplitude) * mixture.norm(&FlowShape::crossing_rate);
    Simd rates{};
    for (unsigned int batch = 0; batch < cells.n_batches; ++batch)
      {
        mix(batch);
        rates = larger(rates, crossing_rates(cells, batch, on_lines, on_faces));
      }
    return over_ranks(MPI_MAX, largest_lane(rates), cells.complex.communicator);
  }
} // namespace Mimetic
