#include "column_inflow.h"

#include "base/collective.h"
#include "forms/face_sampler.h"

namespace Mimetic
{
  ColumnInflow::ColumnInflow(ColumnState &state, const Problem &problem)
    : state(state)
  {
    for (unsigned int f = 0; f < state.strips.open_faces.size(); ++f)
      faces[state.strips.open_faces[f].face].push_back(f);
    const auto add = [&](const unsigned int field, const auto &data) {
      for (unsigned int side = 0; side < 4; ++side)
        {
          const auto   own = data.inflow_by_boundary.find(side);
          const Field &given =
            own == data.inflow_by_boundary.end() ? data.inflow : own->second;
          const auto load =
            [this, side](const Field &steady, const double time, Shape &shape) {
              collectively(this->state.strips.communicator,
                           [&] { sample(side, steady, time, shape); });
            };
          if (given)
            inlets.push_back({field, side, {given, state.complex.flow, load}});
        }
    };
    add(0, problem);
    for (unsigned int k = 0; k < problem.tracers.size(); ++k)
      add(1 + k, problem.tracers[k]);
  }

  void
  ColumnInflow::sample(const unsigned int side,
                       const Field       &field,
                       const double       time,
                       Shape             &shape) const
  {
    const ColumnComplex &complex = state.complex;
    const SubCellBasis  &basis   = state.basis;
    const unsigned int   n = basis.n, d = side / 2, each = std::max(3U, 6 / n);
    const IntervalRule   rule = IntervalRule::composite(complex.degree, each);
    FaceSampler          sampler(complex, rule, Form::density);

    // For each point of a face, its line in the block and its share of that.
    std::vector<std::pair<unsigned int, double>> places;
    const unsigned int                           m = n * each;
    for (unsigned int q = 0; q < (complex.dim == 3 ? m * m : m); ++q)
      {
        const unsigned int a = q % m / each, b = q / m / each,
                           place = complex.in_block[basis.lines[d][a + b * n]];
        places.emplace_back(place / basis.strides[1 - d] % n +
                              place / n / n * n,
                            rule.integrals(a, q % m) / basis.widths[a] *
                              (complex.dim == 3 ?
                                 rule.integrals(b, q / m) / basis.widths[b] :
                                 1));
      }

    for (const unsigned int f : faces[side])
      for (unsigned int k = 0; k < state.strips.open_faces[f].ghost.levels; ++k)
        {
          const unsigned int cell =
            complex.first_cells[state.strips.open_faces[f].column] + k;
          const std::vector<double> &values =
            sampler.sample({cell, complex.face_of(side), side}, field, time)
              .bounded();
          shape.resize(shape.size() + basis.n_lines);
          double *const means = &shape[shape.size() - basis.n_lines];
          // Differences from one of its values keep a constant exact.
          std::vector<double> changes(basis.n_lines);
          for (std::size_t q = 0; q < places.size(); ++q)
            means[places[q].first] = values[q];
          for (std::size_t q = 0; q < places.size(); ++q)
            changes[places[q].first] +=
              places[q].second * (values[q] - means[places[q].first]);
          for (unsigned int line = 0; line < basis.n_lines; ++line)
            means[line] += changes[line];
        }
  }

  void
  ColumnInflow::move_to(const double time, const double span)
  {
    now = time;
    for (Inlet &inlet : inlets)
      {
        inlet.present.clear();
        for (const auto &[shape, weight] : inlet.values.mean(time, span).parts)
          {
            inlet.present.resize(shape->size());
            for (std::size_t i = 0; i < shape->size(); ++i)
              inlet.present[i] += weight * (*shape)[i];
          }
      }
  }

  std::vector<Strips::Lane>
  ColumnInflow::fed_columns() const
  {
    std::vector<Strips::Lane> fed;
    for (const Strips::OpenFace &face : state.strips.open_faces)
      if (std::any_of(inlets.begin(), inlets.end(), [&](const Inlet &inlet) {
            return inlet.side == face.face;
          }))
        fed.push_back(face.ghost);
    return fed;
  }

  void
  ColumnInflow::fill_ghosts(const FaceVolumes &passing,
                            std::vector<Simd> &volumes,
                            ColumnLimiter     &limiter)
  {
    const Strips       &strips = state.strips;
    const SubCellBasis &basis  = state.basis;
    const unsigned int  d      = passing.direction;
    // It calls `work(block, lane, volume, number in the side)` where flow
    // enters.
    const auto for_entering = [&](const unsigned int side, const auto &work) {
      std::size_t number = 0;
      for (const unsigned int f : faces[side])
        {
          const Strips::OpenFace &face = strips.open_faces[f];
          const Strips::Lane     &low =
            side % 2 == 0 ? face.ghost : strips.own[face.column];
          for (unsigned int k = 0; k < face.ghost.levels; ++k, ++number)
            if (const double volume =
                  (side % 2 == 0 ? 1 : -1) *
                  passing.high(strips.all[low.strip], k)[low.lane];
                volume > 0)
              work(strips.block_of(face.ghost, k),
                   face.ghost.lane,
                   volume,
                   number);
        }
    };

    std::vector<Range> ranges(state.n_fields, empty_range());
    auto               inlet = inlets.begin();
    for (unsigned int field = 0; field < state.n_fields; ++field)
      for (unsigned int side = 0; side < 4; ++side)
        {
          const Shape *given = nullptr;
          if (inlet != inlets.end() && inlet->field == field &&
              inlet->side == side)
            given = &inlet++->present;
          if (side / 2 != d ||
              (given == nullptr && !limiter.bounds[field].upper))
            continue;
          for_entering(side,
                       [&](const std::size_t  block,
                           const unsigned int lane,
                           const double       volume,
                           const std::size_t  number) {
                         volumes[block][lane] = volume;
                         Range range =
                           given == nullptr ? Range() : empty_range();
                         for (unsigned int line = 0;
                              line < basis.n_lines && given != nullptr;
                              ++line)
                           {
                             const double value =
                               (*given)[number * basis.n_lines + line];
                             include(range, value);
                             for (unsigned int j = 0, i = basis.lines[d][line];
                                  j < basis.n;
                                  ++j, i += basis.strides[d])
                               state.block(field, block)[i][lane] =
                                 value * (state.is_ratio(field) ?
                                            state.block(0, block)[i][lane] :
                                            volume * basis.shares[i]);
                           }
                         include(ranges[field], range);
                         if (Simd *const bounds =
                               limiter.local_bounds(field, block))
                           {
                             bounds[0][lane] = range.min;
                             bounds[1][lane] = range.max;
                           }
                       });
        }
    make_global(ranges, strips.communicator);
    for (unsigned int field = 0; field < state.n_fields; ++field)
      limiter.admit(field, ranges[field], "its inflow", now);
  }
} // namespace Mimetic
