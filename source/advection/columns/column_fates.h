#pragma once

#include <list>

#include "column_limiter.h"
#include "field_in_time.h"
#include "settling.h"

namespace Mimetic
{
  /**
   * The Fate of each field on a model's own grid, and what it has deposited.
   * It balances diffusion, so ColumnMixing calls it within its own steps.
   */
  class ColumnFates
  {
  public:
    /// The first two have to outlive this object. Without a limiter, all that
    /// it does is linear. In an adjoint, it does the transpose of that.
    ColumnFates(ColumnState   &state,
                const Problem &problem,
                const Scheme  &scheme);

    /**
     * Begins a span whose masses go to these @p budgets, and takes all of it
     * for the fields that do not diffuse. Collective.
     */
    void
    begin(double time, double span, std::vector<Budget> &budgets);

    /**
     * The same for an instant: until end_rates(), all members leave the fields
     * alone, and add to their @p rates. Given fluxes count only @p with_data.
     */
    void
    begin_rates(double time, bool with_data, ColumnState &rates);

    void
    end_rates();

    /// Lets the bounds take in what has become of the fields. Collective.
    void
    end(ColumnLimiter &limiter, double time) const;

    /// What a @p field exchanges with the coast and the sides in this @p part
    /// of the span.
    void
    cross_sides(unsigned int field, double part);

    /// Whether a @p field needs settle(). It activates the strips that it
    /// feeds.
    bool
    prepare_columns(unsigned int field);

    /// Moves a @p field in the columns of a @p strip. The @p conductances of
    /// its mixing are for the whole span, below each layer, or null.
    void
    settle(unsigned int field, unsigned int strip, const Simd *conductances);

    /// As Transport::deposits().
    std::vector<Cochain>
    deposits() const;

    void
    resume_deposits(const std::vector<Cochain> &saved);

  private:
    using Values = std::vector<double>;

    /// A face of a cell on a boundary. Those of the top and bottom are 4 and 5.
    struct Patch
    {
      unsigned int own, level, face;
    };

    /// The means of a field over the present span.
    struct Datum
    {
      const Field        &field;
      FieldInTime<Values> in_time;
      bool                is_speed;
      Values              now = {};
      /// ModelFlow::n_moves when that was made.
      std::optional<unsigned long long> n_moves = {};
    };

    /// Both have a mean for each sub-face of each patch, or are null.
    struct Boundary
    {
      const Datum *speed = nullptr, *flux = nullptr;
    };

    struct OfField
    {
      bool diffuses = false, has_deposits = false;
      /// At the ends of the layers of each cell, or null.
      const Datum                     *settling = nullptr;
      std::map<unsigned int, Boundary> boundaries;
      /// For each block, nothing or what its sub-cells have deposited.
      std::vector<std::vector<Simd>> deposits;
    };

    /// Adds the boundary with this @p id to the #patches.
    void
    find_patches(unsigned int id);

    Values
    on_patches(unsigned int id, const Field &field, double time) const;

    Values
    in_cells(const Field &field, double time) const;

    void
    update(Datum &datum, double time) const;

    /// The mass of air in a m³ at this pressure, on levels of pressure. Else 1.
    double
    density_at(double pressure) const;

    /// Whether the water goes on at the top (0) or the bottom (1) of a @p
    /// column. Nothing is deposited there, and what settles through it has
    /// left.
    bool
    is_open_at(const Strips::Lane &column, unsigned int end) const;

    void
    cross_patch(unsigned int    field,
                const Boundary &boundary,
                const Patch    &patch,
                std::size_t     number,
                double          part);

    /// Sets the lane of an @p own column in the #solver.
    void
    describe_column(unsigned int field, unsigned int own);

    Simd *
    deposits_of(unsigned int field, std::size_t block);

    ColumnState                               &state;
    const bool                                 is_adjoint;
    std::map<unsigned int, std::vector<Patch>> patches;
    std::list<Datum>                           data;
    std::vector<OfField>                       fields;
    /// For each strip its first own column, and the end of the last.
    std::vector<unsigned int> first_own;
    Settling                  solver;
    double                    span    = 0;
    std::vector<Budget>      *budgets = nullptr;
    /// The arguments of begin_rates(), and books that nobody reads.
    ColumnState        *rates     = nullptr;
    bool                with_data = true;
    std::vector<Budget> unread;
  };
} // namespace Mimetic
