#pragma once

#include "flow.h"
#include "kernels/density_kernel.h"

namespace Mimetic
{
  /// What the kernel needs of the velocity in a batch; see FlowMixer.
  struct BatchVelocity
  {
    LineVelocity on_lines;
    const Simd  *on_faces, *behind_jumps, *divergence_term;
  };

  /// A BatchVelocity that is summed once, and lasts while many fields use it.
  class KeptVelocity
  {
  public:
    void
    keep(const BatchVelocity &velocity, const CellBatches &cells);

    BatchVelocity kept{};

  private:
    std::vector<Simd>          room;
    std::vector<WeightedArray> terms;
    WeightedArray              lines{};
  };

  /**
   * Forms a FlowMixture where the kernel needs it, one batch at a time, so that
   * the sum never passes through main memory. Each result lasts until the next
   * call for its kind.
   */
  class FlowMixer
  {
  public:
    /**
     * If it @p is_transposed, the kernel applies the transpose of what it does
     * for minus the velocity. In the split form, only the sign of the term of
     * the divergence differs, and each cell sees its own G alone.
     */
    explicit FlowMixer(const CellBatches &cells, bool is_transposed = false);

    /// Sets the velocity to #amplitude times what the other members give.
    void
    set(const FlowMixture &velocity);

    /// P in a batch, which the kernel sums itself.
    LineVelocity
    on_lines(const unsigned int batch) const
    {
      return {line_shapes.data(),
              static_cast<unsigned int>(line_shapes.size()),
              batch * cells.complex.dim * cells.cell_size};
    }

    /// G in a batch.
    const Simd *
    on_faces(const unsigned int batch)
    {
      return weighted_sum(face_shapes,
                          batch * faces.size(),
                          faces.size(),
                          faces.data());
    }

    /// -½ w div F in a batch, or null if that is zero.
    const Simd *
    divergence_term(unsigned int batch);

    /// The neighbors' G in a batch, or null if that is -G.
    const Simd *
    behind_jumps(unsigned int batch);

    /// All four.
    BatchVelocity
    in_batch(const unsigned int batch)
    {
      return {on_lines(batch),
              on_faces(batch),
              jumps ? behind_jumps(batch) : nullptr,
              diverges ? divergence_term(batch) : nullptr};
    }

    /// G at a point of a face.
    double
    on_face(TracePlace place, unsigned int point) const;

    /// The velocity of the HangingFluxes.
    const Simd *
    on_hanging_faces();

    /// The largest crossing_rates() of the velocity. Collective.
    double
    crossing_rate();

    /// A single shape is used in place, and this is its weight. Else it is one.
    double      amplitude = 1;
    FlowMixture mixture;
    /// Whether divergence_term() and behind_jumps() can be other than null.
    bool diverges = false, jumps = false;

  private:
    const CellBatches         &cells;
    const bool                 is_transposed;
    std::vector<WeightedArray> line_shapes, face_shapes, terms;
    std::vector<Simd>          faces, divergences, neighbor_faces, hanging;
  };
} // namespace Mimetic
