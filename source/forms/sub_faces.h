#pragma once

#include <mimetic/forms/cell_complex.h>

#include <cstdint>
#include <map>
#include <tuple>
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

  /// The part that sub-faces on the two sides of a FaceLink have in common.
  struct Overlap
  {
    /// Their places in SubFaces::on_cell_face.
    unsigned int own, neighbor;
    /**
     * Its flux as a combination of those through all sub-faces of one side's
     * face. Both are empty where the overlap is a whole sub-face of each.
     */
    std::vector<double> own_weights, neighbor_weights;
  };

  /// How the sub-cells of some degree border on each other.
  class SubFaces
  {
  public:
    SubFaces(unsigned int dim, unsigned int degree);

    /// The overlaps of a link whose neighbor is not finer.
    const std::vector<Overlap> &
    overlaps(const FaceLink &link);

    /// For each direction and side, 2 * direction + side, that of each
    /// sub-cell.
    std::vector<std::vector<SubFace>> of_sub_cells;
    /// Those among them that lie on the cell's face, in its coordinates' order.
    std::vector<std::vector<SubFace>> on_cell_face;

  private:
    unsigned int                                              dim;
    std::vector<double>                                       nodes;
    std::map<std::tuple<int, int, int>, std::vector<Overlap>> known;
  };

  /**
   * Whether the flux through a link is taken from the cell's side, given that
   * both sides have the same level. That is so for one of the two.
   */
  bool
  leads(const FaceLink &link, unsigned int rank);

} // namespace Mimetic
