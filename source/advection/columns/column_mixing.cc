// The diffusivities of ColumnMixing, and its steps along the levels.
#include "column_mixing.h"

#include "base/ranks.h"
#include "base/text.h"

namespace Mimetic
{
  ColumnMixing::ColumnMixing(ColumnState   &state,
                             ColumnFates   &fates,
                             const Problem &problem)
    : state(state)
    , fates(fates)
    , is_adjoint(problem.is_adjoint)
  {
    // The carrier of mixing ratios is not mixed.
    if (!state.has_ratios && problem.diffusivity)
      diffusivities.push_back({&problem.diffusivity, {0}});
    for (unsigned int k = 0; k < problem.tracers.size(); ++k)
      if (const Field &own = problem.tracers[k].diffusivity)
        diffusivities.push_back({&own, {1 + k}});
      else if (problem.diffusivity)
        {
          if (diffusivities.empty() ||
              diffusivities[0].formula != &problem.diffusivity)
            diffusivities.insert(diffusivities.begin(),
                                 {&problem.diffusivity, {}});
          diffusivities[0].fields.push_back(1 + k);
        }
  }

  void
  ColumnMixing::evaluate(Diffusivity &diffusivity, const double time) const
  {
    const Strips       &strips = state.strips;
    const SubCellBasis &basis  = state.basis;
    const Field        &field  = *diffusivity.formula;
    const bool          is_3d  = state.complex.dim == 3;
    diffusivity.along.assign(strips.n_blocks, Simd{});
    diffusivity.across.assign(is_3d ? strips.n_blocks * basis.n : 0, Simd{});
    ColumnComplex::Sampler sampler(state.complex,
                                   {{{0.5}, {0.5}, basis.middles}});
    const unsigned int     width = field.n_components;
    std::vector<double>    values(sampler.size * width);
    double                 rate = 0;
    collectively(strips.communicator, [&] {
      for (unsigned int own = 0; own < strips.own.size(); ++own)
        {
          const Strips::Lane &column = strips.own[own];
          const Strip        &strip  = strips.all[column.strip];
          const double        least_square =
            strip.area[column.lane] * std::min(strip.aspect[0][column.lane],
                                               strip.aspect[1][column.lane]);
          sampler.move_to_column(own);
          for (unsigned int k = 0; k < column.levels; ++k)
            {
              field.evaluate(sampler.points(k).data(),
                             sampler.size,
                             time,
                             values.data());
              if (const double least =
                    *std::min_element(values.begin(), values.end());
                  least < 0)
                throw InputError((field.structure ? field.structure->origin :
                                                    "A diffusivity") +
                                 ": it is " + format_number(least, 6) +
                                 " at t = " + format_number(time, 6) +
                                 ", and must not be negative.");
              const std::size_t block = strips.block_of(column, k);
              double            along = 0;
              for (std::size_t j = 0; j < sampler.size; ++j)
                {
                  along += values[j * width] * (is_3d ? basis.widths[j] : 1);
                  if (is_3d)
                    diffusivity.across[block * basis.n + j][column.lane] =
                      values[j * width + width - 1];
                }
              diffusivity.along[block][column.lane] = along;
              rate = std::max(rate, along / least_square);
            }
        }
    });
    strips.share({{diffusivity.along.data()}});
    // The outermost sub-cell is the narrowest.
    diffusivity.rate = over_ranks(MPI_MAX, rate, strips.communicator) * 3 /
                       std::pow(basis.widths[0], 2) *
                       (basis.n == 1 ? 4. / 3 : 1);
  }

