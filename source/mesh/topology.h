#pragma once

#include <vector>

#include "coarse_mesh.h"

namespace Mimetic
{
  /// Face 2 * direction + side of a coarse cell.
  struct CellFace
  {
    unsigned int cell;
    unsigned int face;
  };

  /// The faces of a coarse mesh.
  struct CoarseFaces
  {
    std::vector<CellFace>                boundary; ///< In order of face_key().
    std::vector<std::array<CellFace, 2>> interior; ///< As both cells see them.
  };

  /// Finds the faces. One with more than two cells is an InputError.
  CoarseFaces
  find_faces(const CoarseMesh &mesh);

  /**
   * Whether the cells of two faces lie on opposite sides, as their orientations
   * see it, if the vertices of @p a go to @p images, which are those of @p b.
   */
  bool
  are_opposite(const CoarseMesh   &mesh,
               const CellFace     &a,
               const FaceVertices &images,
               const CellFace     &b);

  /**
   * Mirrors cells so that all have det J > 0 at their centers, and returns how
   * many. A closed surface is wound outward, and an open one like most of its
   * cells. Overlapping cells and one-sided surfaces are an InputError.
   */
  unsigned int
  repair_winding(CoarseMesh &mesh);

  /**
   * Rotates the cells' coordinates so that all cells around an edge run along
   * it the same way, as deal.II and p4est need; across periodic faces too,
   * where that is possible. deal.II's own function knows neither periodicity
   * nor the nodes of curved cells.
   */
  void
  align_edges(CoarseMesh &mesh);
} // namespace Mimetic
