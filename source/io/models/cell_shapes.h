#pragma once

#include "model_layout.h"

namespace Mimetic
{
  /**
   * The columns of a run's frame as the coordinates give them. Lengths are in
   * metres, and the arrays have an entry for each column, unless they say else.
   */
  struct CellShapes
  {
    /// Longitudes come out near the @p middle, or else as the files count them.
    CellShapes(const FileSet        &files,
               const ModelLayout    &layout,
               double                radius,
               std::optional<double> middle);

    /// Throws an InputError if the columns that are @p wet fold over each
    /// other. Returns 1 if y is to the left of x, and else -1.
    int
    orientation(const std::vector<bool> &wet) const;

    /// The corner before a @p column, or @p steps further along x and y.
    std::size_t
    corner_of(const std::size_t column, const IndexPair steps = {}) const
    {
      return column + column / nx + steps[0] + steps[1] * (nx + 1);
    }

    std::size_t nx;
    bool        on_sphere;
    double      middle_longitude = 0;
    /// Unit vectors, or x and y. There is one more row and column of corners.
    std::vector<Position> centre_nodes, corner_nodes;
    /// The same in degrees or metres.
    std::vector<std::array<double, 2>> centres, corners;
    std::vector<double>                areas;
    /// Of the face before each column, across x and across y.
    std::array<std::vector<double>, 2> lengths;
    /// Whether the files have no coordinates for it, or it is behind a pole.
    std::vector<bool> is_void;
    /// What the corners came from, in words.
    std::string origin, words;

  private:
    /// The other points that may tell where faces are.
    using Staggered = std::vector<std::pair<Points, Stagger>>;

    void
    follow_axes(const ModelLayout    &layout,
                const Staggered      &staggered,
                double                radius,
                std::optional<double> middle);

    void
    follow_tables(const ModelLayout &layout,
                  const Staggered   &staggered,
                  double             radius);
  };

  /// Such as "the cell at (5.2, 60.1), level 3", with the files' number for it.
  std::string
  mention_cell(const std::array<double, 2> &centre,
               const LevelChoice           &levels,
               std::optional<std::size_t>   k = {});
} // namespace Mimetic
