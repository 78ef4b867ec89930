#pragma once

#include <mimetic/forms/norms.h>

#include <functional>

#include "advection/batches/cell_batches.h"

namespace Mimetic
{
  /**
   * Pairs of reacting tracers with b = offset + slope a on the whole mesh.
   *
   * The limiter keeps such a relation in exact arithmetic. But a fast reaction
   * renews a front in every step, and there the limiter multiplies a departure
   * by up to the number of sub-cells in a cell. So the round-off of each step
   * is taken out before it can grow. A larger departure is left alone, and a
   * relation that the reactions do not keep is dropped.
   *
   * Arrays of means hold the sub-cells of a batch for one tracer after another.
   */
  class PairRelations
  {
  public:
    /// The tracers come in groups of these @p sizes; pairs lie within one.
    PairRelations(const CellBatches              &cells,
                  const std::vector<std::size_t> &sizes);

    /// Starts again, for a new state.
    void
    forget();

    /// Looks for relations, unless all tracers are settled. Collective.
    void
    search(const std::function<const Simd *(unsigned int batch)> &means_of);

    /// Takes the round-off out of the @p means that are about to react.
    void
    restore(Simd *means);

    /// Notes the relations that the reactions have changed in those @p means.
    void
    verify(const Simd *means);

    /// Drops what any rank has noted. Collective.
    void
    drop_broken();

  private:
    struct Relation
    {
      std::size_t a, b;
      double      offset, slope;
      /// That of the terms, to which departures are relative.
      double size;
    };

    Simd
    departure(const Relation &relation, const Simd *means, std::size_t i) const
    {
      return means[relation.b * cells.cell_size + i] - relation.offset -
             relation.slope * means[relation.a * cells.cell_size + i];
    }

    /// The lines through the corners of the ranges of any two tracers.
    std::vector<Relation>
    candidates(const std::vector<Range> &ranges);

    const CellBatches &cells;
    /// For each tracer, the first of its group.
    std::vector<std::size_t> group_starts;
    /// Whether it has varied enough to show its relations.
    std::vector<bool>     is_settled;
    std::vector<Relation> relations;
    std::vector<int>      is_broken;
    /// The departures that restore() has left.
    std::vector<Simd> before;
  };
} // namespace Mimetic
