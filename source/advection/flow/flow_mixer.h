#pragma once

#include "flow.h"
#include "kernels/weighted_sum.h"

namespace Mimetic
{
  /**
   * Forms a FlowMixture where the kernel needs it, one batch at a time, so that
   * the sum never passes through main memory.
   */
  class FlowMixer
  {
  public:
    explicit FlowMixer(const CellBatches &cells);

    /// Sets the velocity to #amplitude times the arrays below.
    void
    set(const FlowMixture &velocity);

    /// Sets P, G and the reaction to those of a batch.
    void
    mix(unsigned int batch);

    /// The neighbors' G in a slot, or null where that is -G.
    const Simd *
    behind_jump(std::size_t slot);

    /// G at a point of a face.
    double
    on_face(TracePlace place, unsigned int point) const;

    /// The velocity of the HangingFluxes.
    const double *
    on_hanging_faces();

    /// The largest crossing_rates() of the velocity. Collective.
    double
    crossing_rate();

    /// A single shape is used in place, and this is its weight. Else it is one.
    double      amplitude = 1;
    FlowMixture mixture;
    const Simd *on_lines = nullptr, *on_faces = nullptr, *reaction = nullptr;

  private:
    /// The sum of `array(shape)` over the shapes for which that is not null.
    template <typename Array>
    const Simd *
    sum_of(const Array &array, std::size_t size, Simd *room);

    const CellBatches         &cells;
    std::vector<Simd>          lines, faces, reactions, jumps;
    std::vector<double>        hanging;
    std::vector<WeightedArray> terms;
  };
} // namespace Mimetic
