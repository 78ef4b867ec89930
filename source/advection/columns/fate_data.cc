// The members of ColumnFates that find the boundaries, and the data on them.
#include <numeric>

#include "advection/fates/deposits.h"
#include "advection/flow/coefficients.h"
#include "base/collective.h"
#include "column_fates.h"
#include "partition.h"

namespace Mimetic
{
  ColumnFates::ColumnFates(ColumnState   &state,
                           const Problem &problem,
                           const Scheme  &scheme)
    : state(state)
    , is_adjoint(problem.is_adjoint)
    , fields(state.n_fields)
    , first_own(state.strips.all.size() + 1)
  {
    solver.is_linear = scheme.positivity == Positivity::off && !scheme.bounds;
    for (const Strips::OwnColumn &column : state.strips.own)
      ++first_own[column.strip + 1];
    std::partial_sum(first_own.begin(), first_own.end(), first_own.begin());

    const auto add = [&](const Field                      &field,
                         const std::optional<unsigned int> id,
                         const bool                        is_speed) {
      if (id)
        find_patches(*id);
      const auto load =
        [this, id](const Field &given, const double time, Values &values) {
          collectively(this->state.strips.communicator, [&] {
            values = id ? on_patches(*id, given, time) : in_cells(given, time);
          });
        };
      data.push_back({field, {field, state.complex.flow, load}, is_speed});
      return &data.back();
    };
    for (unsigned int f = 0; f < state.n_fields; ++f)
      {
        const Fate &fate = fate_of(problem, f);
        OfField    &own  = fields[f];
        own.diffuses =
          problem.diffusivity || (f > 0 && problem.tracers[f - 1].diffusivity);
        own.has_deposits = fate.deposits() && !is_adjoint;
        own.deposits.resize(own.has_deposits ? state.strips.n_blocks : 0);
        if (fate.settling)
          own.settling = add(fate.settling, {}, false);
        for (const auto &[id, speed] : fate.deposition)
          own.boundaries[id].speed = add(speed, id, true);
        for (const auto &[id, flux] : fate.flux_by_boundary)
          {
            find_patches(id);
            own.boundaries[id].flux = flux ? add(flux, id, false) : nullptr;
          }
      }
  }

  void
  ColumnFates::find_patches(const unsigned int id)
  {
    const auto [entry, is_new] = patches.try_emplace(id);
    const ModelGrid &grid      = state.complex.grid;
    for (unsigned int own = 0; own < state.strips.own.size() && is_new; ++own)
      {
        const Strips::OwnColumn &column = state.strips.own[own];
        if (id == top_id)
          entry->second.push_back({own, 0, 4});
        if (id == bottom_id)
          entry->second.push_back({own, column.levels - 1, 5});
        // Any other id is that of the coast.
        for (unsigned int face = 0; face < 4; ++face)
          if (const unsigned int other =
                column_behind(grid, column.column, face);
              grid.columns[other].kind == ModelColumn::open ?
                id == face :
                id > top_id && !water_at(grid, other))
            for (unsigned int k = 0; k < column.levels; ++k)
              entry->second.push_back({own, k, face});
      }
  }

  ColumnFates::Values
  ColumnFates::on_patches(const unsigned int id,
                          const Field       &field,
                          const double       time) const
  {
    constexpr unsigned int each  = 2;
    const SubCellBasis    &basis = state.basis;
    const Rule             rule  = composite_gauss(basis.nodes, each);
    const std::size_t      m     = rule.points.size();
    std::vector<ColumnComplex::Sampler> samplers;
    for (unsigned int face = 0; face < 2 * state.complex.dim; ++face)
      {
        CellGrid grid{rule.points, rule.points, rule.points};
        grid[face / 2] = {double(face % 2)};
        samplers.emplace_back(state.complex, grid);
      }

    Values means, values(samplers[0].size);
    for (const auto &[own, level, face] : patches.at(id))
      {
        if (level == 0 || face > 3)
          samplers[face].move_to_column(own);
        field.evaluate(samplers[face].points(level).data(),
                       values.size(),
                       time,
                       values.data());
        const std::size_t first = means.size();
        means.resize(first + basis.n_lines);
        // The two Gauss points of an interval weigh the same.
        for (std::size_t q = 0; q < values.size(); ++q)
          means[first + q % m / each + q / m / each * basis.n] +=
            values[q] * basis.n_lines / double(values.size());
      }
    return means;
  }

  ColumnFates::Values
  ColumnFates::in_cells(const Field &field, const double time) const
  {
    ColumnComplex::Sampler sampler(state.complex,
                                   {{{0.5}, {0.5}, state.basis.nodes}});
    Values                 values(state.complex.n_cells * sampler.size);
    for (unsigned int own = 0; own < state.strips.own.size(); ++own)
      {
        sampler.move_to_column(own);
        for (unsigned int k = 0; k < state.strips.own[own].levels; ++k)
          field.evaluate(
            sampler.points(k).data(),
            sampler.size,
            time,
            &values[(state.complex.first_cells[own] + k) * sampler.size]);
      }
    return values;
  }

  void
  ColumnFates::update(Datum &datum, const double time) const
  {
    const auto n_moves = state.complex.flow.n_moves;
    if (std::exchange(datum.n_moves, n_moves) == n_moves &&
        !datum.field.depends_on_time)
      return;
    datum.now.clear();
    for (const auto &[shape, weight] : datum.in_time.mean(time, span).parts)
      {
        datum.now.resize(shape->size());
        for (std::size_t i = 0; i < shape->size(); ++i)
          datum.now[i] += weight * (*shape)[i];
      }
    if (datum.is_speed)
      collectively(state.strips.communicator,
                   [&] { check_speeds(datum.field, time, datum.now); });
  }

  Simd *
  ColumnFates::deposits_of(const unsigned int field, const std::size_t block)
  {
    std::vector<Simd> &masses = fields[field].deposits[block];
    masses.resize(state.basis.size);
    return masses.data();
  }

  std::vector<Cochain>
  ColumnFates::deposits() const
  {
    const ColumnComplex &complex = state.complex;
    std::vector<Cochain> all(fields.size());
    for (unsigned int f = 0; f < fields.size(); ++f)
      {
        if (!fields[f].has_deposits)
          continue;
        all[f].reinit(complex.space(complex.dim).partitioner);
        double *mass = all[f].begin();
        for (const Strips::OwnColumn &column : state.strips.own)
          for (unsigned int k = 0; k < column.levels;
               ++k, mass += state.basis.size)
            {
              const std::vector<Simd> &block =
                fields[f].deposits[state.strips.block_of(column, k)];
              for (std::size_t i = 0; i < block.size(); ++i)
                mass[i] = block[complex.in_block[i]][column.lane];
            }
      }
    return all;
  }

  void
  ColumnFates::resume_deposits(const std::vector<Cochain> &saved)
  {
    for (unsigned int f = 0; f < fields.size(); ++f)
      {
        if (!fields[f].has_deposits)
          continue;
        fields[f].deposits.assign(state.strips.n_blocks, {});
        const double *mass = saved[f].begin();
        for (const Strips::OwnColumn &column : state.strips.own)
          for (unsigned int k = 0; k < column.levels; ++k)
            for (const unsigned int i : state.complex.in_block)
              if (const double value = *mass++; value != 0)
                deposits_of(f,
                            state.strips.block_of(column, k))[i][column.lane] =
                  value;
      }
  }
} // namespace Mimetic
