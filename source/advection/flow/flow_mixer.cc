#include "flow_mixer.h"

#include "base/ranks.h"

namespace Mimetic
{
  void
  KeptVelocity::keep(const BatchVelocity &velocity, const CellBatches &cells)
  {
    const std::size_t n_lines = cells.complex.dim * cells.cell_size;
    room.resize(n_lines + 2 * cells.faces_size + cells.cell_size);
    const auto [shapes, n_shapes, first] = velocity.on_lines;
    terms.assign(shapes, shapes + n_shapes);
    lines = {weighted_sum(terms, first, n_lines, room.data()), 1};

    Simd      *end  = room.data() + n_lines;
    const auto copy = [&](const Simd *values, const std::size_t size) {
      if (values == nullptr)
        return values;
      end = std::copy_n(values, size, end);
      return static_cast<const Simd *>(end - size);
    };
    kept = {{&lines, 1, 0},
            copy(velocity.on_faces, cells.faces_size),
            copy(velocity.behind_jumps, cells.faces_size),
            copy(velocity.divergence_term, cells.cell_size)};
  }

  FlowMixer::FlowMixer(const CellBatches &cells, const bool is_transposed)
    : cells(cells)
    , is_transposed(is_transposed)
    , faces(cells.faces_size)
    , divergences(cells.cell_size)
    , neighbor_faces(cells.faces_size)
  {}

  void
  FlowMixer::set(const FlowMixture &velocity)
  {
    mixture   = velocity;
    amplitude = 1;
    // A source is divided by the amplitude, so a flow at rest is a sum of two.
    if (mixture.parts.size() == 1 && std::abs(mixture.parts[0].weight) > 1e-100)
      std::swap(amplitude, mixture.parts[0].weight);
    else if (mixture.parts.size() == 1)
      mixture.parts.push_back({mixture.parts[0].shape, 0});

    line_shapes.clear();
    face_shapes.clear();
    diverges = jumps = false;
    for (const auto &[shape, weight] : mixture.parts)
      {
        line_shapes.push_back({shape->on_lines, weight});
        face_shapes.push_back({shape->on_faces, weight});
        diverges = diverges || shape->convergence.min < shape->convergence.max;
        jumps    = jumps || (!is_transposed && !shape->behind_jumps.empty());
      }
  }

  const Simd *
  FlowMixer::divergence_term(const unsigned int batch)
  {
    terms.clear();
    for (const auto &[shape, weight] : mixture.parts)
      if (!shape->divergence_term[batch].empty())
        terms.push_back({shape->divergence_term[batch].data(),
                         is_transposed ? -weight : weight});
    return terms.empty() ?
             nullptr :
             weighted_sum(terms, 0, divergences.size(), divergences.data());
  }

  const Simd *
  FlowMixer::behind_jumps(const unsigned int batch)
  {
    terms.clear();
    bool any_jumps = false;
    for (const auto &[shape, weight] : mixture.parts)
      if (shape->behind_jumps.empty() || shape->behind_jumps[batch].empty())
        terms.push_back({shape->on_faces + batch * faces.size(), -weight});
      else
        {
          terms.push_back({shape->behind_jumps[batch].data(), weight});
          any_jumps = true;
        }
    return any_jumps ?
             weighted_sum(terms, 0, faces.size(), neighbor_faces.data()) :
             nullptr;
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

  const Simd *
  FlowMixer::on_hanging_faces()
  {
    terms.clear();
    for (const auto &[shape, weight] : mixture.parts)
      terms.push_back({shape->on_hanging_faces.data(), weight});
    hanging.resize(mixture.parts[0].shape->on_hanging_faces.size());
    return weighted_sum(terms, 0, hanging.size(), hanging.data());
  }

  double
  FlowMixer::crossing_rate()
  {
    if (mixture.parts.size() == 1)
      return std::abs(amplitude) * mixture.norm(&FlowShape::crossing_rate);
    Simd              rates{};
    std::vector<Simd> lines(cells.complex.dim * cells.cell_size);
    for (unsigned int batch = 0; batch < cells.n_batches; ++batch)
      rates = larger(rates,
                     crossing_rates(cells,
                                    batch,
                                    weighted_sum(line_shapes,
                                                 batch * lines.size(),
                                                 lines.size(),
                                                 lines.data()),
                                    on_faces(batch)));
    return over_ranks(MPI_MAX, largest_lane(rates), cells.complex.communicator);
  }
} // namespace Mimetic
