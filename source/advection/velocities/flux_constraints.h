#pragma once

#include <mimetic/forms/cell_complex.h>

#include <Epetra_CrsMatrix.h>
#include <Epetra_Map.h>

#include <memory>
#include <vector>

namespace Mimetic
{
  /**
   * Conformity and divergence for (n-1)-forms of any degree, where a complex
   * has a space only for its own. Vectors hold each cell's lattice in turn.
   * Where cells meet, one side's entries are the unknowns, and the other's
   * are unused.
   */
  struct FluxConstraints
  {
    /// An entry on the boundary of the domain.
    struct BoundaryEntry
    {
      std::size_t  index;
      int          outward;
      unsigned int id;
    };

    /// Collective.
    FluxConstraints(const CellComplex &complex, unsigned int degree);

    /// G, from the unknowns to every cell's fluxes.
    std::unique_ptr<Epetra_CrsMatrix> extension;
    /// E G, from the unknowns to the sub-cells.
    std::unique_ptr<Epetra_CrsMatrix> divergence;
    /// Whether an entry is an unknown that is not on the boundary.
    std::vector<bool>          is_free;
    std::vector<BoundaryEntry> boundary;
  };
} // namespace Mimetic
