#pragma once

#include <mimetic/advection/problem.h>

#include "column_complex.h"
#include "forms/range.h"
#include "kernels/simd_arena.h"
#include "sweep_order.h"

namespace Mimetic
{
  /**
   * The sub-cell masses of a density and its tracers on a model's own grid.
   * Field 0 is the density.
   *
   * Only the *active* strips are stepped. The others hold zeros, in place of
   * what is too little for any sum to see.
   */
  class ColumnState
  {
  public:
    /// The share of a field's largest mass below which a strip is empty.
    static constexpr double negligible = 1e-22;

    /// What a row of the diagnostics says of a field.
    struct Sums
    {
      double mass, l2_norm;
      /// Of the sub-cell means.
      Range range;
    };

    /// The @p complex has to outlive this object.
    ColumnState(const ColumnComplex &complex,
                unsigned int         n_fields,
                bool                 has_ratios);

    /// Takes over the masses of a @p field. Collective.
    void
    load(unsigned int field, const Cochain &masses);

    /// The reverse.
    void
    store(unsigned int field, Cochain &masses) const;

    Simd *
    block(const unsigned int field, const std::size_t number)
    {
      return values + (field * strips.n_blocks + number) * basis.size;
    }

    const Simd *
    block(const unsigned int field, const std::size_t number) const
    {
      return values + (field * strips.n_blocks + number) * basis.size;
    }

    /// Whether a @p field is a mixing ratio, whose weights are the density.
    bool
    is_ratio(const unsigned int field) const
    {
      return has_ratios && field > 0;
    }

    /// What the masses of a block are divided by to be means: the present
    /// volumes of the sub-cells, or the carrier's masses.
    void
    get_weights(unsigned int field, std::size_t number, Simd *weights) const
    {
      const Simd volume = complex.flow.volume(number);
      for (unsigned int i = 0; i < basis.size; ++i)
        weights[i] =
          is_ratio(field) ? block(0, number)[i] : volume * basis.shares[i];
    }

    /// All fields, for Strips::share().
    std::vector<Strips::Shared>
    shared();

    /**
     * Makes those strips active that are within @p reach columns of any mass,
     * or of those that are @p fed. Collective.
     */
    void
    choose_active(unsigned int reach, const std::vector<Strips::Lane> &fed);

    /// Makes a @p strip active. Call list_active() after the last.
    void
    activate(const unsigned int strip)
    {
      is_active[strip] = 1;
    }

    void
    list_active();

    /// Collective.
    Sums
    measure(unsigned int field) const;

    /// The norms of a field's sub-cell means less the @p exact ones.
    /// Collective.
    Norms
    errors(unsigned int field, const Cochain &exact) const;

    double
    mass_of_cell(const unsigned int  field,
                 const Strips::Lane &column,
                 const unsigned int  level) const
    {
      double mass = 0;
      for (unsigned int i = 0; i < basis.size && is_active[column.strip] != 0;
           ++i)
        mass += block(field, strips.block_of(column, level))[i][column.lane];
      return mass;
    }

    /// The active blocks in the order of a sweep along x or y.
    const SweepOrder &
    order_along(const unsigned int direction)
    {
      orders[direction].cover(active);
      return orders[direction];
    }

    /// The number of the strip behind a @p face, if that is active. Else -1.
    int
    active_behind(const Strip &strip, const unsigned int face) const
    {
      const int other = strip.neighbors[face];
      return other >= 0 && is_active[other] != 0 ? other : -1;
    }

    const ColumnComplex &complex;
    const Strips        &strips;
    const SubCellBasis  &basis;
    const unsigned int   n_fields;
    const bool           has_ratios;
    /// In ascending order.
    std::vector<unsigned int> active;

  private:
    SimdArena         arena;
    Simd *const       values;
    std::vector<char> is_active;
    /// Zeros, but for the time of choose_active().
    std::vector<char>         is_marked;
    std::vector<Simd>         marks;
    std::array<SweepOrder, 2> orders;
    /// While all strips are active, it is seldom checked that they need be.
    unsigned int n_skipped = 0;
  };

  /// As __builtin_prefetch() numbers them.
  enum class Cache
  {
    second = 2,
    first  = 3
  };

  /// Asks for @p n numbers to be brought into a @p cache.
  template <std::size_t n, Cache cache = Cache::second>
  [[gnu::always_inline]] inline void
  prefetch(const Simd *numbers)
  {
#pragma GCC unroll 36
    for (std::size_t i = 0; i < n; i += 64 / sizeof(Simd))
      __builtin_prefetch(numbers + i, 0, static_cast<int>(cache));
  }

  /// The sum of the masses of a block.
  inline Simd
  sum_of_block(const Simd *masses, const std::size_t size)
  {
    // Three sums do not wait for each other.
    std::array<Simd, 3> sums{};
    const std::size_t   rest = size % 3;
    for (std::size_t i = 0; i < rest; ++i)
      sums[0] += masses[i];
    for (std::size_t i = rest; i < size; i += 3)
      {
        sums[0] += masses[i];
        sums[1] += masses[i + 1];
        sums[2] += masses[i + 2];
      }
    return sums[0] + sums[1] + sums[2];
  }

  /**
   * Gives the columns of a strip the mass that they had @p before an operation
   * which keeps it but for rounding. That goes to the fullest cell of each.
   */
  void
  restore_column_mass(Simd        *masses,
                      unsigned int n_blocks,
                      unsigned int size,
                      Simd         before);
} // namespace Mimetic
