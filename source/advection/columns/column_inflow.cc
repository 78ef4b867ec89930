#include "column_inflow.h"

#include "base/collective.h"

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
    const unsigned int   n = basis.n, each = !needs_care(field) ? 3 :
                                             complex.dim == 3   ? 8 :
                                                                  64;
    const Rule           rule = composite_gauss(basis.nodes, each);
    CellGrid             grid{rule.points, rule.points, rule.points};
    grid[side / 2] = {double(side % 2)};
    ColumnComplex::Sampler sampler(complex, grid);
    std::vector<double>    values(sampler.size);

    shape.clear();
    for (const unsigned int f : faces[side])
      {
        const Strips::OpenFace &face = state.strips.open_faces[f];
        sampler.move_to_column(face.column);
        for (unsigned int k = 0; k < face.ghost.levels; ++k)
          {
            shape.resize(shape.size() + basis.n_lines);
            double *const means = &shape[shape.size() - basis.n_lines];
            if (has_own_means(field))
              {
                field.structure->means(complex,
                                       {complex.first_cells[face.column] + k,
                                        complex.face_of(side)},
                                       values.data());
                for (unsigned int i = 0; i < basis.n_lines; ++i)
                  {
                    const unsigned int place =
                      complex.in_block[basis.lines[side / 2][i]];
                    means[place / basis.strides[1 - side / 2] % n +
                          place / n / n * n] = values[i];
                  }
                continue;
              }
            field.evaluate(sampler.points(k).data(),
                           sampler.size,
                           time,
                           values.data());
            // Differences from one of its values keep a constant exact.
            std::fill_n(means, basis.n_lines, 0.);
            const auto share = [&](const std::size_t g) {
              return rule.weights[g] / basis.widths[g / each];
            };
            const std::size_t m = rule.points.size();
            for (std::size_t q = 0; q < sampler.size; ++q)
              {
                const std::size_t a = q % m, b = q / m,
                                  first = b / each * each * m + a / each * each;
                means[a / each + b / each * n] +=
                  q == first ? values[q] :
                               share(a) * (complex.dim == 3 ? share(b) : 1) *
                                 (values[q] - values[first]);
              }
          }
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

  void
  ColumnInflow::mark_fed(std::vector<Simd> &fed) const
  {
    for (const Inlet &inlet : inlets)
      for (const unsigned int f : faces[inlet.side])
        {
          const Strips::Lane &ghost    = state.strips.open_faces[f].ghost;
          fed[ghost.strip][ghost.lane] = 1;
        }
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
