#pragma once

#include <mimetic/forms/cell_complex.h>

#include <vector>

#include "base/geography.h"
#include "mesh/mesh_description.h"

namespace Mimetic
{
  /// Equal cells in x, y and z, or in degrees east and north and the height.
  struct RegularGrid
  {
    double
    spacing(const unsigned int a) const
    {
      return (upper[a] - lower[a]) / size[a];
    }

    /// The lower end of cell @p i in direction @p a.
    double
    edge(const unsigned int a, const unsigned int i) const
    {
      return lower[a] + (upper[a] - lower[a]) * i / size[a];
    }

    unsigned int dim = 0;
    Globe        globe;
    Position     lower{}, upper{{1, 1, 1}};
    Extents      size{{1, 1, 1}};
    /// Whether the faces of the mesh lie along those of the grid.
    bool is_aligned = false;
  };

  /**
   * The grid around a @p mesh that has not been adapted. Without a @p size, it
   * has about a cell for each sub-cell, after some further @p refinements.
   * Collective.
   */
  RegularGrid
  grid_around(const MeshDescription  &mesh,
              const Globe            &globe,
              const CellComplex      &complex,
              unsigned int            refinements,
              const std::vector<int> &size);
} // namespace Mimetic
