#pragma once

#include "cell_flow.h"
#include "sub_cell_fit.h"

namespace Mimetic
{
  /**
   * Keeps the sub-cell means of a density and its tracers within bounds, in two
   * parts. Flux-corrected transport on the cells decides the mass of each, so
   * that its mean is within the cell's bounds. Then the sub-cells that are not
   * give to the others of their cell, or take from them.
   *
   * The first part needs one number for each face, which any integrator sums on
   * its way. The second needs no neighbors, and leaves most cells alone. Both
   * treat a + b q as they treat q, so two tracers keep a linear relation.
   *
   * Fields are numbered as in Coefficients. Mixing ratios are weighed with
   * field 0, so each member has to be called for that before it is for them.
   */
  class Limiter
  {
  public:
    /// What an unlimited step has done to a field.
    struct StepTotals
    {
      /// What has left through each face and was made in each cell, by batch.
      const Simd *outflow, *production;
      /// The range of the means that sources have added.
      Range added;
      /// What the limiter stops is taken out of this.
      Budget *budget;
    };

    /**
     * The coefficients of the @p step have to outlive this object. If it @p
     * is_local, each cell's bounds are also those of the cells around it.
     */
    Limiter(const Coefficients &step,
            const Problem      &problem,
            const Bounds       &given,
            bool                is_local = false);

    /**
     * Starts a field from @p state, with the @p saved bounds or else with its
     * own. If a transfer between meshes has left it outside the saved ones, the
     * excess moves to the nearest sub-cells with room for it. Collective.
     */
    void
    start(Cochain &state, const Bounds &saved = {}, unsigned int field = 0);

    /**
     * Finds the masses of the cells after the present step, whose size times
     * κ/h² is at most the @p step_diffusion_number. Collective.
     */
    void
    update(const std::vector<StepTotals> &totals,
           double                         step_diffusion_number = 0);

    /// The same where there are no tracers.
    void
    update(const Simd  *outflow,
           const Simd  *production,
           const Range &added,
           Budget      &budget)
    {
      update({{outflow, production, added, &budget}});
    }

    /**
     * Ends that step in a batch: fits the masses of its sub-cells to those of
     * its cells and to the bounds, but for round-off. Returns whether they
     * changed.
     */
    bool
    fit(unsigned int field, unsigned int batch, Simd *pieces);

    /// The same for all cells, exactly.
    void
    fit(Cochain &state, unsigned int field = 0);

    /// Takes that round-off out of a copy. It does not change later results.
    void
    remove_round_off(unsigned int field, unsigned int batch, Simd *pieces);

    /// Takes the @p pieces that reactions have made of such a copy.
    void
    adopt(unsigned int field, unsigned int batch, const Simd *pieces);

    /// Lets the bounds follow what these @p tracers adopted. Collective.
    void
    follow_reactions(const std::vector<unsigned int> &tracers, double time);

    /// The bounds of a field on the whole mesh.
    MovingBounds &
    limits(const unsigned int field = 0)
    {
      return fields[field].limits;
    }

  private:
    using Nodes = CellGraph::Nodes;

    bool
    is_ratio(const unsigned int field) const
    {
      return has_ratios && field > 0;
    }

    /// The weights of a field's sub-cells in a batch.
    const Simd *
    weights(unsigned int field, unsigned int batch) const;

    /// The range of the means in each cell of a batch.
    BatchBounds
    range_of(unsigned int field, unsigned int batch, const Simd *pieces) const;

    /// Keeps that range, without the round-off beyond the bounds.
    void
    note_range(unsigned int field, unsigned int batch, const Simd *pieces);

    bool
    fit_with_slack(unsigned int field,
                   unsigned int batch,
                   Simd        *pieces,
                   double       slack);

    /// Gives all cells the bounds of the whole mesh.
    static void
    use_global_bounds(LimitedField &field);

    /// Sets the gain of a @p field to what @p fluxes and its source bring.
    void
    find_gain(const CellGraph::Edges &fluxes, LimitedField &field) const;

    /// This rank's range of the means that the gain leads to.
    Range
    reached_means(const LimitedField &field, const Nodes &weights) const;

    /// Whether the gain leaves less below zero than a tenth of what terms took.
    bool
    is_overdrawn_slightly(const LimitedField &field) const;

    /// update() for the fields from @p first to before @p end. Returns whether
    /// it has corrected any fluxes.
    bool
    update_fields(unsigned int                   first,
                  unsigned int                   end,
                  const CarryingFlow            &carrying,
                  const Range                   &compression,
                  const std::vector<StepTotals> &totals);

    /// Sets the gain of some fields to that of the corrected fluxes.
    void
    correct_fluxes(const LimitedFields &group, const CarryingFlow &carrying);

    /// The largest share of the carrier's mass that leaves a cell. Collective.
    double
    carrier_courant_number(const CellGraph::Edges &fluxes);

    const Coefficients       &step;
    const CellBatches        &cells;
    const bool                is_local, has_ratios, has_terms;
    CellGraph                 graph;
    std::vector<Simd>         sub_cell_volumes;
    Nodes                     volumes;
    CellFlow                  flow;
    SubCellFit                sub_cells;
    std::vector<LimitedField> fields;
    /// The size of the present step times κ/h², at most.
    double diffusion_number = 0;

    /// For mixing ratios: the carrier's masses in the cells before the step.
    Nodes carrier_before;
    /// Those in the sub-cells, and what the last fit has added to them.
    std::vector<Simd> carrier, carrier_change;
    std::vector<bool> carrier_has_changed;
  };
} // namespace Mimetic
