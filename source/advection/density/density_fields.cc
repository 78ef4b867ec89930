#include "density_fields.h"

#include <numeric>

#include "base/ranks.h"
#include "base/text.h"
#include "forms/cell_loop.h"

namespace Mimetic
{
  DensityFields::DensityFields(const CellBatches &cells,
                               const unsigned int n_fields,
                               Limiter *const     limiter,
                               Simd *const        y,
                               const bool         keep_mass)
    : y(y)
    , size(cells.n_batches * cells.cell_size)
    , ledgers(n_fields, MassLedger(cells))
    , cells(cells)
    , n_fields(n_fields)
    , limiter(limiter)
    , keep_mass(keep_mass)
    , cochain(make_cochain())
    , room(2 * cells.cell_size)
    , scratch(room.data())
  {}

  double
  DensityFields::square_of(const Simd *values) const
  {
    return sum_of_lanes(
      std::inner_product(values, values + size, values, Simd{}));
  }

  Simd *
  DensityFields::pieces_of(const Simd *field, const unsigned int batch)
  {
    const std::size_t first   = batch * cells.cell_size;
    const Simd       *values  = field + first;
    Simd             *moments = scratch + cells.cell_size;
    for (unsigned int i = 0; i < cells.cell_size; ++i)
      moments[i] = values[i] / cells.inverse_mass[first + i];
    cells.points.to_integrals(moments, scratch);
    return scratch;
  }

  Simd *
  DensityFields::read_exact_pieces(const unsigned int field,
                                   const unsigned int batch)
  {
    Simd *pieces = read_pieces(field, batch);
    if (keep_mass)
      ledgers[field].correct(batch, pieces);
    if (limiter != nullptr)
      limiter->remove_round_off(field, batch, pieces);
    return pieces;
  }

  void
  DensityFields::write_pieces(const unsigned int field,
                              const unsigned int batch,
                              const Simd        *pieces)
  {
    const std::size_t first  = batch * cells.cell_size;
    Simd             *values = y + field * size + first;
    cells.points.to_moments(pieces, values);
    for (std::size_t i = 0; i < cells.cell_size; ++i)
      values[i] *= cells.inverse_mass[first + i];
  }

  void
  DensityFields::write_cochain(const Simd *values, Cochain &density)
  {
    for (unsigned int batch = 0; batch < cells.n_batches; ++batch)
      cells.points.scatter(pieces_of(values, batch), batch, density);
  }

  void
  DensityFields::load(const Cochain              &density,
                      const std::vector<Cochain> &tracers)
  {
    cochain.copy_locally_owned_data_from(density);
    tracer_cochains.assign(tracers.size(), cochain);
    for (unsigned int field = 0; field < n_fields; ++field)
      {
        Cochain &own = field == 0 ? cochain : tracer_cochains[field - 1];
        if (field > 0)
          own.copy_locally_owned_data_from(tracers[field - 1]);
        ledgers[field].forget_rounding();
        for (unsigned int batch = 0; batch < cells.n_batches; ++batch)
          {
            cells.points.gather(own, batch, scratch);
            ledgers[field].open(batch, scratch);
            write_pieces(field, batch, scratch);
          }
      }
    is_state_current = are_tracers_current = true;
  }

  const Cochain &
  DensityFields::state()
  {
    if (!is_state_current)
      for (unsigned int batch = 0; batch < cells.n_batches; ++batch)
        cells.points.scatter(read_exact_pieces(0, batch), batch, cochain);
    is_state_current = true;
    return cochain;
  }

  const std::vector<Cochain> &
  DensityFields::tracers()
  {
    // The limiter weighs mixing ratios with the density that it saw last.
    state();
    for (unsigned int field = 1; field < n_fields && !are_tracers_current;
         ++field)
      for (unsigned int batch = 0; batch < cells.n_batches; ++batch)
        cells.points.scatter(read_exact_pieces(field, batch),
                             batch,
                             tracer_cochains[field - 1]);
    are_tracers_current = true;
    return tracer_cochains;
  }

  void
  DensityFields::check_carrier(const double time)
  {
    bool has_run_out = false;
    for (unsigned int batch = 0; batch < cells.n_batches; ++batch)
      {
        // Less than this share of the cell's mass is the rounding of zero.
        const Simd *pieces = read_pieces(0, batch);
        const Simd  least  = 1e-13 * largest_magnitude(pieces, cells.cell_size);
        LaneMask    is_empty{};
        for (std::size_t i = 0; i < cells.cell_size; ++i)
          is_empty |= pieces[i] <= least;
        for (unsigned int lane = 0; lane < n_lanes(cells.complex, batch);
             ++lane)
          has_run_out = has_run_out || is_empty[lane] != 0;
      }
    if (over_ranks(MPI_MAX, has_run_out, cells.complex.communicator) > 0)
      throw everywhere(RunError(
        "At t = " + format_number(time, 6) +
        " the density that carries the mixing ratios is no longer positive. "
        "Give it positive inflow values, and where the flow thins it out use "
        "the local limiter, a finer mesh or the solenoidal projection."));
  }

} // namespace Mimetic
