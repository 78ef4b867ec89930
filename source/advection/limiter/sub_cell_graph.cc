#include "sub_cell_graph.h"

#include <deal.II/base/mpi.h>

#include <algorithm>

#include "base/collective.h"
#include "base/ranks.h"
#include "forms/cell_loop.h"
#include "forms/layout.h"

namespace Mimetic
{
  SubCellGraph::SubCellGraph(const CellComplex &complex)
    : complex(complex)
    , outside(complex.n_cells * complex.space(complex.dim).lattice.size)
    , edges_per_face(complex.space(complex.dim).lattice.size /
                     (complex.degree + 1))
    , sub_faces(complex.dim, complex.degree)
  {
    using Index          = dealii::types::global_dof_index;
    const unsigned int n = complex.space(complex.dim).lattice.size;
    const unsigned int rank =
      dealii::Utilities::MPI::this_mpi_process(complex.communicator);
    const auto offsets = rank_offsets(outside + 1, complex.communicator);

    // Edges across links, with the global indices of their far ends.
    std::vector<std::pair<std::size_t, Index>> far_ends;
    auto link     = complex.face_links.begin();
    auto boundary = complex.boundary_faces.begin();
    for (unsigned int cell = 0; cell < complex.n_cells; ++cell)
      {
        first_edge.push_back(edges.size());
        first_hanging_edge.push_back(hanging_edges.size());
        for (unsigned int a = 0, stride = 1; a < complex.dim; ++a)
          {
            for (const SubFace &upper : sub_faces.of_sub_cells[2 * a + 1])
              if (upper.sub_cell / stride % (complex.degree + 1) <
                  complex.degree)
                add_edge(cell, upper, cell * n + upper.sub_cell + stride);
            stride *= complex.degree + 1;
          }

        for (; link != complex.face_links.end() && link->cell == cell; ++link)
          {
            if (link->level_difference > 0 ||
                (link->level_difference == 0 && !leads(*link, rank)))
              continue;
            const auto &own    = sub_faces.on_cell_face[link->face];
            const auto &theirs = sub_faces.on_cell_face[link->neighbor_face];
            for (const Overlap &overlap : sub_faces.overlaps(*link))
              {
                if (!overlap.own_weights.empty())
                  hanging_edges.push_back(
                    {edges.size(),
                     link->face,
                     &overlap,
                     ((link->subface ^ link->orientation) & 1U) == 0});
                far_ends.emplace_back(edges.size(),
                                      offsets[link->neighbor_rank] +
                                        Index(link->neighbor_cell) * n +
                                        theirs[overlap.neighbor].sub_cell);
                add_edge(cell, own[overlap.own], 0);
              }
          }

        for (;
             boundary != complex.boundary_faces.end() && boundary->cell == cell;
             ++boundary)
          {
            boundary_edges.push_back(edges.size());
            for (const SubFace &piece : sub_faces.on_cell_face[boundary->face])
              add_edge(cell, piece, outside);
          }
      }
    first_edge.push_back(edges.size());
    first_hanging_edge.push_back(hanging_edges.size());

    std::vector<Index> entries_needed(far_ends.size());
    for (std::size_t i = 0; i < far_ends.size(); ++i)
      entries_needed[i] = far_ends[i].second;
    partitioner =
      partitioner_for(contiguous_part(outside + 1, complex.communicator),
                      entries_needed,
                      complex.communicator);
    for (const auto &[edge, index] : far_ends)
      edges[edge].to = partitioner->global_to_local(index);
  }

  void
  SubCellGraph::add_edge(const unsigned int cell,
                         const SubFace     &sub_face,
                         const unsigned int to)
  {
    const unsigned int n = sub_faces.of_sub_cells[0].size();
    edges.push_back({cell * n + sub_face.sub_cell, to});
    entries.push_back(sub_face.entry);
    signs.push_back(static_cast<signed char>(sub_face.outward));
  }

  SubCellGraph::Nodes
  SubCellGraph::make_nodes() const
  {
    return Nodes(partitioner);
  }

  void
  SubCellGraph::read_density(const Cochain &density, Nodes &nodes) const
  {
    const FormSpace &space = complex.space(complex.dim);
    for (unsigned int i = 0; i < outside; ++i)
      nodes.local_element(i) =
        space.signs[i] * density.local_element(space.indices[i]);
  }

  void
  SubCellGraph::write_density(const Nodes &nodes, Cochain &density) const
  {
    const FormSpace &space = complex.space(complex.dim);
    for (unsigned int i = 0; i < outside; ++i)
      density.local_element(space.indices[i]) =
        space.signs[i] * nodes.local_element(i);
  }

  void
  SubCellGraph::read_fluxes(const Cochain &cochain, Edges &fluxes) const
  {
    visit_cells(complex,
                complex.space(complex.dim - 1),
                cochain,
                [&](const unsigned int cell, const double *form) {
                  read_cell(cell, form, fluxes);
                });
  }

