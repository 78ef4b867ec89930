#pragma once

#include "cell_shapes.h"
#include "model_store.h"

namespace Mimetic
{
  /// The sizes of the columns of a run's frame: the model's own where the files
  /// have them, and else those of their shapes.
  struct Metrics
  {
    Metrics(ModelStore &store, const CellShapes &shapes);

    /// In m². One that the files lack is NaN.
    std::vector<double> areas;
    /// The distance between a column's two faces across x.
    std::vector<double> widths;
    /// Of the face before each column, across x and across y.
    std::array<std::vector<double>, 2> lengths;
    /// A B-grid may have the same for the corner before each column.
    std::array<std::vector<double>, 2> corner_lengths;
    /// In degrees or metres, for messages.
    std::vector<std::array<double, 2>> centres;
    /// The variable that has the areas, and all sources in words.
    std::string origin, words;
  };
} // namespace Mimetic
