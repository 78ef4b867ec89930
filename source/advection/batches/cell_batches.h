#pragma once

#include <mimetic/forms/cell_complex.h>

#include <map>
#include <memory>
#include <vector>

#include "gauss_point_density.h"
#include "hanging_fluxes.h"
#include "kernels/simd_arena.h"
#include "trace_exchange.h"

namespace Mimetic
{
  /**
   * The mesh as the DensityKernel sees it: batches of cells with their Gauss
   * points, and for each face where the values behind it are found.
   *
   * Values on faces lie in an array of traces. Its slots are this rank's faces,
   * then other ranks', and last the fluxes that no two traces can give: those
   * on the boundary and between cells of different levels.
   */
  class CellBatches
  {
  public:
    /// Collective.
    explicit CellBatches(const CellComplex &complex);

    /// Where the flux of a face on the boundary is expected.
    TracePlace
    flux_place(const BoundaryFace &face) const
    {
      return flux_places.at({face.cell, face.face});
    }

    const CellComplex &complex;
    const unsigned int n_batches;
    const unsigned int n_faces;
    /// The points on a face, on all faces of a cell, and in a cell.
    const std::size_t face_size, faces_size, cell_size;

    const GaussPointDensity              points;
    const std::shared_ptr<const Cochain> sub_cell_volumes;
    /// One recipe for each slot of this rank's faces.
    FaceGather    neighbors;
    TraceExchange exchange;
    HangingFluxes hanging;
    /// For each of those slots, the lanes in which the recipe finds a flux.
    std::vector<LaneMask> finds_flux;
    /// The size of an array of traces.
    std::size_t traces_size = 0;

    /// One over the volume that belongs to each Gauss point.
    const Simd *inverse_mass = nullptr;
    /// The volume of each cell. Lanes without a cell repeat the first.
    std::vector<Simd> volumes;
    /// Whether one of those of the points is not positive on this rank.
    bool is_folded = false;

  private:
    void
    find_volumes();

    void
    find_neighbors();

    SimdArena                                                   arena;
    std::map<std::pair<unsigned int, unsigned int>, TracePlace> flux_places;
  };
} // namespace Mimetic
