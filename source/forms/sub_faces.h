#pragma once

#include <mimetic/forms/cell_complex.h>

#include <vector>

namespace Mimetic
{
  /// A face of a sub-cell, in the numberings of one cell.
  struct SubFace
  {
    /// The place in the lattice of n-forms.
    unsigned int sub_cell;
    /// The place in the lattice of (n-1)-forms.
    unsigned int entry;
    /// The sign with which that entry leaves the sub-cell.
    int outward;
  };

  /// The faces of the sub-cells of some degree that lie on the cell's surface.
  class SubFaces
  {
  public:
    SubFaces(unsigned int dim, unsigned int degree);

    /// For each face of the cell, those on it, in the order of its coordinates.
    std::vector<std::vector<SubFace>> on_cell_face;
  };

  /**
   * Whether the flux through a link is taken from the cell's side, given that
   * both sides have the same level. That is so for one of the two.
   */
  bool
  leads(const FaceLink &link, unsigned int rank);
} // namespace Mimetic
