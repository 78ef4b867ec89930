#pragma once

#include <mimetic/advection/velocity.h>
#include <mimetic/forms/norms.h>

#include <vector>

#include "advection/batches/cell_batches.h"

namespace Mimetic
{
  /**
   * The shape of a velocity at one instant, stored as the kernel reads it; the
   * symbols are those of kernels/density_kernel.h. All arrays are linear in the
   * velocity, so the weighted sum of some shapes is a shape too.
   */
  class FlowShape
  {
  public:
    explicit FlowShape(CellBatches &cells);

    /// Overwrites it. Collective.
    void
    load(const Velocity::CellFluxes &shape);

    /// A divergence or a jump this far below the fluxes is their rounding.
    static constexpr double rounding = 1e-12;

    /// It differs between any two loads, also of other shapes.
    unsigned long long number = 0;
    /// P, by batch.
    Simd *on_lines;
    /// G, as an array of traces. Two cells at a face have opposite values.
    Simd *on_faces;
    /// For each batch -½ w div F, or nothing where that is zero.
    std::vector<std::vector<Simd>> divergence_term;
    /// For each batch the neighbors' G, or nothing where it is just -G.
    std::vector<std::vector<Simd>> behind_jumps;
    /// The velocity of the HangingFluxes.
    std::vector<Simd> on_hanging_faces;
    /// The sum of G over each face, by slot.
    std::vector<Simd> face_totals;

    /// Over all ranks, the largest |G|, and the largest crossing_rates().
    double largest_flux = 0, crossing_rate = 0;
    /// The range of the sub-cell means of -div v. It includes zero.
    Range convergence;

  private:
    void
    load_direction(unsigned int direction, unsigned int batch);

    void
    load_divergence(unsigned int batch);

    void
    match_faces();

    CellBatches      &cells;
    const Lattice     lattice;
    const Matrix      node_moments;
    SimdArena         arena;
    std::vector<Simd> fluxes, across, along;
  };

  /**
   * The cells that a flow crosses in unit time, summed over the directions, at
   * the fastest Gauss point of each cell of a batch.
   */
  Simd
  crossing_rates(const CellBatches &cells,
                 unsigned int       batch,
                 const Simd        *on_lines,
                 const Simd        *on_faces);
} // namespace Mimetic
