#pragma once

#include "cell_flow.h"
#include "limiter.h"

namespace Mimetic
{
  /**
   * The limiter with two bounds. Flux-corrected transport decides the masses of
   * the cells. Both of its parts treat a + b q as they treat q, so two tracers
   * keep a linear relation.
   */
  class BoundsLimiter : public Limiter
  {
  public:
    /**
     * The coefficients of the @p step have to outlive this object. If it @p
     * is_local, each cell's bounds are also those of the cells around it. It
     * serves the @p chosen fields, or without any all.
     */
    BoundsLimiter(const Coefficients              &step,
                  const Problem                   &problem,
                  const Bounds                    &given,
                  bool                             is_local = false,
                  const std::vector<unsigned int> &chosen   = {});

    void
    start(Cochain &state, const Bounds &saved, unsigned int field) override;

    Bounds
    bounds(const unsigned int field) const override
    {
      return {fields[field].limits.range.min, fields[field].limits.range.max};
    }

    void
    update(const std::vector<StepTotals> &totals,
           double                         step_diffusion_number) override;

    using Limiter::fit;

    std::optional<Simd>
    fit(unsigned int field,
        unsigned int batch,
        Simd        *pieces,
        bool         exactly) override;

    void
    adopt(unsigned int field, unsigned int batch, const Simd *pieces) override;

    void
    follow_adopted(const std::vector<unsigned int> &changed,
                   double                           time) override;

    std::vector<std::string>
    take_warnings() override;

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
                   double       slack) override;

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

    /// update() for the fields with these @p numbers. Returns whether it has
    /// corrected any fluxes.
    bool
    update_fields(const std::vector<unsigned int> &numbers,
                  const CarryingFlow              &carrying,
                  const Range                     &compression,
                  const std::vector<StepTotals>   &totals);

    /// Sets the gain of some fields to that of the corrected fluxes.
    void
    correct_fluxes(const LimitedFields &group, const CarryingFlow &carrying);

    /// Adds to the gain of a scalar as much of what its divergence still wants
    /// as the bounds allow. Returns the rest.
    double
    admit_divergence(LimitedField &field) const;

    /// The largest share of the carrier's mass that leaves a cell. Collective.
    double
    carrier_courant_number(const CellGraph::Edges &fluxes);

    const Coefficients       &step;
    const bool                is_local, has_terms;
    std::vector<Simd>         sub_cell_volumes;
    CellFlow                  flow;
    std::vector<LimitedField> fields;
    /// Those that it serves: the densities, and the scalars or mixing ratios.
    std::vector<unsigned int> densities, others;
    /// The size of the present step times κ/h², at most.
    double diffusion_number = 0;

    /// For mixing ratios: the carrier's masses in the cells before the step.
    Nodes carrier_before;
    /// Those in the sub-cells, and what the last fit has added to them.
    std::vector<Simd> carrier, carrier_change;
    std::vector<bool> carrier_has_changed;
  };
} // namespace Mimetic
