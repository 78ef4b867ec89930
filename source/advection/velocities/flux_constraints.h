#pragma once

#include <mimetic/basis/polynomials.h>

#include <cmath>
#include <limits>

#include "base/ranks.h"
#include "basis/tensor_grid.h"
#include "forms/cell_loop.h"
#include "forms/layout.h"
#include "forms/sub_faces.h"

namespace Mimetic
{
  /// An entry of a sparse matrix.
  struct SparseEntry
  {
    unsigned int row, column;
    double       weight;
  };

  /**
   * The matrix J from the cells' outward fluxes to their jumps, at any degree.
   * Its rows are those of the boundary faces, and then those of one side of
   * each other face, the finer if they differ. All of it is collective.
   */
  struct FluxConstraints
  {
    /// Along a face, the values are @p basis times the sub-face fluxes.
    FluxConstraints(const CellComplex &complex, const Matrix &basis)
      : per_face(n_entries(cube_extents(complex.dim - 1, basis.rows)))
      , per_cell(2 * complex.dim * per_face)
    {
      MPI_Comm   ranks = complex.communicator;
      const auto size  = slot(n_batches(complex) * simd_width, 0, 0);
      const auto first = rank_offsets(size, ranks);
      if (first.back() > std::numeric_limits<int>::max())
        throw everywhere(InputError(
          "The solenoidal projection is limited to 2^31 fluxes out of cells. "
          "Use a stream function, or a coarser mesh."));

      const auto add_rows = [&](const auto &face, const double share) {
        shares.push_back(share);
        for (unsigned int i = 0; i < per_face; ++i)
          own.push_back(slot(face.cell, face.face, i));
      };
      for (const BoundaryFace &face : complex.boundary_faces)
        add_rows(face, 1);

      std::map<std::pair<int, int>, std::vector<SparseEntry>> known;
      std::vector<dealii::types::global_dof_index>            columns;
      for (const FaceLink &link : complex.face_links)
        if (const bool hangs = link.level_difference < 0;
            hangs ||
            (link.level_difference == 0 && !leads(link, this_rank(ranks))))
          {
            auto &block = known[{link.orientation, hangs ? link.subface : -1}];
            if (block.empty())
              block = restriction(link, basis);
            for (const auto &[i, j, weight] : block)
              {
                behind.push_back({unsigned(own.size()) + i, 0, weight});
                columns.push_back(
                  first[link.neighbor_rank] +
                  slot(link.neighbor_cell, link.neighbor_face, j));
              }
            add_rows(link, hangs ? 2. / (1U << complex.dim) : 1);
          }
      slots.reinit(
        partitioner_for(contiguous_part(size, ranks), columns, ranks));
      for (std::size_t i = 0; i < behind.size(); ++i)
        behind[i].column = slots.get_partitioner()->global_to_local(columns[i]);
    }

    /// The neighbor's values on the face of the @p link, in its coordinates.
    std::vector<SparseEntry>
    restriction(const FaceLink &link, const Matrix &basis) const
    {
      const unsigned int n     = basis.rows;
      const bool         hangs = link.level_difference != 0;
      std::array         along{identity(1), identity(1)};
      for (unsigned int a = 0; a + 1 < per_cell / per_face / 2; ++a)
        {
          std::vector<double> breaks = sub_cell_nodes(n - 1);
          for (double &x : breaks)
            x = (x + ((link.subface >> a) & 1U)) / 2;
          Matrix order(n, n);
          for (unsigned int i = 0; i < n; ++i)
            order(i, (link.orientation >> a) & 1U ? n - 1 - i : i) = 1;
          if (hangs)
            order = order * edge_integrals(sub_cell_nodes(n - 1), breaks);
          along[a] = basis * order * inverse(basis);
        }
      std::vector<SparseEntry> block;
      for (unsigned int i = 0; i < per_face; ++i)
        for (unsigned int j = 0; j < per_face; ++j)
          {
            const unsigned int k =
              link.orientation & 4U ? i % n * n + i / n : i;
            const double exact =
              along[0](k % n, j % n) * along[1](k / n, j / n);
            // A whole face only permutes the basis, and changes signs.
            if (const double w = hangs ? exact : std::round(exact); w != 0)
              block.push_back({i, j, w});
          }
      return block;
    }

    /// The place of a face's value @p i in #slots, with a cell to a SIMD lane.
    std::size_t
    slot(const std::size_t cell, const unsigned face, const unsigned i) const
    {
      const std::size_t lane = cell % simd_width;
      return (cell - lane) * per_cell + (face * per_face + i) * simd_width +
             lane;
    }

    /// The cell on the own side of a @p row.
    std::size_t
    cell_of(const std::size_t row) const
    {
      return own[row] / (per_cell * simd_width) * simd_width +
             own[row] % simd_width;
    }

    Simd *
    batch(const std::size_t batch)
    {
      return reinterpret_cast<Simd *>(slots.begin()) + batch * per_cell;
    }

    /// Writes J #slots.
    void
    gather(double *rows) const
    {
      slots.update_ghost_values();
      for (std::size_t row = 0; row < own.size(); ++row)
        rows[row] = slots.local_element(own[row]);
      for (const auto &[row, column, weight] : behind)
        rows[row] += weight * slots.local_element(column);
    }

    /// Sets #slots to Jᵀ @p rows.
    void
    scatter(const double *rows)
    {
      slots = 0;
      for (std::size_t row = 0; row < own.size(); ++row)
        slots.local_element(own[row]) = rows[row];
      for (const auto &[row, column, weight] : behind)
        slots.local_element(column) += weight * rows[row];
      slots.compress(dealii::VectorOperation::add);
    }

    const unsigned int        per_face, per_cell;
    Cochain                   slots;
    std::vector<unsigned int> own;    ///< Each row's slot on its own side.
    std::vector<SparseEntry>  behind; ///< The rest of J, by rows.
    std::vector<double>       shares; ///< Each face's part of the one behind.
  };
} // namespace Mimetic
