#pragma once

#include "points.h"

// Compares two sets of points.
namespace Mimetic
{
  /// How far a @p place is from point @p at of a @p grid, in cells along its
  /// lines. Absent if that is not known there, or if it is far away.
  std::optional<std::array<double, 2>>
  offset_in_cells(const Points &grid, IndexPair at, const Position &place);

  /// The half cells by which most @p others are off the points of a @p grid.
  /// Absent if they belong to another grid.
  std::optional<Stagger>
  find_offset(const Points &grid, const Points &others);

  /// Whether find_offset() means anything. Axes beside tables may be nominal.
  inline bool
  can_be_compared(const Points &a, const Points &b)
  {
    return a.on_sphere == b.on_sphere &&
           (a.has_axes() == b.has_axes() || (a.tables[0] && b.tables[0]));
  }

  /// Throws the InputError that two variables are not of one grid.
  [[noreturn]] void
  reject_two_grids(const std::string &one,
                   const std::string &other,
                   const std::string &evidence);

  /// Such as "30 × 20".
  std::string
  mention_size(const IndexPair &size);
} // namespace Mimetic
