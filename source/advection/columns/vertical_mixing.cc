// The members of ColumnMixing that solve in the columns. A *layer* is a level
// of sub-cells.
#include <utility>

#include "base/atmosphere.h"
#include "column_mixing.h"

namespace Mimetic
{
  void
  ColumnMixing::find_conductances(const Diffusivity &diffusivity,
                                  const unsigned int number,
                                  const double       span)
  {
    const Strip        &strip = state.strips.all[number];
    const SubCellBasis &basis = state.basis;
    const ModelFlow    &flow  = state.complex.flow;
    const unsigned int  n = basis.n, count = strip.levels * n;
    sizes.resize(count + 1);
    conductances.resize(count);
    for (unsigned int k = 0; k < strip.levels; ++k)
      {
        const Simd volume =
          strip.is_own ? flow.volume(strip.first_block + k) : Simd{};
        for (unsigned int j = 0; j < n; ++j)
          sizes[k * n + j] = volume * basis.widths[j];
      }
    sizes[count] = Simd{};

    const Simd *const kappa    = &diffusivity.across[strip.first_block * n];
    const Simd        factor   = 2 * span * strip.area * strip.area;
    Simd              pressure = flow.top(number);
    for (unsigned int i = 0; i + 1 < count; ++i)
      {
        const Simd above = sizes[i], below = sizes[i + 1];
        Simd       conductance =
          kappa[i] * kappa[i + 1] *
          inverse_or_zero(above * kappa[i + 1] + below * kappa[i]);
        if (!from_file.empty())
          {
            // It is linear between the faces of a cell, and level in the first
            // and the last, which lack one.
            const unsigned int k     = i / n;
            const std::size_t  block = strip.first_block + k;
            const Simd         top   = from_file[k > 0 ? block - 1 : block],
                       bottom = sizes[(k + 1) * n] > 0 ? from_file[block] : top;
            const double low  = basis.nodes[i % n + 1];
            conductance +=
              ((1 - low) * top + low * bottom) * inverse_or_zero(above + below);
          }
        conductances[i] = below > 0 ? factor * conductance : Simd{};
        if (!state.complex.grid.globe.has_pressure)
          continue;
        // There the sizes are masses of air.
        pressure += Atmosphere::gravity * above * inverse_or_zero(strip.area);
        for (unsigned int lane = 0; lane < simd_width; ++lane)
          conductances[i][lane] *=
            std::pow(Atmosphere::density_at(pressure[lane]), 2);
      }
    conductances[count - 1] = Simd{};
  }

  void
  ColumnMixing::factorize(const std::vector<Simd> &capacities,
                          const bool               by_mass)
  {
    rows.resize(conductances.size());
    // A pivot is what its layer and those above hold, and its conductance to
    // the next. No difference is formed, so any conductance may dwarf the
    // capacities.
    Simd from_above{};
    for (std::size_t i = 0; i < rows.size(); ++i)
      {
        Row &row             = rows[i];
        row.capacity         = capacities[i];
        row.inverse_capacity = inverse_or_zero(row.capacity);
        Simd conductance     = conductances[i];
        if (by_mass)
          conductance *=
            smaller(capacities[i] * inverse_or_zero(sizes[i]),
                    capacities[i + 1] * inverse_or_zero(sizes[i + 1]));
        // The trapezoidal rule, as far as that keeps the bounds, with room for
        // rounding.
        row.known         = smaller(conductance / 2,
                            0.49 * smaller(capacities[i], capacities[i + 1]));
        row.unknown       = conductance - row.known;
        const Simd held   = row.capacity + from_above;
        row.inverse_pivot = inverse_or_zero(held + row.unknown);
        from_above        = row.unknown * row.inverse_pivot * held;
      }
  }