  void
  ColumnMixing::read_file(const double time)
  {
    const Strips        &strips  = state.strips;
    const ColumnComplex &complex = state.complex;
    std::vector<double>  given;
    collectively(strips.communicator, [&] {
      if (!strips.own.empty())
        given = complex.model->diffusivities(time, strips.box);
    });
    from_file.resize(strips.n_blocks);
    const std::size_t in_level =
      std::size_t(strips.box.count[0]) * strips.box.count[1];
    for (const Strips::OwnColumn &column : strips.own)
      {
        const std::size_t place =
          place_in_box(complex.grid, strips.box, column.column);
        for (unsigned int k = 0; k + 1 < column.levels; ++k)
          from_file[strips.block_of(column, k)][column.lane] =
            std::max(given[k * in_level + place], 0.);
      }
  }

  void
  ColumnMixing::update(const double time)
  {
    ModelFlow   &flow  = state.complex.flow;
    const Model &model = *state.complex.model;
    if (model.has_diffusivity &&
        (!n_moves || model.diffusivity_knots.size() > 1))
      read_file(time);
    const bool has_moved = std::exchange(n_moves, flow.n_moves) != flow.n_moves;
    for (Diffusivity &diffusivity : diffusivities)
      if (has_moved || diffusivity.formula->depends_on_time)
        flow.at_start([&] { evaluate(diffusivity, time); });
  }

  void
  ColumnMixing::mix_along(const Diffusivity &diffusivity,
                          const unsigned int direction,
                          const double       span,
                          ColumnState       &target)
  {
    const Strips       &strips = state.strips;
    const SubCellBasis &basis  = state.basis;
    const ModelFlow    &flow   = state.complex.flow;
    const unsigned int  n = basis.n, stride = basis.strides[direction],
                       low = 2 * direction;
    strips.share(state.shared(), direction);

    // What passes the high face of each line, for the strip behind it.
    const std::size_t of_block = diffusivity.fields.size() * basis.n_lines,
                      of_strip = state.complex.grid.nz * of_block;
    std::vector<Simd> trails(
      of_strip * (direction == 0 ? 1 : n_batches_for(state.complex.grid.nx)));
    std::vector<Simd> means(n + 1), densities(n + 1);
    for (const unsigned int s : state.active)
      {
        const Strip &strip  = strips.all[s];
        const int    before = state.active_behind(strip, low),
                  after     = state.active_behind(strip, low + 1);
        const Strip &next   = after < 0 ? strip : strips.all[after];
        Simd        *trail =
          &trails[direction == 0 ? 0 :
                                   strip.column % state.complex.grid.nx /
                                     simd_width * of_strip];
        for (unsigned int k = 0; k < strip.levels; ++k)
          {
            const bool has_next = after >= 0 && k < next.levels,
                       has_before =
                         before >= 0 && k < strips.all[before].levels;
            const std::size_t block = strip.first_block + k,
                              other = has_next ? next.first_block + k : block;
            const auto high         = [&](const Simd own, const Simd beside) {
              return behind_face(low + 1, own, has_next ? beside : Simd{});
            };
            const Simd kappa       = diffusivity.along[block],
                       high_kappa  = high(kappa, diffusivity.along[other]),
                       volume      = flow.volume(block),
                       thickness   = volume * inverse_or_zero(strip.area),
                       high_volume = high(volume, flow.volume(other));
            const Simd inside      = span * kappa * thickness *
                                inverse_or_zero(strip.aspect[direction]);
            const Simd across =
              strip.is_inner[direction] ?
                span * kappa * high_kappa *
                  smaller(thickness,
                          high_volume *
                            inverse_or_zero(high(strip.area, next.area))) *
                  inverse_or_zero(
                    basis.widths[0] / 2 *
                    (strip.aspect[direction] * high_kappa +
                     high(strip.aspect[direction], next.aspect[direction]) *
                       kappa)) :
                Simd{};
            const Simd inverse      = inverse_or_zero(volume),
                       high_inverse = inverse_or_zero(high_volume);

            for (const unsigned int field : diffusivity.fields)
              for (const unsigned int first : basis.lines[direction])
                {
                  // The last entries are those of the sub-cell behind the face.
                  const auto read = [&](const unsigned int of,
                                        std::vector<Simd> &line) {
                    const Simd *const masses = state.block(of, block);
                    for (unsigned int j = 0; j < n; ++j)
                      line[j] = masses[first + j * stride] * inverse *
                                (1 / basis.shares[first + j * stride]);
                    line[n] =
                      high(masses[first], state.block(of, other)[first]) *
                      high_inverse * (1 / basis.shares[first]);
                  };
                  read(field, means);
                  if (state.is_ratio(field))
                    {
                      read(0, densities);
                      for (unsigned int j = 0; j <= n; ++j)
                        means[j] *= inverse_or_zero(densities[j]);
                    }
                  const double share = basis.shares[first] / basis.widths[0];
                  const auto   flux  = [&](const unsigned int j) {
                    return share * (means[j] - means[j + 1]) *
                           (j + 1 == n ? across :
                                            inside * (1 / (basis.middles[j + 1] -
                                                        basis.middles[j]))) *
                           (state.is_ratio(field) ?
                                 smaller(densities[j], densities[j + 1]) :
                                 Simd{} + 1);
                  };
                  const Simd last = flux(n - 1);
                  Simd       in =
                    behind_face(low, last, has_before ? *trail : Simd{});
                  *trail++ = last;
                  for (unsigned int j = 0; j < n; ++j)
                    {
                      const Simd out = j + 1 == n ? last : flux(j);
                      Simd      &mass =
                        target.block(field, block)[first + j * stride];
                      mass = strip.is_own ? mass + (in - out) : Simd{};
                      in   = out;
                    }
                }
          }
      }
  }

