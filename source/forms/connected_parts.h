#pragma once

#include <mimetic/forms/cell_complex.h>

#include <vector>

namespace Mimetic
{
  /// The parts of a mesh that no face joins, such as a sea and its lakes.
  struct ConnectedParts
  {
    /// Collective.
    explicit ConnectedParts(const CellComplex &complex);

    /// Sums one value for each part over the ranks. Collective.
    void
    add_up(std::vector<double> &values) const;

    MPI_Comm     communicator;
    unsigned int count = 0;
    /// The part of each of this rank's cells.
    std::vector<unsigned int> of_cell;
    /// The first cell of each part, where it is one of this rank's.
    std::vector<unsigned int> first_cells;
  };
} // namespace Mimetic
