#pragma once

#include <map>
#include <vector>

#include "advection/products/halved_face.h"
#include "trace_exchange.h"

namespace Mimetic
{
  /**
   * The HalvedFace of each hanging face that this rank has a side of, on an
   * array of traces. Fine faces that it does not see count as zero.
   */
  class HangingFluxes
  {
  public:
    HangingFluxes(unsigned int      dim,
                  unsigned int      degree,
                  const FaceGather &gather);

    /// Adds a link, with the place of this side's @p flux.
    void
    add(const FaceLink &link,
        TracePlace      own,
        TracePlace      other,
        TracePlace      flux);

    /**
     * What compute() needs of a velocity, and is linear in it. The @p traces
     * hold G on this rank's faces and their neighbors. Collective.
     */
    std::vector<Simd>
    read_velocity(std::vector<Simd> traces, TraceExchange &exchange);

    /// Writes the outward fluxes of this rank's sides, as HalvedFace has them.
    void
    compute(double      upwinding,
            const Simd *velocity,
            Simd       *traces,
            bool        is_transposed);

    /**
     * For diffusion, in the terms of kernels/diffusion_kernel.h: writes the
     * jumps j from the @p traces of the field, or f̂ from those of the @p
     * offers. Both are formed at the fine points, and the coarse side takes the
     * transpose.
     */
    void
    write_jumps(Simd *traces);

    void
    write_diffusive_fluxes(Simd *offers);

  private:
    /// For each value and lane of a batch of faces, its number in the traces.
    using Indices                        = std::vector<unsigned int>;
    static constexpr unsigned int absent = ~0U;

    struct Batch
    {
      Indices traces, fluxes;
    };

    /// Sets #values to those at some @p indices, over these @p factors.
    void
    read(const Indices             &indices,
         const std::vector<double> &factors,
         const Simd                *traces);

    /// Writes the #results times these @p factors.
    void
    write(const Indices             &indices,
          const std::vector<double> &factors,
          Simd                      *traces) const;

    const FaceGather &gather;
    const HalvedFace  face;
    /// The factors of a trace, and of what leaves a cell: the signed weights.
    std::vector<double> of_traces, of_fluxes;
    std::vector<Batch>  batches;
    /// The number of each face, by the slot and lane of its coarse side.
    std::map<std::pair<unsigned int, unsigned int>, unsigned int> numbers;
    std::vector<Simd> values, results;
  };
} // namespace Mimetic
