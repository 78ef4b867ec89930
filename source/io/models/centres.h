#pragma once

#include "points.h"

// Finds the centres and the corners of a model's cells.
namespace Mimetic
{
  /// By the tables that some model has for them, such as `lon_rho` or `glamt`.
  /// Those in the file of the @p velocity are read at this @p record.
  std::optional<Points>
  find_named_centres(const FileSet      &files,
                     const FileVariable &velocity,
                     std::size_t         record);

  /// By a variable that belongs to the centres, and fits the points of @p u.
  std::optional<Points>
  find_centres_of_tracers(const FileSet &files, const Points &u);

  /// Those between the points of a C-grid, if @p v is @p offset from @p u.
  Points
  centres_between(const Points &u, const Points &v, const Stagger &offset);

  /// By ROMS's `pm` and `pn`, from the origin of a plane.
  std::optional<Points>
  centres_from_spacings(const FileSet &files);

  /// The corners of the cells round the @p centres, if the files have them.
  std::optional<std::pair<Points, Stagger>>
  find_corners(const FileSet &files, const Points &centres);
} // namespace Mimetic
