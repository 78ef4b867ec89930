#pragma once

#include <mimetic/base/field.h>

#include <string>
#include <utility>
#include <vector>

#include "support/flows.h"
#include "support/meshes.h"

namespace Mimetic::Testing
{
  /// Small meshes with every kind of neighborhood between sub-cells.
  inline std::vector<std::pair<std::string, std::shared_ptr<const CellComplex>>>
  sub_cell_meshes()
  {
    const auto right = [](const Position &x) {
      return x[0] > 0.1 && x[1] >= 0;
    };
    std::vector<std::pair<std::string, std::shared_ptr<const CellComplex>>> all;
    for (unsigned int dim = 1; dim <= 3; ++dim)
      {
        const std::string name = std::to_string(dim) + "D ";
        Box               box;
        box.dim       = dim;
        box.p         = 4 - dim;
        box.curvature = 0.05;
        box.cells     = {4, 3, 2};
        all.emplace_back(name + "periodic", make_box(box));
        box.periodic          = {false, true, false};
        box.curvature         = 0;
        box.local_refinements = 1;
        box.refined           = right;
        all.emplace_back(name + "bounded, adapted", make_box(box));
      }
    Box single;
    single.cells = {1, 1, 1};
    all.emplace_back("one cell", make_box(single));
    single.p     = 0;
    single.cells = {5, 2, 1};
    all.emplace_back("degree 0", make_box(single));
    all.emplace_back("disk", make_ball(2, 2, 1, MPI_COMM_WORLD, right));
    all.emplace_back("ball", make_ball(3, 1, 0, MPI_COMM_WORLD, right));
    all.emplace_back("sphere", make_sphere(2, 1));
    for (unsigned int orientation = 0; orientation < 8; ++orientation)
      for (unsigned int split = 0; split < 3; ++split)
        all.emplace_back("pair " + std::to_string(orientation) + " split " +
                           std::to_string(split),
                         make_oriented_pair(1, orientation, split));
    return all;
  }

  /// The steady field of the first @p n components of a @p function.
  inline Field
  steady_field(const unsigned int                               n,
               const std::function<Position(const Position &)> &function)
  {
    return make_field(n,
                      [=](const Position &x, double) { return function(x); });
  }
} // namespace Mimetic::Testing