  void
  ColumnMixing::solve(Simd *const first, const unsigned int count) const
  {
    const std::size_t stride = state.basis.n_lines, last = rows.size() - 1;
    std::array<Simd, SubCellBasis::most * SubCellBasis::most> carried;
    std::fill_n(carried.begin(), count, Simd{});
    for (std::size_t i = 0; i <= last; ++i)
      {
        Simd *const       masses = first + i * stride;
        const Simd *const below  = i < last ? masses + stride : masses;
        const Row        &row    = rows[i];
        const Simd        known  = is_adjoint ? Simd{} : row.known,
                   out           = known * row.inverse_capacity,
                   in = known * rows[std::min(i + 1, last)].inverse_capacity,
                   passed_on = row.unknown * row.inverse_pivot;
        for (unsigned int line = 0; line < count; ++line)
          {
            const Simd flux = out * masses[line] - in * below[line];
            masses[line] += carried[line] - flux;
            carried[line] = flux + passed_on * masses[line];
          }
      }
    for (std::size_t i = last + 1; i-- > 0;)
      {
        Simd *const masses = first + i * stride;
        const Row   row    = rows[i];
        for (unsigned int line = 0; line < count; ++line)
          {
            carried[line] =
              (masses[line] + row.unknown * carried[line]) * row.inverse_pivot;
            masses[line] = row.capacity * carried[line];
          }
      }
    // Both parts are symmetric, so the transpose has them in the other order.
    if (is_adjoint)
      exchange_known(first, count);
  }

  void
  ColumnMixing::exchange_known(Simd *const        first,
                               const unsigned int count) const
  {
    const std::size_t stride = state.basis.n_lines;
    for (Simd *masses = first; masses < first + count; ++masses)
      {
        Simd above{};
        for (std::size_t i = 0; i < rows.size(); ++i)
          {
            const std::size_t next = std::min(i + 1, rows.size() - 1);
            const Simd        flux =
              rows[i].known *
              (masses[i * stride] * rows[i].inverse_capacity -
               masses[next * stride] * rows[next].inverse_capacity);
            masses[i * stride] += std::exchange(above, flux) - flux;
          }
      }
  }

  void
  ColumnMixing::add_column_rates(const unsigned int field,
                                 const Strip       &strip,
                                 ColumnState       &rates) const
  {
    const std::size_t stride  = state.basis.n_lines;
    const Simd *const masses  = state.block(field, strip.first_block);
    const Simd *const carrier = state.block(0, strip.first_block);
    Simd *const       change  = rates.block(field, strip.first_block);
    for (std::size_t i = 0; i + 1 < conductances.size(); ++i)
      {
        const Simd above = inverse_or_zero(sizes[i]),
                   below = inverse_or_zero(sizes[i + 1]);
        for (std::size_t a = i * stride, b = a + stride; a < (i + 1) * stride;
             ++a, ++b)
          {
            const Simd flux =
              conductances[i] *
              (state.is_ratio(field) ?
                 smaller(carrier[a] * above, carrier[b] * below) *
                   (masses[a] * inverse_or_zero(carrier[a]) -
                    masses[b] * inverse_or_zero(carrier[b])) :
                 masses[a] * above - masses[b] * below);
            change[a] -= flux;
            change[b] += flux;
          }
      }
  }

  void
  ColumnMixing::visit_columns(
    const Diffusivity &diffusivity,
    const double       span,
    const std::function<void(const Strip &, const std::vector<unsigned int> &)>
      &mix)
  {
    std::vector<unsigned int> settling, others;
    for (const unsigned int field : diffusivity.fields)
      (fates.prepare_columns(field) ? settling : others).push_back(field);
    for (const unsigned int s : state.active)
      {
        find_conductances(diffusivity, s, span);
        for (const unsigned int field : settling)
          fates.settle(field, s, conductances.data());
        mix(state.strips.all[s], others);
      }
  }

  void
  ColumnMixing::mix_columns(const Diffusivity &diffusivity, const double span)
  {
    const SubCellBasis &basis = state.basis;
    std::vector<Simd>   carrier;
    visit_columns(
      diffusivity, span, [&](const Strip &strip, const auto &others) {
        if (!state.has_ratios && !others.empty())
          factorize(sizes, false);
        for (const unsigned int field : others)
          {
            Simd *const masses = state.block(field, strip.first_block);
            Simd        before{};
            for (unsigned int k = 0; k < strip.levels; ++k)
              before +=
                sum_of_block(masses + std::size_t(k) * basis.size, basis.size);
            if (!state.has_ratios)
              solve(masses, basis.n_lines);
            for (unsigned int line = 0;
                 line < basis.n_lines && state.has_ratios;
                 ++line)
              {
                carrier.assign(sizes.size(), Simd{});
                for (std::size_t i = 0; i + 1 < sizes.size(); ++i)
                  carrier[i] =
                    state.block(0, strip.first_block)[i * basis.n_lines + line];
                factorize(carrier, true);
                solve(masses + line, 1);
              }
            restore_column_mass(masses,
                                strip.levels,
                                basis.size,
                                strip.is_own ? before : Simd{});
          }
      });
  }
} // namespace Mimetic
