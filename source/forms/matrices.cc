#include <deal.II/lac/trilinos_sparsity_pattern.h>

#include <mimetic/forms/matrices.h>

#include <algorithm>
#include <map>

#include "cell_terms.h"
#include "halves.h"
#include "mass_operator.h"

namespace Mimetic
{
  namespace
  {
    using MatrixIndex = dealii::types::global_dof_index;
    using MatrixRow   = std::map<MatrixIndex, double>;

    /// Stokes' theorem for the piece at @p site, given the rows of the values.
    MatrixRow
    boundary_of(const Lattice::Site          &site,
                const Lattice                &lattice,
                const std::vector<MatrixRow> &values)
    {
      MatrixRow row;
      for (unsigned int a = 0; a < lattice.dim; ++a)
        if (site[a] % 2 == 1)
          for (const int side : {-1, 1})
            {
              Lattice::Site end = site;
              end[a] += side;
              for (const auto &[entry, weight] : values[lattice.index(end)])
                row[entry] += side * wedge_sign(a, edges_of(site)) * weight;
            }
      return row;
    }

    /// The entries that appear in some @p terms, each once and ascending.
    std::vector<MatrixIndex>
    entries_of(const std::vector<CellTerm> &terms)
    {
      std::vector<MatrixIndex> entries(terms.size());
      for (unsigned int t = 0; t < terms.size(); ++t)
        entries[t] = terms[t].entry;
      std::sort(entries.begin(), entries.end());
      entries.erase(std::unique(entries.begin(), entries.end()), entries.end());
      return entries;
    }

    /// Adds the matrix of a cell, which is one lane of that of its batch.
    void
    add_cell_matrix(const FormSpace                        &space,
                    const unsigned int                      cell,
                    const std::vector<Simd>                &batch_matrix,
                    dealii::TrilinosWrappers::SparseMatrix &matrix)
    {
      const std::size_t              size    = space.lattice.size;
      const std::vector<CellTerm>    terms   = cell_terms(space, cell);
      const std::vector<MatrixIndex> entries = entries_of(terms);
      std::vector<unsigned int>      places(terms.size());
      for (unsigned int t = 0; t < terms.size(); ++t)
        places[t] =
          std::lower_bound(entries.begin(), entries.end(), terms[t].entry) -
          entries.begin();

      Matrix half(size, entries.size());
      for (unsigned int i = 0; i < size; ++i)
        for (unsigned int t = 0; t < terms.size(); ++t)
          half(i, places[t]) +=
            terms[t].weight *
            batch_matrix[i * size + terms[t].slot][cell % simd_width];
      Matrix whole(entries.size(), entries.size());
      for (unsigned int t = 0; t < terms.size(); ++t)
        for (unsigned int j = 0; j < entries.size(); ++j)
          whole(places[t], j) += terms[t].weight * half(terms[t].slot, j);
      for (unsigned int i = 0; i < entries.size(); ++i)
        matrix.add(entries[i], entries.size(), entries.data(), &whole(i, 0));
    }
  } // namespace

  void
  make_incidence_matrix(const CellComplex                      &complex,
                        const unsigned int                      k,
                        dealii::TrilinosWrappers::SparseMatrix &matrix)
  {
    const FormSpace &from = complex.space(k);
    const FormSpace &to   = complex.space(k + 1);

    std::vector<MatrixRow> rows(to.partitioner->locally_owned_size());
    for (unsigned int cell = 0; cell < complex.n_cells; ++cell)
      {
        std::vector<MatrixRow> values(from.lattice.size);
        for (const CellTerm &term : cell_terms(from, cell))
          values[term.slot][term.entry] += term.weight;
        for (unsigned int i = 0; i < to.lattice.size; ++i)
          {
            const std::size_t slot = std::size_t(cell) * to.lattice.size + i;
            if (to.signs[slot] == 0 || to.indices[slot] >= rows.size())
              continue;
            MatrixRow &row = rows[to.indices[slot]];
            row = boundary_of(to.lattice.site(i), from.lattice, values);
            for (auto &entry : row)
              entry.second *= to.signs[slot];
          }
      }

    dealii::TrilinosWrappers::SparsityPattern pattern(
      to.partitioner->locally_owned_range(),
      from.partitioner->locally_owned_range(),
      complex.communicator);
    for (unsigned int i = 0; i < rows.size(); ++i)
      for (const auto &entry : rows[i])
        pattern.add(to.partitioner->local_to_global(i), entry.first);
    pattern.compress();
    matrix.reinit(pattern);
    for (unsigned int i = 0; i < rows.size(); ++i)
      for (const auto &[column, value] : rows[i])
        matrix.add(to.partitioner->local_to_global(i), column, value);
    matrix.compress(dealii::VectorOperation::add);
  }

  void
  make_mass_matrix(const CellComplex                      &complex,
                   const unsigned int                      k,
                   dealii::TrilinosWrappers::SparseMatrix &matrix)
  {
    const FormSpace        &space = complex.space(k);
    const dealii::IndexSet &owned = space.partitioner->locally_owned_range();

    std::vector<bool>                         is_free(owned.n_elements());
    dealii::TrilinosWrappers::SparsityPattern pattern(owned,
                                                      complex.communicator);
    for (unsigned int cell = 0; cell < complex.n_cells; ++cell)
      {
        const auto entries = entries_of(cell_terms(space, cell));
        for (const MatrixIndex row : entries)
          {
            pattern.add_entries(row, entries.begin(), entries.end(), true);
            if (owned.is_element(row))
              is_free[space.partitioner->global_to_local(row)] = true;
          }
      }
    for (const MatrixIndex row : owned)
      pattern.add(row, row);
    pattern.compress();
    matrix.reinit(pattern);

    for (const MatrixIndex row : owned)
      if (!is_free[space.partitioner->global_to_local(row)])
        matrix.add(row, row, 1.);

    const MassOperator mass(complex, k);
    const std::size_t  size = space.lattice.size;
    std::vector<Simd>  unit(size), batch_matrix(size * size);
    for (unsigned int batch = 0; batch < n_batches(complex); ++batch)
      {
        for (std::size_t i = 0; i < size; ++i)
          {
            unit[i] = Simd{} + 1;
            mass.apply(batch, unit.data(), &batch_matrix[i * size]);
            unit[i] = Simd{};
          }
        for (unsigned int lane = 0; lane < n_lanes(complex, batch); ++lane)
          add_cell_matrix(space,
                          batch * simd_width + lane,
                          batch_matrix,
                          matrix);
      }
    matrix.compress(dealii::VectorOperation::add);
  }
} // namespace Mimetic
