#pragma once

#include <mimetic/advection/problem.h>

#include "time/stiff_solver.h"

namespace Mimetic
{
  /// A batch of cells whose tracers react. Arrays run over the sub-cells.
  struct ReactingCells
  {
    /// Takes the means of one term of a source, and its factor.
    using Add = std::function<void(const Simd *, double)>;

    /// For each lane the middles of the sub-cells, or null if it has no cell.
    std::array<const Position *, simd_width> middles{};
    /// The means of ρ, and those of each member of a group in turn.
    const Simd *density = nullptr;
    Simd       *means   = nullptr;
    /// In an adjoint, where the integrals of those means over the span go.
    Simd *integrals = nullptr;
    /// Adds what does not depend on tracers in the rate of one, at a time.
    std::function<void(unsigned int tracer, double time, const Add &)> sources;
  };

  /**
   * Tracers that reactions link, with their sources. Their means in each
   * sub-cell obey an ordinary differential equation, which is solved for one
   * cell at a time. So the result does not depend on the ranks.
   */
  class ReactionGroup
  {
  public:
    /// The @p problem has to outlive this object.
    ReactionGroup(const Problem                       &problem,
                  const CellComplex                   &complex,
                  std::vector<unsigned int>            members,
                  const std::vector<const Reaction *> &reactions,
                  double                               tolerance);

    /**
     * Advances the means of some @p cells from @p time by @p span. In an
     * adjoint, whose rates are J y, they go back over it with the rates Jᵀ y.
     */
    void
    advance(const ReactingCells &cells, double time, double span);

    /// Whether nothing happens where there is neither a member nor a source.
    bool
    needs_tracers() const;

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

    /// The same for Jᵀ y.
    void
    add_transposed(const Part      &part,
                   double           time,
                   const Simd      *y,
                   Simd            *rates,
                   PointwiseMatrix *jacobian);

    /// Asks a reaction. Its rates, and any derivatives, are the #outputs.
    void
    evaluate(const Part &part, double time, const Simd *y, bool with_slopes);

    /// The rates of the integrals, which follow the members in an adjoint.
    void
    add_integrals(const Simd *y, Simd *rates, PointwiseMatrix *jacobian) const;

    void
    add_sources(const ReactingCells &cells, double time, Simd *rates);

    [[noreturn]] void
    give_up(double time) const;

    const Problem     &problem;
    const unsigned int spacedim, cell_size;
    /// The Simd numbers in a row, which holds the sub-cells of one cell.
    const std::size_t       length;
    const std::size_t       n_integrals;
    const std::vector<Part> parts;
    StiffSolver             solver;

    unsigned int          lane = 0;
    std::vector<Position> points;
    std::vector<Simd>     state, carrier, inputs, outputs;
  };

  /// The groups of all tracers that react, and if asked for one for each other
  /// that has a source.
  std::vector<ReactionGroup>
  make_reaction_groups(const Problem     &problem,
                       const CellComplex &complex,
                       double             tolerance,
                       bool               with_lone_sources);

  /// The middles of the sub-cells, by cell.
  std::vector<Position>
  sub_cell_middles(const CellComplex &complex);
} // namespace Mimetic
