#include "flux_constraints.h"

#include <mimetic/basis/lattice.h>

#include <Epetra_MpiComm.h>

#include <limits>

#include "base/collective.h"
#include "base/ranks.h"
#include "forms/sub_faces.h"

namespace Mimetic
{
  FluxConstraints::FluxConstraints(const CellComplex &complex,
                                   const unsigned int degree)
  {
    SubFaces          sub_faces(complex.dim, degree);
    const std::size_t n_fluxes =
      Lattice(complex.dim, complex.dim - 1, degree).size;
    const std::size_t n_sub_cells = sub_faces.of_sub_cells[0].size();
    const auto first_cell = rank_offsets(complex.n_cells, complex.communicator);
    if (first_cell.back() * n_fluxes > std::numeric_limits<int>::max())
      throw everywhere(InputError(
        "The solenoidal projection is limited to 2^31 fluxes. Use a stream "
        "function, or a coarser mesh."));

    const Epetra_MpiComm ranks(complex.communicator);
    const unsigned int   rank = ranks.MyPID();
    const Epetra_Map flux_map(-1, int(complex.n_cells * n_fluxes), 0, ranks);
    const Epetra_Map cell_map(-1, int(complex.n_cells * n_sub_cells), 0, ranks);
    extension  = std::make_unique<Epetra_CrsMatrix>(Copy, flux_map, 1);
    divergence = std::make_unique<Epetra_CrsMatrix>(Copy, cell_map, 6);
    is_free.assign(complex.n_cells * n_fluxes, true);

    auto link = complex.face_links.begin();
    for (unsigned int cell = 0; cell < complex.n_cells; ++cell)
      {
        const std::uint64_t global = first_cell[rank] + cell;
        // The cell's rows of G.
        std::vector<std::map<int, double>> rows(n_fluxes);
        for (; link != complex.face_links.end() && link->cell == cell; ++link)
          {
            if (link->level_difference > 0 ||
                (link->level_difference == 0 && leads(*link, rank)))
              continue;
            const auto &theirs = sub_faces.on_cell_face[link->neighbor_face];
            const auto  first =
              (first_cell[link->neighbor_rank] + link->neighbor_cell) *
              n_fluxes;
            for (const Overlap &overlap : sub_faces.overlaps(*link))
              {
                const SubFace &own =
                  sub_faces.on_cell_face[link->face][overlap.own];
                const double sign = -own.outward * theirs[0].outward;
                auto        &row  = rows[own.entry];
                if (overlap.neighbor_weights.empty())
                  row[int(first + theirs[overlap.neighbor].entry)] = sign;
                for (std::size_t i = 0; i < overlap.neighbor_weights.size();
                     ++i)
                  row[int(first + theirs[i].entry)] +=
                    sign * overlap.neighbor_weights[i];
                is_free[cell * n_fluxes + own.entry] = false;
              }
          }

        for (std::size_t i = 0; i < n_fluxes; ++i)
          {
            const int index = int(global * n_fluxes + i);
            if (rows[i].empty())
              rows[i][index] = 1;
            for (const auto &[column, value] : rows[i])
              extension->InsertGlobalValues(index, 1, &value, &column);
          }
        for (const std::vector<SubFace> &side : sub_faces.of_sub_cells)
          for (const SubFace &face : side)
            for (const auto &[column, weight] : rows[face.entry])
              {
                const double value = face.outward * weight;
                divergence->InsertGlobalValues(int(global * n_sub_cells +
                                                   face.sub_cell),
                                               1,
                                               &value,
                                               &column);
              }
      }
    extension->FillComplete();
    divergence->FillComplete(flux_map, cell_map);

    for (const BoundaryFace &face : complex.boundary_faces)
      for (const SubFace &piece : sub_faces.on_cell_face[face.face])
        {
          boundary.push_back(
            {face.cell * n_fluxes + piece.entry, piece.outward, face.id});
          is_free[boundary.back().index] = false;
        }
  }
} // namespace Mimetic
