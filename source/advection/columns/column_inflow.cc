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
    for (unsigned int own = 0; own < state.strips.own.size(); ++own)
      if (const Strips::Lane &column = state.strips.own[own];
          state.strips.all[column.strip].is_open_end[column.lane] != 0)
        faces[*state.strips.open_end].push_back(own);
    const auto add = [&](const unsigned int field, const auto &data) {
      for (unsigned int side = 0; side < faces.size(); ++side)
        {
          if (side >= bottom_id && side != state.strips.open_end)
            continue;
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
        places.emplace_back(d == 2 ? place % (n * n) :
                                     place / basis.strides[1 - d] % n +
                                       place / n / n * n,
                            rule.integrals(a, q % m) / basis.widths[a] *
                              (complex.dim == 3 ?
                                 rule.integrals(b, q / m) / basis.widths[b] :
                                 1));
      }

    std::vector<BoundaryFace> open;
    for (const unsigned int f : faces[side])
      if (d == 2)
        open.push_back(complex.face_at_end(f, side));
      else
        for (unsigned int k = 0; k < state.strips.open_faces[f].ghost.levels;
             ++k)
          open.push_back(
            {complex.first_cells[state.strips.open_faces[f].column] + k,
             complex.face_of(side),
             side});
    for (const BoundaryFace &face : open)
      {
        const std::vector<double> &values =
          sampler.sample(face, field, time).bounded();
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
    for (unsigned int side = 0; side < faces.size(); ++side)
      if (std::any_of(inlets.begin(), inlets.end(), [&](const Inlet &inlet) {
            return inlet.side == side;
          }))
        for (const unsigned int f : faces[side])
          fed.push_back(side < bottom_id ? state.strips.open_faces[f].ghost :
                                           Strips::Lane(state.strips.own[f]));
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
      for (unsigned int side = 0; side < faces.size(); ++side)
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

  std::vector<Simd>
  ColumnInflow::at_open_end(const std::vector<Simd> &wanted,
                            const std::vector<Simd> &volumes,
                            ColumnLimiter           &limiter) const
  {
    const Strips                    &strips  = state.strips;
    const std::size_t                n_lines = state.basis.n_lines;
    const std::vector<unsigned int> &columns = faces[*strips.open_end];
    std::vector<Simd> values(strips.all.size() * state.n_fields * n_lines);
    const auto        of = [&](const std::size_t s, const unsigned int field) {
      return &values[(s * state.n_fields + field) * n_lines];
    };
    for (const Inlet &inlet : inlets)
      for (std::size_t i = 0;
           i < inlet.present.size() && inlet.side >= bottom_id;
           ++i)
        {
          const Strips::Lane &column = strips.own[columns[i / n_lines]];
          of(column.strip, inlet.field)[i % n_lines][column.lane] =
            inlet.present[i];
        }

    std::vector<Range> ranges(state.n_fields, empty_range());
    for (const unsigned int s : state.active)
      {
        const Strip &strip = strips.all[s];
        Simd         lack{}, all{};
        for (std::size_t k = 0; k < strip.levels; ++k)
          {
            lack +=
              wanted[strip.first_block + k] - volumes[strip.first_block + k];
            all += wanted[strip.first_block + k];
          }
        const LaneMask enters = strip.is_open_end & (lack > 1e-13 * all);
        for (unsigned int field = 0; field < state.n_fields; ++field)
          for (std::size_t line = 0; line < n_lines; ++line)
            for (unsigned int lane = 0; lane < simd_width; ++lane)
              if (enters[lane] != 0)
                include(ranges[field], of(s, field)[line][lane]);
      }
    make_global(ranges, strips.communicator);
    for (unsigned int field = 0; field < state.n_fields; ++field)
      limiter.admit(field, ranges[field], "its inflow", now);
    return values;
  }
} // namespace Mimetic