  void
  SubCellGraph::read_velocity(const Velocity::CellFluxes &shape,
                              Edges                      &fluxes) const
  {
    read_fluxes(conforming(shape), fluxes);
    std::vector<double> form(complex.space(complex.dim - 1).lattice.size);
    for (unsigned int cell = 0; cell < complex.n_cells; ++cell)
      if (complex.dim == 2 &&
          first_hanging_edge[cell] < first_hanging_edge[cell + 1])
        {
          shape(cell, form.data());
          match_fine_side(cell, form.data(), fluxes);
        }
  }

  void
  SubCellGraph::match_fine_side(const unsigned int cell,
                                const double      *form,
                                Edges             &fluxes) const
  {
    const auto end_of_cell =
      hanging_edges.begin() + first_hanging_edge[cell + 1];
    for (auto first = hanging_edges.begin() + first_hanging_edge[cell];
         first != end_of_cell;)
      {
        const auto last =
          std::find_if(first, end_of_cell, [&](const HangingEdge &edge) {
            return edge.face != first->face;
          });
        std::vector<HangingEdge> row(first, last);
        if (!first->begins_at_corner)
          std::reverse(row.begin(), row.end());

        // The fine less the coarse flux, from the corner up to a fine node.
        double excess = 0;
        for (std::size_t i = 0; i < row.size(); ++i)
          {
            const std::size_t e      = row[i].edge;
            const double      before = excess;
            excess -= fluxes[e];
            const bool is_first =
              i == 0 || row[i - 1].overlap->own != row[i].overlap->own;
            if (is_first)
              fluxes[e] -= before;
            if (i + 1 == row.size() ||
                row[i + 1].overlap->own != row[i].overlap->own)
              {
                excess += signs[e] * form[entries[e]];
                fluxes[e] += excess;
              }
          }
        first = last;
      }
  }

  Cochain
  SubCellGraph::conforming(const Velocity::CellFluxes &shape) const
  {
    const FormSpace    &space   = complex.space(complex.dim - 1);
    Cochain             cochain = space.make_cochain();
    std::vector<double> form(space.lattice.size);
    collectively(complex.communicator, [&] {
      auto link = complex.face_links.begin();
      for (unsigned int cell = 0; cell < complex.n_cells; ++cell)
        {
          shape(cell, form.data());
          for (; link != complex.face_links.end() && link->cell == cell; ++link)
            if (link->level_difference == 0)
              for (const SubFace &piece : sub_faces.on_cell_face[link->face])
                form[piece.entry] /= 2;
          // The fine side of a hanging face has the sign zero.
          for (std::size_t i = 0, place = cell * form.size(); i < form.size();
               ++i, ++place)
            cochain.local_element(space.indices[place]) +=
              space.signs[place] * form[i];
        }
    });
    cochain.compress(dealii::VectorOperation::add);
    return cochain;
  }

  void
  SubCellGraph::read_cell(const unsigned int cell,
                          const double      *form,
                          Edges             &fluxes) const
  {
    for (std::size_t e = first_edge[cell]; e < first_edge[cell + 1]; ++e)
      fluxes[e] = signs[e] * form[entries[e]];
    for (std::size_t h = first_hanging_edge[cell];
         h < first_hanging_edge[cell + 1];
         ++h)
      {
        const auto &[edge, face, overlap, begins_at_corner] = hanging_edges[h];
        double sum                                          = 0;
        for (unsigned int i = 0; i < edges_per_face; ++i)
          sum += overlap->own_weights[i] *
                 form[sub_faces.on_cell_face[face][i].entry];
        fluxes[edge] = signs[edge] * sum;
      }
  }

  void
  SubCellGraph::write_boundary_fluxes(const Edges &fluxes,
                                      Cochain     &cochain) const
  {
    const FormSpace &space = complex.space(complex.dim - 1);
    for (std::size_t b = 0; b < boundary_edges.size(); ++b)
      for (unsigned int i = 0; i < edges_per_face; ++i)
        {
          const std::size_t e = boundary_edges[b] + i;
          const std::size_t place =
            std::size_t(complex.boundary_faces[b].cell) * space.lattice.size +
            entries[e];
          cochain.local_element(space.indices[place]) =
            space.signs[place] * signs[e] * fluxes[e];
        }
  }

  void
  SubCellGraph::net_inflow(const Edges &fluxes, Nodes &gain) const
  {
    gain        = 0.;
    double *sum = gain.begin();
    for (std::size_t e = 0; e < edges.size(); ++e)
      {
        sum[edges[e].from] -= fluxes[e];
        sum[edges[e].to] += fluxes[e];
      }
    gain.compress(dealii::VectorOperation::add);
  }
} // namespace Mimetic
