#include "column_fates.h"

#include "base/atmosphere.h"

namespace Mimetic
{
  namespace
  {
    void
    book_flux(const double mass, Budget &budget)
    {
      (mass > 0 ? budget.entered : budget.left) += std::abs(mass);
    }
  } // namespace

  double
  ColumnFates::density_at(const double pressure) const
  {
    return state.complex.grid.globe.has_pressure ?
             Atmosphere::density_at(std::max(pressure, 0.)) :
             1;
  }

  bool
  ColumnFates::is_open_at(const Strips::Lane &column,
                          const unsigned int  end) const
  {
    return state.strips.open_end == (end == 0 ? top_id : bottom_id) &&
           state.strips.all[column.strip].is_open_end[column.lane] != 0;
  }

  void
  ColumnFates::begin(const double         time,
                     const double         length,
                     std::vector<Budget> &all)
  {
    span    = length;
    budgets = &all;
    for (Datum &datum : data)
      update(datum, time);
    for (unsigned int field = 0; field < fields.size(); ++field)
      if (!fields[field].diffuses)
        {
          if (!is_adjoint)
            cross_sides(field, span);
          if (prepare_columns(field))
            for (const unsigned int s : state.active)
              settle(field, s, nullptr);
          if (is_adjoint)
            cross_sides(field, span);
        }
  }

  void
  ColumnFates::begin_rates(const double time,
                           const bool   counts_data,
                           ColumnState &target)
  {
    rates     = &target;
    with_data = counts_data;
    unread.assign(fields.size(), {});
    begin(time, 1, unread);
  }

  void
  ColumnFates::end_rates()
  {
    rates     = nullptr;
    with_data = true;
  }

  void
  ColumnFates::end(ColumnLimiter &limiter, const double time) const
  {
    for (unsigned int field = 0; field < fields.size(); ++field)
      {
        const OfField &own = fields[field];
        // Only a flux that leads out can take a field below zero.
        if (std::any_of(own.boundaries.begin(),
                        own.boundaries.end(),
                        [](const auto &entry) { return entry.second.flux; }))
          limiter.adopt(field, "a flux through its boundary", time);
        else if (own.has_deposits && limiter.bounds[field].upper)
          limiter.adopt(field, "its settling or deposition", time);
      }
  }

  void
  ColumnFates::cross_patch(const unsigned int field,
                           const Boundary    &boundary,
                           const Patch       &patch,
                           const std::size_t  number,
                           const double       part)
  {
    const SubCellBasis      &basis  = state.basis;
    const Strips::OwnColumn &column = state.strips.own[patch.own];
    const ModelColumn       &cell   = state.complex.grid.columns[column.column];
    const std::size_t        block = state.strips.block_of(column, patch.level);
    const unsigned int d = patch.face / 2, n = basis.n, lane = column.lane;
    const double       width = d == 0 ? cell.width : cell.area / cell.width;
    double             area  = state.complex.flow.volume(block)[lane] / width;
    if (state.complex.grid.globe.has_pressure && boundary.flux != nullptr)
      {
        const std::vector<double> faces = state.complex.level_faces(patch.own);
        area /= density_at((faces[patch.level] + faces[patch.level + 1]) / 2);
      }

    // The line through the means c₀ and c₁ of the two nearest sub-cells has the
    // value (1 + a) c₀ - a c₁ at the wall.
    const double a =
      n == 1 ? 0 : basis.widths[0] / (basis.widths[0] + basis.widths[1]);
    const auto place = [&](const unsigned int line, const unsigned int j) {
      return basis.lines[d][line] +
             (patch.face % 2 == 0 ? j : n - 1 - j) * basis.strides[d];
    };
    Simd *const masses = state.block(field, block);
    for (unsigned int line = 0; line < basis.n_lines; ++line)
      {
        const auto given = [&](const Datum *datum) {
          return datum == nullptr ? 0 :
                                    datum->now[number * basis.n_lines + line];
        };
        const unsigned int i  = place(line, 0);
        const double entering = given(with_data ? boundary.flux : nullptr) *
                                part * area * basis.shares[i] / basis.widths[0];
        const double mass = masses[i][lane], there = mass + entering;
        // Deposition stops at the mass `rest`.
        const double rate = given(boundary.speed) * part * (1 + a) /
                            (width * basis.widths[0]),
                     rest = n == 1 ?
                              0 :
                              masses[place(line, 1)][lane] * a / (1 + a) *
                                basis.widths[0] / basis.widths[1];
        if (rates != nullptr)
          {
            rates->block(field, block)[i][lane] +=
              entering - rate * (mass - rest);
            continue;
          }
        if (mass == 0 && entering == 0 && !(solver.is_linear && rest != 0))
          continue;
        double loss = 0;
        if (rate > 0 && is_adjoint)
          {
            loss = mass * (rate / (1 + rate));
            if (n > 1)
              masses[place(line, 1)][lane] += loss * a / (1 + a);
          }
        else if (rate > 0)
          {
            // By backward Euler it sees the same means as the explicit mixing
            // before it, so the two balance.
            loss = (there - rest) * (rate / (1 + rate));
            if (!solver.is_linear)
              loss = std::clamp(loss, std::min(there, 0.), std::max(there, 0.));
            deposits_of(field, block)[i][lane] += loss;
          }
        masses[i][lane] = there - loss;
        book_flux(entering, (*budgets)[field]);
        (*budgets)[field].deposited += loss;
        state.activate(column.strip);
      }
  }

