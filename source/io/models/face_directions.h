#pragma once

#include "cell_shapes.h"
#include "model_store.h"

namespace Mimetic
{
  /// What the two components of a flow contribute to the speed across a face.
  struct FaceDirections
  {
    /// The columns that are @p wet have to lie on a grid that does not fold.
    FaceDirections(ModelStore              &store,
                   const CellShapes        &shapes,
                   const std::vector<bool> &wet,
                   bool                     are_transports);

    /// Whether each component crosses its own faces alone.
    bool
    are_along_grid() const
    {
      return weights[0].empty();
    }

    /// If so, 1 where it points toward the higher index, and else -1.
    std::array<double, 2> signs{1, 1};
    /// If not, for the face before each column across x and y: the weights of
    /// east and north at the first of its two points, and at the second.
    std::array<std::vector<std::array<double, 4>>, 2> weights;
  };
} // namespace Mimetic
