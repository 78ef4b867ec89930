#include "trace_exchange.h"

#include <algorithm>

#include "base/ranks.h"

namespace Mimetic
{
  TraceExchange::TraceExchange(const CellComplex &complex, const unsigned int n)
    : n_slots(n_batches_for(complex.n_cells) * 2 * complex.dim)
    , communicator(complex.communicator)
    , n_faces(2 * complex.dim)
    , packing(complex.dim, n)
  {
    std::vector<bool>  is_outer(n_batches_for(complex.n_cells));
    const unsigned int rank = this_rank(communicator);
    // Both cells list a link, so both ranks find the same lists.
    for (const FaceLink &link : complex.face_links)
      if (link.neighbor_rank != rank)
        {
          Neighbor &neighbor = neighbors[link.neighbor_rank];
          neighbor.sent.emplace_back(link.face, link.cell);
          neighbor.received.emplace_back(link.neighbor_face,
                                         link.neighbor_cell);
          is_outer[link.cell / simd_width] = true;
        }
    for (unsigned int batch = 0; batch < is_outer.size(); ++batch)
      (is_outer[batch] ? outer_batches : inner_batches).push_back(batch);

    for (auto &[other_rank, neighbor] : neighbors)
      {
        for (Faces *faces : {&neighbor.sent, &neighbor.received})
          {
            std::sort(faces->begin(), faces->end());
            faces->erase(std::unique(faces->begin(), faces->end()),
                         faces->end());
          }
        neighbor.first_slot = n_slots;
        n_slots += n_batches_for(neighbor.received.size());

        const Faces &sent = neighbor.sent;
        for (std::size_t first = 0; first < sent.size(); first += simd_width)
          {
            std::array<TracePlace, simd_width> places;
            for (unsigned int lane = 0; lane < simd_width; ++lane)
              {
                const auto [face, cell] =
                  sent[std::min(first + lane, sent.size() - 1)];
                places[lane] = place(cell, face);
              }
            packing.append(places);
            ++n_sent_slots;
          }
      }
  }

  TracePlace
  TraceExchange::place(const unsigned int cell, const unsigned int face) const
  {
    return {cell / simd_width * n_faces + face,
            static_cast<unsigned char>(cell % simd_width),
            0};
  }

  TracePlace
  TraceExchange::place_behind(const FaceLink &link) const
  {
    TracePlace result = place(link.neighbor_cell, link.neighbor_face);
    if (const auto it = neighbors.find(link.neighbor_rank);
        it != neighbors.end())
      {
        const Faces       &faces = it->second.received;
        const unsigned int index =
          std::lower_bound(faces.begin(),
                           faces.end(),
                           std::pair(link.neighbor_face, link.neighbor_cell)) -
          faces.begin();
        result.slot = it->second.first_slot + index / simd_width;
        result.lane = index % simd_width;
      }
    result.orientation = link.orientation;
    return result;
  }

  void
  TraceExchange::start(const Arrays &traces)
  {
    constexpr int     tag       = 7101;
    const std::size_t slot_size = packing.n_points;
    for (const auto &[rank, neighbor] : neighbors)
      {
        int count =
          n_batches_for(neighbor.received.size()) * slot_size * simd_width;
        MPI_Datatype type = MPI_DOUBLE;
        if (traces.count > 1)
          {
            MPI_Type_create_hvector(traces.count,
                                    std::exchange(count, 1),
                                    traces.stride * sizeof(Simd),
                                    MPI_DOUBLE,
                                    &type);
            MPI_Type_commit(&type);
          }
        MPI_Irecv(traces.first + neighbor.first_slot * slot_size,
                  count,
                  type,
                  rank,
                  tag,
                  communicator,
                  &requests.emplace_back());
        if (traces.count > 1)
          MPI_Type_free(&type);
      }

    outgoing.resize(
      std::max(outgoing.size(), traces.count * n_sent_slots * slot_size));
    std::size_t first_recipe = 0;
    Simd       *end          = outgoing.data();
    for (const auto &[rank, neighbor] : neighbors)
      {
        const unsigned int slots   = n_batches_for(neighbor.sent.size());
        Simd *const        message = end;
        for (unsigned int field = 0; field < traces.count; ++field)
          for (unsigned int slot = 0; slot < slots; ++slot, end += slot_size)
            packing.collect(first_recipe + slot,
                            traces.first + field * traces.stride,
                            end);
        first_recipe += slots;
        MPI_Isend(message,
                  (end - message) * simd_width,
                  MPI_DOUBLE,
                  rank,
                  tag,
                  communicator,
                  &requests.emplace_back());
      }
  }

  void
  TraceExchange::finish()
  {
    if (!requests.empty())
      MPI_Waitall(requests.size(), requests.data(), MPI_STATUSES_IGNORE);
    requests.clear();
  }
} // namespace Mimetic
