#pragma once

#include "advection/flow/coefficients.h"
#include "time/stiff_solver.h"

namespace Mimetic
{
  /**
   * Tracers that reactions link, with their sources. Their means in each
   * sub-cell obey an ordinary differential equation, which is solved for one
   * cell at a time. So the result does not depend on the ranks.
   */
  class ReactionGroup
  {
  public:
    /// The first two arguments have to outlive this object.
    ReactionGroup(const Coefficients                  &step,
                  const Problem                       &problem,
                  std::vector<unsigned int>            members,
                  const std::vector<const Reaction *> &reactions,
                  double                               tolerance);

    /**
     * Advances a batch from @p time by @p span. The @p means are those of each
     * member in turn, and the @p density those of ρ. The @p middles are those
     * of all sub-cells, by cell.
     */
    void
    advance(unsigned int                 batch,
            double                       time,
            double                       span,
            const std::vector<Position> &middles,
            const Simd                  *density,
            Simd                        *means);

    /// Their places in Problem::tracers, in ascending order.
    const std::vector<unsigned int> members;

  private:
    /// A reaction, with its tracers as places among the #members.
    struct Part
    {
      const Reaction           *reaction;
      std::vector<unsigned int> changed, read;
    };

    std::vector<Part>
    parts_of(const std::vector<const Reaction *> &reactions) const;

    std::vector<std::set<unsigned int>>
    pattern() const;

    /// Copies the present cell's lane of a batch to a row.
    void
    to_row(const Simd *in_batch, Simd *row) const;

    void
    add_reaction(const Part      &part,
                 double           time,
                 const Simd      *y,
                 Simd            *rates,
                 PointwiseMatrix *jacobian);

    void
    add_sources(double time, Simd *rates);

    [[noreturn]] void
    give_up(double time) const;

    const Coefficients &step;
    const Problem      &problem;
    /// The Simd numbers in a row, which holds the sub-cells of one cell.
    const std::size_t       length;
    const std::vector<Part> parts;
    StiffSolver             solver;

    unsigned int          cell = 0;
    std::vector<Position> points;
    std::vector<Simd>     state, carrier, inputs, outputs;
  };

  /// The groups of all tracers that react or have a source on the sub-cells.
  std::vector<ReactionGroup>
  make_reaction_groups(const Coefficients &step,
                       const Problem      &problem,
                       double              tolerance);

  /// The middles of the sub-cells, by cell.
  std::vector<Position>
  sub_cell_middles(const CellComplex &complex);
} // namespace Mimetic
