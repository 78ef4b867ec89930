#pragma once

#include <mimetic/basis/lattice.h>
#include <mimetic/basis/matrix.h>
#include <mimetic/forms/cell_complex.h>

#include <array>
#include <vector>

#include "kernels/face_terms.h"
#include "trace_exchange.h"

namespace Mimetic
{
  /**
   * The fluxes of Mortar for a density, on an array of traces.
   *
   * On a coarse face, let G and u be the coarse cell's weighted outward
   * velocity and trace, g and v those at the fine points with g in the same
   * sense, I the interpolation to the fine points, and w the weights. With the
   * defect e = G - Iᵀg and the upwind term D = ½ |g| (I u - v), the fluxes are
   *
   *   fine:   ½ g (v + I u) + D + ½ w (e·u),
   *   coarse: ½ G u + Iᵀ(½ g v + D) + ½ mean(v) (e - w Σe).
   *
   * The terms in e make them keep constants, and the norm where D is left out.
   */
  class HangingFluxes
  {
  public:
    HangingFluxes(unsigned int      dim,
                  unsigned int      degree,
                  const FaceGather &gather);

    /// Adds a link. Those of one face have to follow each other.
    void
    add(const FaceLink &link,
        TracePlace      own,
        TracePlace      other,
        TracePlace      flux);

    /**
     * What compute() needs of a velocity, and is linear in it: G, g and e. The
     * @p traces hold G on this rank's faces and their neighbors. Collective.
     */
    std::vector<double>
    read_velocity(std::vector<Simd> traces, TraceExchange &exchange);

    /// Writes the outward fluxes of this rank's sides.
    void
    compute(FaceValue choice, const double *velocity, Simd *traces);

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
    /// All values on a face are in the order of the coarse face's points.
    using Values = std::vector<double>;

    /// A fine face. Its place is oriented as seen from the coarse one.
    struct Part
    {
      TracePlace   place;
      unsigned int subface;
    };

    /// This rank's side of a face: a coarse one with all parts, or one part.
    struct Side
    {
      bool              is_coarse;
      TracePlace        coarse, flux;
      std::vector<Part> parts;

      /// Its rows in a velocity: e, G, and g for each part.
      std::size_t
      n_rows() const
      {
        return 2 + parts.size();
      }
    };

    void
    read(const Simd *traces,
         TracePlace  place,
         double      factor,
         double     *values) const;

    void
    write(const Values &values,
          double        factor,
          TracePlace    place,
          Simd         *traces) const;

    void
    to_part(const Part &part, const Values &in, Values &out) const;

    void
    add_from_part(const Part &part, const double *in, Values &out) const;

    const FaceGather &gather;
    unsigned int      face_dim;
    Extents           extents{1, 1, 1};
    std::vector<Side> sides;
    /// From the Gauss points to those of each half, and the transposes.
    std::array<Matrix, 2> to_half, from_half;
    Values                weights, coarse, fine, interpolated, flux;
  };
} // namespace Mimetic
