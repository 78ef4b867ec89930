#pragma once

#include <list>

#include "column_state.h"
#include "field_in_time.h"

namespace Mimetic
{
  /**
   * What Problem::added_velocities carry through the faces of a model's cells.
   * They obey no continuity, so a density rises where they converge, as it does
   * at a coast. All members but the last two are collective.
   */
  class AddedFlow
  {
  public:
    /// Both have to outlive this object.
    AddedFlow(const ColumnComplex &complex, const Problem &problem);

    /// A bound on what they add to StepLimit::crossing_rate() over a span.
    double
    crossing_rate(double time, double span);

    /// The same from a @p time up to their next record.
    double
    coming_rate(double time);

    /// Moves to a span, with the cells as they are now, and the velocities
    /// times this @p sign.
    void
    move_to(double time, double span, double sign);

    /// Adds what the span takes out of the @p active strips to their @p
    /// volumes.
    void
    add_outflow(const std::vector<unsigned int> &active,
                std::vector<Simd>               &volumes) const;

    /// The sum with what is @p passing, until the next call.
    FaceVolumes
    added_to(const FaceVolumes &passing);

  private:
    /// For each strip, the velocity times the length of its high faces along x
    /// and y.
    using Shape = std::vector<std::array<Simd, 2>>;

    struct Part
    {
      const AddedVelocity &given;
      FieldInTime<Shape>   in_time;
      Shape                now = {};
    };

    void
    sample(const Field &field, double time, Shape &shape) const;

    void
    update(double time, double span);

    /// For each block, its thickness times the mean of a velocity's profile.
    std::vector<Simd>
    thicknesses(double depth) const;

    const ColumnComplex &complex;
    const Strips        &strips;
    std::list<Part>      parts;
    FaceFluxes           moved;
    std::vector<Simd>    sum;
  };
} // namespace Mimetic
