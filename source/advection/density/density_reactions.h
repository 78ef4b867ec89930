#pragma once

#include "advection/reactions/pair_relations.h"
#include "advection/reactions/reaction_group.h"
#include "advection/reactions/splitting_watch.h"
#include "advection/steppers/operator.h"
#include "density_fields.h"

namespace Mimetic
{
  /// The reactions of the tracers among some DensityFields, in the halves round
  /// each step. All members are collective.
  class DensityReactions
  {
  public:
    /// The @p fields have to outlive this object.
    DensityReactions(const StepperSetting &setting, DensityFields &fields);

    /// Whether any tracer reacts.
    explicit operator bool() const { return !groups.empty(); }

    /// Says that the fields have been loaded anew.
    void
    forget()
    {
      if (relations)
        relations->forget();
    }

    /// Advances them from @p time by half a step.
    void
    react(double time);

    /// After a step: what the SplittingWatch has found.
    Imbalance
    imbalance();

    /// For each field, the mass that they have made on this rank.
    std::vector<double> reacted;

  private:
    /// Shows the #reacting tracers to the #splitting_watch, if there is one.
    void
    note_norms();

    /// Fills the #means, #mean_weights and #mean_density of a batch.
    void
    read_means(unsigned int batch);

    /// Lets the groups advance the #means.
    void
    advance_means(unsigned int batch, double time);

    void
    react_in_batch(unsigned int batch, double time);

    /// Its transpose, which also adds to the footprints.
    void
    react_back_in_batch(unsigned int batch, double time);

    const Coefficients        &step;
    const CellBatches         &cells;
    DensityFields             &fields;
    Limiter *const             limiter;
    const bool                 has_ratios, is_adjoint;
    std::vector<ReactionGroup> groups;
    /// The members of all groups, in their order.
    std::vector<unsigned int>     reacting;
    std::optional<PairRelations>  relations;
    std::optional<SplittingWatch> splitting_watch;
    std::vector<Position>         middles;
    /// In the sub-cells of one batch: the means of the #reacting tracers, what
    /// turns those into masses, and the means of ρ.
    std::vector<Simd> means, mean_weights, mean_density;
    /// In an adjoint: the integrals of those means in time, and the maps from
    /// the values to the factors of the sub-cells' masses, and back.
    std::vector<Simd> integrals;
    const Matrix      to_factors, from_factors;
  };
} // namespace Mimetic