  void
  ColumnMixing::mix_levels(const Diffusivity &diffusivity,
                           const double       span,
                           const bool         reversed)
  {
    const double     count       = std::ceil(span * diffusivity.rate);
    constexpr double most_cycles = 1e6;
    if (count > most_cycles)
      throw everywhere(RunError("The horizontal diffusivity would need over a "
                                "million parts of a step. In "
                                "three dimensions, write it as horizontal; "
                                "vertical. Check its units, m²/s."));
    const auto cross_sides = [&](const double part) {
      for (const unsigned int field : diffusivity.fields)
        fates.cross_sides(field, part);
    };
    if (count == 0)
      cross_sides(span);
    for (unsigned int cycle = 0; cycle < count; ++cycle)
      {
        // A cycle goes one sub-cell far.
        if (cycle % (2 * state.basis.n) == 0)
          state.choose_active(2, {});
        if (is_adjoint)
          cross_sides(span / count);
        for (unsigned int d = 0; d < 2; ++d)
          mix_along(diffusivity, reversed ? 1 - d : d, span / count, state);
        if (!is_adjoint)
          cross_sides(span / count);
      }
  }

  void
  ColumnMixing::advance(const double time,
                        const double span,
                        const bool   reversed)
  {
    update(time + span / 2);
    for (const Diffusivity &diffusivity : diffusivities)
      {
        if (reversed == is_adjoint)
          mix_levels(diffusivity, span, false);
        if (state.complex.dim == 3)
          mix_columns(diffusivity, span);
        if (reversed != is_adjoint)
          mix_levels(diffusivity, span, true);
      }
  }

  void
  ColumnMixing::add_rates(const double time, ColumnState &rates)
  {
    update(time);
    for (const Diffusivity &diffusivity : diffusivities)
      {
        for (unsigned int d = 0; d < 2 && diffusivity.rate > 0; ++d)
          mix_along(diffusivity, d, 1, rates);
        for (const unsigned int field : diffusivity.fields)
          fates.cross_sides(field, 1);
        if (state.complex.dim == 3)
          visit_columns(diffusivity,
                        1,
                        [&](const Strip &strip, const auto &fields) {
                          for (const unsigned int field : fields)
                            add_column_rates(field, strip, rates);
                        });
      }
  }
} // namespace Mimetic