  void
  ColumnFates::cross_sides(const unsigned int field, const double part)
  {
    // Faces of one cell do not commute, so an adjoint takes the last first.
    const auto &all     = fields[field].boundaries;
    const auto in_order = [this](const std::size_t i, const std::size_t count) {
      return is_adjoint ? count - 1 - i : i;
    };
    for (std::size_t b = 0; b < all.size(); ++b)
      {
        const auto &[id, boundary] =
          *std::next(all.begin(), in_order(b, all.size()));
        if (id == top_id || id == bottom_id)
          continue;
        const std::vector<Patch> &list = patches.at(id);
        for (std::size_t i = 0; i < list.size(); ++i)
          if (const std::size_t p = in_order(i, list.size());
              boundary.flux != nullptr ||
              std::binary_search(state.active.begin(),
                                 state.active.end(),
                                 state.strips.own[list[p].own].strip))
            cross_patch(field, boundary, list[p], p, part);
        if (boundary.flux != nullptr)
          state.list_active();
      }
  }

  bool
  ColumnFates::prepare_columns(const unsigned int field)
  {
    bool is_needed = fields[field].settling != nullptr;
    for (const auto &[id, boundary] : fields[field].boundaries)
      {
        if (id != top_id && id != bottom_id)
          continue;
        is_needed = true;
        if (boundary.flux == nullptr)
          continue;
        const Values &fluxes = boundary.flux->now;
        for (std::size_t i = 0; i < fluxes.size(); ++i)
          if (fluxes[i] != 0)
            state.activate(state.strips.own[i / state.basis.n_lines].strip);
        state.list_active();
      }
    return is_needed;
  }

  void
  ColumnFates::describe_column(const unsigned int field, const unsigned int own)
  {
    const SubCellBasis      &basis  = state.basis;
    const ModelFlow         &flow   = state.complex.flow;
    const Strips::OwnColumn &column = state.strips.own[own];
    const unsigned int       n = basis.n, lane = column.lane;
    const double area   = state.complex.grid.columns[column.column].area;
    const auto   volume = [&](const unsigned int k) {
      return flow.volume(state.strips.block_of(column, k))[lane];
    };
    // The films under the ground lie below the bottom.
    unsigned int levels = column.levels;
    while (levels > 1 && volume(levels - 1) < 1.1 * ModelFlow::film * area &&
           volume(0) > 1.1 * ModelFlow::film * area)
      --levels;

    const Datum *const settling = fields[field].settling;
    const double       top      = flow.top(column.strip)[lane];
    double             pressure = top;
    for (unsigned int k = 0; k < levels; ++k)
      {
        const double size = volume(k), rise = Atmosphere::gravity * size / area;
        for (unsigned int j = 0; j < n; ++j)
          solver.sizes[k * n + j][lane] = size * basis.widths[j];
        for (unsigned int j = 0; j <= n && settling != nullptr; ++j)
          solver.swept[k * n + j][lane] =
            settling->now[(state.complex.first_cells[own] + k) * (n + 1) + j] *
            span * area * density_at(pressure + basis.nodes[j] * rise);
        pressure += rise;
      }

    for (unsigned int end = 0; end < 2; ++end)
      {
        solver.ends[end].lets_through[lane] =
          end == 1 || is_open_at(column, end) ? -1 : 0;
        const auto found =
          fields[field].boundaries.find(end == 0 ? top_id : bottom_id);
        if (found == fields[field].boundaries.end())
          continue;
        const auto [speed, flux] = found->second;
        Settling::End &there     = solver.ends[end];
        for (unsigned int line = 0; line < basis.n_lines; ++line)
          {
            const double size =
              span * area * basis.shares[line] / basis.widths[0];
            const std::size_t i = std::size_t(own) * basis.n_lines + line;
            if (speed != nullptr && !is_open_at(column, end))
              there.cleared[lane] += speed->now[i] * size;
            if (flux != nullptr && with_data)
              book_flux(there.entering[line][lane] = flux->now[i] * size,
                        (*budgets)[field]);
          }
        there.cleared[lane] *= density_at(end == 0 ? top : pressure);
      }
  }

  void
  ColumnFates::settle(const unsigned int field,
                      const unsigned int number,
                      const Simd *const  conductances)
  {
    const Strip        &strip = state.strips.all[number];
    const SubCellBasis &basis = state.basis;
    const unsigned int  count = strip.levels * basis.n;
    if (!any_lane(strip.is_own))
      return;
    solver.sizes.assign(count, Simd{});
    solver.swept.assign(count + 1, Simd{});
    solver.mixed.assign(count + 1, Simd{});
    solver.ends = {};
    if (conductances != nullptr)
      std::copy_n(conductances, count, &solver.mixed[1]);
    for (unsigned int own = first_own[number]; own < first_own[number + 1];
         ++own)
      describe_column(field, own);
    solver.prepare(rates != nullptr);
    if (rates != nullptr)
      return solver.add_rates(state.block(field, strip.first_block),
                              basis.n_lines,
                              rates->block(field, strip.first_block));
    if (is_adjoint)
      return solver.solve_transposed(state.block(field, strip.first_block),
                                     basis.n_lines);
    solver.solve(state.block(field, strip.first_block), basis.n_lines);

    for (unsigned int own = first_own[number]; own < first_own[number + 1];
         ++own)
      for (unsigned int end = 0; end < 2 && fields[field].has_deposits; ++end)
        {
          const Strips::OwnColumn &column = state.strips.own[own];
          const std::size_t        block =
            state.strips.block_of(column, end * (column.levels - 1));
          for (unsigned int line = 0; line < basis.n_lines; ++line)
            if (const double mass =
                  solver.ends[end].deposited[line][column.lane];
                is_open_at(column, end))
              (*budgets)[field].left += mass;
            else if (mass != 0)
              {
                deposits_of(field, block)[end * (basis.size - basis.n_lines) +
                                          line][column.lane] += mass;
                (*budgets)[field].deposited += mass;
              }
        }
  }
} // namespace Mimetic
