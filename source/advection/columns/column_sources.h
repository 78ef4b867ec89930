#pragma once

#include <algorithm>
#include <deque>

#include "advection/reactions/reaction_group.h"
#include "advection/reactions/splitting_watch.h"
#include "column_limiter.h"
#include "field_in_time.h"

namespace Mimetic
{
  /// What makes and takes mass inside a model's cells: sources, reactions and
  /// terms. All members are collective.
  class ColumnSources
  {
  public:
    /// The arguments have to outlive this object.
    ColumnSources(ColumnState   &state,
                  ColumnLimiter &limiter,
                  const Problem &problem,
                  const Scheme  &scheme);

    /// Advances all of them by a @p span, and adds to the @p budgets.
    void
    advance(double time, double span, std::vector<Budget> &budgets);

    /// For each strip, one in the columns where a narrow source is strong, and
    /// in the @p places that are given. It is empty without either.
    std::vector<Simd>
    narrow_places(double time, std::vector<Simd> places);

    /// After both halves of a step: what the SplittingWatch has found.
    Imbalance
    imbalance();

    /// Whether a @p field has reactions, of which its source is then a part.
    bool
    reacts(const unsigned int field) const
    {
      return std::count(reacting.begin(), reacting.end(), field - 1) > 0;
    }

    /// An adjoint takes the integral over the span of the masses of each field
    /// that reacts, block by block. It may overwrite them.
    std::function<void(unsigned int field, std::size_t block, Simd *)>
      take_integral;

  private:
    struct Shape
    {
      /// The means over the sub-cells of each block.
      std::vector<Simd> means;
      /// For each strip, the largest size of those in each column.
      std::vector<Simd> largest;
      Range             range;
      /// Whether it is strong in few columns.
      bool is_narrow = false;
    };

    void
    load(const Field &field, double time, Shape &shape) const;

    /// Returns the mass that it adds.
    double
    add_source(unsigned int field, double span);

    void
    react(double time, double span, std::vector<Budget> &budgets);

    void
    react_in_block(const Strip         &strip,
                   unsigned int         level,
                   ReactingCells       &cells,
                   double               time,
                   double               span,
                   std::vector<Budget> &budgets);

    /// Heun's method. Returns the mass that the terms add.
    double
    add_terms(double time, double span);

    void
    note_norms();

    ColumnState   &state;
    ColumnLimiter &limiter;
    const Problem &problem;
    /// For each field, its source, and the mean of that in the present span.
    std::deque<FieldInTime<Shape>> sources;
    std::vector<Mixture<Shape>>    present;

    std::vector<ReactionGroup> groups;
    /// The members of all groups, as tracers.
    std::vector<unsigned int>     reacting;
    std::optional<SplittingWatch> watch;
    std::vector<Simd>             weights, density, means, integrals;
  };
} // namespace Mimetic
