#include "cell_batches.h"

#include <numeric>

#include "basis/tensor_grid.h"
#include "forms/cell_loop.h"
#include "forms/shared_volumes.h"

namespace Mimetic
{
  CellBatches::CellBatches(const CellComplex &complex)
    : complex(complex)
    , n_batches(n_batches_for(complex.n_cells))
    , n_faces(2 * complex.dim)
    , face_size(n_entries(cube_extents(complex.dim - 1, complex.degree + 1)))
    , faces_size(n_faces * face_size)
    , cell_size(face_size * (complex.degree + 1))
    , points(complex)
    , sub_cell_volumes(shared_volumes(complex))
    , neighbors(complex.dim, complex.degree + 1)
    , exchange(complex, complex.degree + 1)
    , hanging(complex.dim, complex.degree, neighbors)
    , volumes(n_batches)
    , arena(n_batches * cell_size)
  {
    find_volumes();
    find_neighbors();
  }

  void
  CellBatches::find_volumes()
  {
    Simd *mass   = arena.take(n_batches * cell_size);
    inverse_mass = mass;
    std::vector<Simd> pieces(cell_size);
    for (unsigned int batch = 0; batch < n_batches; ++batch, mass += cell_size)
      {
        points.gather(*sub_cell_volumes, batch, pieces.data());
        for (unsigned int lane = n_lanes(complex, batch); lane < simd_width;
             ++lane)
          for (Simd &piece : pieces)
            piece[lane] = piece[0];
        volumes[batch] = std::accumulate(pieces.begin(), pieces.end(), Simd{});
        points.to_moments(pieces.data(), mass);
        for (std::size_t i = 0; i < cell_size; ++i)
          {
            is_folded = is_folded || any_lane(~(mass[i] > 0));
            mass[i]   = 1 / mass[i];
          }
      }
  }

  void
  CellBatches::find_neighbors()
  {
    const std::size_t n_slots = std::size_t(n_batches) * n_faces;
    finds_flux.resize(n_slots);
    std::vector<std::array<TracePlace, simd_width>> places(n_slots);

    // The faces in one slot of traces share a slot of fluxes.
    std::map<unsigned int, unsigned int> flux_slots;
    const auto reserve_flux = [&](const TracePlace own) {
      TracePlace place = own;
      place.slot =
        flux_slots.try_emplace(own.slot, exchange.n_slots + flux_slots.size())
          .first->second;
      finds_flux[own.slot][own.lane]    = -1;
      return places[own.slot][own.lane] = place;
    };
    for (const BoundaryFace &face : complex.boundary_faces)
      flux_places[{face.cell, face.face}] =
        reserve_flux(exchange.place(face.cell, face.face));
    for (const FaceLink &link : complex.face_links)
      if (const TracePlace own = exchange.place(link.cell, link.face);
          link.level_difference == 0)
        places[own.slot][own.lane] = exchange.place_behind(link);
      else
        hanging.add(link, own, exchange.place_behind(link), reserve_flux(own));
    traces_size = (exchange.n_slots + flux_slots.size()) * face_size;

    for (std::size_t slot = 0; slot < n_slots; ++slot)
      {
        // Any trace will do without a cell, as the velocity there is zero.
        std::fill(places[slot].begin() + n_lanes(complex, slot / n_faces),
                  places[slot].end(),
                  places[slot][0]);
        neighbors.append(places[slot]);
      }
  }
} // namespace Mimetic
