#pragma once

#include "advection/limiter/limiter.h"
#include "mass_ledger.h"

namespace Mimetic
{
  /**
   * A density and its tracers between the steps. They are kept as values at the
   * Gauss points, one field after the other, and are read and written as the
   * masses of the sub-cells, the *pieces*.
   */
  class DensityFields
  {
  public:
    /// The values lie at @p y. The @p limiter may be null. All outlive this.
    /// The ledgers count only for fields that @p keep_mass.
    DensityFields(const CellBatches &cells,
                  unsigned int       n_fields,
                  Limiter           *limiter,
                  Simd              *y,
                  bool               keep_mass);

    void
    load(const Cochain &density, const std::vector<Cochain> &tracers);

    /// It has the mass in each cell that its faces have let through.
    const Cochain &
    state();

    const std::vector<Cochain> &
    tracers();

    /// Says that those two are out of date.
    void
    note_change()
    {
      is_state_current = are_tracers_current = false;
    }

    Cochain
    make_cochain() const
    {
      return cells.complex.space(cells.complex.dim).make_cochain();
    }

    /// The pieces of any @p values of one field.
    void
    write_cochain(const Simd *values, Cochain &density);

    /// Those of a field in a batch. They last until the next are read.
    Simd *
    read_pieces(const unsigned int field, const unsigned int batch)
    {
      return pieces_of(y + field * size, batch);
    }

    /// The same without the rounding of mass and bounds.
    Simd *
    read_exact_pieces(unsigned int field, unsigned int batch);

    void
    write_pieces(unsigned int field, unsigned int batch, const Simd *pieces);

    /// Throws unless the density is positive, as mixing ratios need it to be.
    /// Collective.
    void
    check_carrier(double time);

    /// For the @p values of one field, on this rank.
    double
    square_of(const Simd *values) const;

    Simd *const y;
    /// The size of one field.
    const std::size_t       size;
    std::vector<MassLedger> ledgers;

  private:
    Simd *
    pieces_of(const Simd *values, unsigned int batch);

    const CellBatches &cells;
    const unsigned int n_fields;
    Limiter *const     limiter;
    const bool         keep_mass;
    /// The state and the tracers, and whether each is that of y.
    Cochain              cochain;
    std::vector<Cochain> tracer_cochains;
    bool                 is_state_current = true, are_tracers_current = true;
    std::vector<Simd>    room;
    Simd *const          scratch;
  };
} // namespace Mimetic
