#pragma once

#include "column_fates.h"

namespace Mimetic
{
  /**
   * Diffusion on a model's own grid, between the means of neighboring
   * sub-cells: along the levels by explicit steps, and across them by one
   * implicit solve in each column. Both make new means that lie between old
   * ones, and the resistances of two sub-cells add up, so nothing passes where
   * κ is zero. What passes a boundary is left to ColumnFates. All members are
   * collective.
   */
  class ColumnMixing
  {
  public:
    /// All three have to outlive this object.
    ColumnMixing(ColumnState   &state,
                 ColumnFates   &fates,
                 const Problem &problem);

    /// Mixes for a @p span, in the order x, y, z or else @p reversed. In an
    /// adjoint it is the transpose of that.
    void
    advance(double time, double span, bool reversed);

    /// Adds its rates of change at a @p time to those in @p rates.
    void
    add_rates(double time, ColumnState &rates);

  private:
    /// The κ of some fields.
    struct Diffusivity
    {
      const Field              *formula;
      std::vector<unsigned int> fields;
      /// For each block, that along the levels, and that across them in each of
      /// its layers of sub-cells.
      std::vector<Simd> along = {}, across = {};
      /// Explicit steps up to its inverse keep the bounds.
      double rate = 0;
    };

    /// Brings the diffusivities to a @p time.
    void
    update(double time);

    void
    evaluate(Diffusivity &diffusivity, double time) const;

    void
    read_file(double time);

    /// Adds one explicit step's change to the @p target, which may be the
    /// state.
    void
    mix_along(const Diffusivity &diffusivity,
              unsigned int       direction,
              double             span,
              ColumnState       &target);

    void
    mix_levels(const Diffusivity &diffusivity, double span, bool reversed);

    void
    mix_columns(const Diffusivity &diffusivity, double span);

    /// Finds the #conductances of each active strip, and lets the fates take
    /// their fields there. The others are left to `mix(strip, fields)`.
    void
    visit_columns(const Diffusivity &diffusivity,
                  double             span,
                  const std::function<void(
                    const Strip &, const std::vector<unsigned int> &)> &mix);

    /// Adds what the #conductances of a @p strip do to a @p field.
    void
    add_column_rates(unsigned int field,
                     const Strip &strip,
                     ColumnState &rates) const;

    /// Sets the #conductances below each layer of a strip, and its #sizes.
    void
    find_conductances(const Diffusivity &diffusivity,
                      unsigned int       strip,
                      double             span);

    /// Sets the #rows for layers of these @p capacities, whose #conductances
    /// count @p by_mass or else by volume.
    void
    factorize(const std::vector<Simd> &capacities, bool by_mass);

    /// Solves for @p count lines of a strip, from the one that is @p first.
    void
    solve(Simd *first, unsigned int count) const;

    /// The explicit part of that alone.
    void
    exchange_known(Simd *first, unsigned int count) const;

    /// One layer in the solve of a column.
    struct Row
    {
      Simd capacity, inverse_capacity;
      /// The explicit and the implicit conductance to the next layer.
      Simd known, unknown;
      Simd inverse_pivot;
    };

    ColumnState             &state;
    ColumnFates             &fates;
    const bool               is_adjoint;
    std::vector<Diffusivity> diffusivities;
    /// The model's κ below each block, or nothing.
    std::vector<Simd> from_file;
    /// ModelFlow::n_moves at the last update().
    std::optional<unsigned long long> n_moves;

    std::vector<Simd> conductances, sizes;
    std::vector<Row>  rows;
  };
} // namespace Mimetic
