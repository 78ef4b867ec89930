#include "cell_graph.h"

#include <algorithm>

#include "base/ranks.h"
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
    , on_faces(exchange.n_slots)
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
  CellGraph::share(Nodes &nodes)
  {
    auto *values = reinterpret_cast<double *>(on_faces.data());
    for (const Copy &copy : copies)
      values[copy.own] = nodes[copy.cell];
    exchange.share(on_faces.data());
    for (std::size_t i = 0; i < copies.size(); ++i)
      nodes[outside + 1 + i] = values[copies[i].behind];
  }

  void
  CellGraph::read_fluxes(const Simd *outflow, Edges &fluxes)
  {
    std::copy_n(outflow,
                n_batches_for(outside) * 2 * complex.dim,
                on_faces.begin());
    exchange.share(on_faces.data());
    const auto *values = reinterpret_cast<const double *>(on_faces.data());
    fluxes.resize(edges.size());
    for (std::size_t e = 0; e < edges.size(); ++e)
      {
        const auto [own, behind, share] = sides[e];
        fluxes[e] = share * values[own] - (1 - share) * values[behind];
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
