#pragma once

#include <mimetic/forms/cell_complex.h>

#include "coarse_mesh.h"

// These checks throw an InputError on the rank that finds the fault, and do
// not communicate.
namespace Mimetic
{
  /**
   * Checks that det J is positive on a grid in each cell, and on a surface that
   * the normal does not turn over. Without a deformation it may be zero on a
   * cell's boundary, as at a straight corner.
   */
  void
  check_for_folds(const CellComplex     &complex,
                  const MeshDescription &description);

  /**
   * Checks that joined faces are still congruent: for the motion x ↦ R x + b,
   * D(R x + b) - R D(x) has to be the same at all their nodes. The nodes are
   * those of this @p degree after so many @p refinements, shared among the
   * ranks of the @p communicator.
   */
  void
  check_periodic_deformation(const CoarseMesh &mesh,
                             const Field      &deformation,
                             unsigned int      refinements,
                             unsigned int      degree,
                             MPI_Comm          communicator);
} // namespace Mimetic
