#include "cell_graph.h"

#include <algorithm>

#include "base/ranks.h"
#include "forms/row_field.h"
#include "forms/sub_faces.h"

namespace Mimetic
{
  namespace
  {
    unsigned int
    index_of(const TracePlace place)
    {
      return place.slot * simd_width + place.lane;
    }
  } // namespace

  CellGraph::CellGraph(const CellComplex &complex)
    : complex(complex)
    , outside(complex.n_cells)
    , exchange(complex, 1)
  {
    const unsigned int rank = this_rank(complex.communicator);
    for (const FaceLink &link : complex.face_links)
      {
        const unsigned int own = index_of(exchange.place(link.cell, link.face));
        const unsigned int behind = index_of(exchange.place_behind(link));
        unsigned int       to     = link.neighbor_cell;
        if (link.neighbor_rank != rank)
          {
            copies.push_back({link.cell, own, behind});
            to = outside + copies.size();
          }
        else if (to == link.cell || !leads(link, rank))
          continue;
        edges.push_back({link.cell, to});
        sides.push_back({own, behind, float(1 - link.level_difference) / 2});
      }

    first_boundary_edge = edges.size();
    for (const BoundaryFace &face : complex.boundary_faces)
      {
        const unsigned int own = index_of(exchange.place(face.cell, face.face));
        edges.push_back({face.cell, outside});
        sides.push_back({own, own, 1});
      }
  }

  CellGraph::Nodes
  CellGraph::make_nodes() const
  {
    return Nodes(outside + 1 + copies.size());
  }

  void
  CellGraph::share(const std::vector<Nodes *> &arrays)
  {
    if (copies.empty())
      return;
    const std::size_t stride = exchange.n_slots;
    Simd *const       first  = at_least(on_faces, arrays.size() * stride);
    for (std::size_t k = 0; k < arrays.size(); ++k)
      for (const Copy &copy : copies)
        reinterpret_cast<double *>(first + k * stride)[copy.own] =
          (*arrays[k])[copy.cell];
    exchange.share(first, arrays.size(), stride);
    for (std::size_t k = 0; k < arrays.size(); ++k)
      for (std::size_t i = 0; i < copies.size(); ++i)
        (*arrays[k])[outside + 1 + i] =
          reinterpret_cast<double *>(first + k * stride)[copies[i].behind];
  }

  void
  CellGraph::read_fluxes(
    const std::vector<std::pair<const Simd *, Edges *>> &pairs)
  {
    const std::size_t stride = exchange.n_slots;
    if (!copies.empty())
      {
        Simd *const first = at_least(on_faces, pairs.size() * stride);
        for (std::size_t k = 0; k < pairs.size(); ++k)
          std::copy_n(pairs[k].first,
                      n_batches_for(outside) * 2 * complex.dim,
                      first + k * stride);
        exchange.share(first, pairs.size(), stride);
      }
    for (std::size_t k = 0; k < pairs.size(); ++k)
      {
        const auto *values = reinterpret_cast<const double *>(
          copies.empty() ? pairs[k].first : &on_faces[k * stride]);
        Edges &fluxes = *pairs[k].second;
        fluxes.resize(edges.size());
        for (std::size_t e = 0; e < edges.size(); ++e)
          {
            const auto [own, behind, share] = sides[e];
            fluxes[e] = share * values[own] - (1 - share) * values[behind];
          }
      }
  }

  void
  CellGraph::net_inflow(const Edges &fluxes, Nodes &gain) const
  {
    std::fill(gain.begin(), gain.end(), 0.);
    for (std::size_t e = 0; e < edges.size(); ++e)
      {
        gain[edges[e].from] -= fluxes[e];
        gain[edges[e].to] += fluxes[e];
      }
  }
} // namespace Mimetic
