#pragma once

#include "column_system.h"

namespace Mimetic
{
  /**
   * The transposes of the steps of a ColumnSystem, for a Problem without data.
   * A field a is kept as the masses of a density.
   *
   * The transpose of a sweep is the sweep with the opposite fluxes, from the
   * volumes after it to those before. All else acts on the masses of ρ's
   * sub-cells. So its transpose acts on the *factors* of those in ∫ a ρ, which
   * take the place of the sub-cells' means meanwhile.
   */
  class ColumnAdjoint : public ColumnSystem
  {
  public:
    ColumnAdjoint(const ColumnComplex &complex,
                  const Problem       &problem,
                  const Scheme        &scheme);

    /// The @p tracers are followed by the footprints.
    void
    load(const Cochain &density, const std::vector<Cochain> &tracers) override;

    const std::vector<Cochain> &
    tracers() override;

    const ColumnState &
    shown() const override
    {
      return with_footprints;
    }

    void
    begin_step(double time, double step_size, double direction) override;

    StepReport
    end_step() override;

    void
    sweep_across() override;

  private:
    FaceVolumes
    swept_volumes(unsigned int direction, bool is_second_half) override;

    /// The transpose of the sources and the mixing in a half of the forward
    /// step.
    void
    take_split_parts(bool is_late);

    /// Turns the masses of a @p block into those with its factors for means, or
    /// back with the inverse @p matrix.
    void
    change_basis(const Matrix &matrix, Simd *block);

    /// Adds the @p masses of a @p block times a @p span to a field's footprint.
    void
    add_to_footprint(unsigned int field,
                     std::size_t  block,
                     const Simd  *masses,
                     double       span);

    /// What a source that is no part of the reactions adds in half a step.
    void
    add_to_footprints();

    /// Sets the volumes to those after the forward sweeps.
    void
    find_last_volumes();

    /// Takes what a forward half step carries off out of the volumes.
    void
    take_outflow(bool is_late);

    /// Copies the fields to #with_footprints.
    void
    show();

    const Matrix to_factors, from_factors;
    /// Whether anything acts on the sub-cells.
    const bool  has_split_parts;
    ColumnState with_footprints;
    /// The volumes before the forward vertical sweep.
    std::vector<Simd> middle_volumes, room;
  };
} // namespace Mimetic
