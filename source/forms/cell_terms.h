#pragma once

#include <mimetic/forms/form_space.h>

#include <vector>

namespace Mimetic
{
  /// One entry of the matrix that takes a cochain to the values of a cell.
  struct CellTerm
  {
    unsigned int                    slot;
    dealii::types::global_dof_index entry;
    double                          weight;
  };

  /// FormSpace::gather() as a sparse matrix, with global indices.
  inline std::vector<CellTerm>
  cell_terms(const FormSpace &space, const unsigned int cell)
  {
    const std::size_t     first = std::size_t(cell) * space.lattice.size;
    std::vector<CellTerm> terms;
    terms.reserve(space.lattice.size + space.hanging_terms(cell).size());
    for (unsigned int i = 0; i < space.lattice.size; ++i)
      if (space.signs[first + i] != 0)
        terms.push_back(
          {i,
           space.partitioner->local_to_global(space.indices[first + i]),
           static_cast<double>(space.signs[first + i])});
    for (const FormSpace::HangingTerm &term : space.hanging_terms(cell))
      terms.push_back({term.slot,
                       space.partitioner->local_to_global(term.index),
                       term.weight});
    return terms;
  }
} // namespace Mimetic
