#pragma once

#include "metrics.h"

namespace Mimetic
{
  class ModelLevels;

  /// Which cells of a run's frame hold water or air, with those of its ring.
  struct WetCells
  {
    /// The clock of the @p store has to run. The @p levels may be null.
    WetCells(ModelStore        &store,
             const CellShapes  &shapes,
             const Metrics     &metrics,
             const ModelLevels *levels);

    bool
    has(const std::size_t column, const std::size_t k) const
    {
      return k >= first[column] && k < end[column];
    }

    /// Each column has them from this level to before that. The first is 0
    /// except under an ice shelf.
    std::vector<unsigned int> first, end;
    /// Whether a column of ROMS is so shallow that a tide may lay it dry.
    std::vector<bool> may_dry;
    /// Whether a wind has no data in a column. That is no land, but lies behind
    /// an open boundary.
    std::vector<bool> is_outside;
    /// On a C-grid, the masks of the faces, if the files have them.
    std::array<ArrayPointer, 2> face_masks;
    /// Whether a mask says where each level ends, so that no gap means land.
    bool is_certain = false;
    /// What says where land is.
    std::vector<std::string> sources;

  private:
    /// For each cell, with x running fastest.
    using Flags = std::vector<bool>;

    void
    apply_masks(ModelStore &store,
                bool        follow_terrain,
                bool        is_air,
                Flags      &is_wet);

    void
    apply_gaps(ModelStore        &store,
               bool               zeros,
               const ModelLevels *levels,
               Flags             &is_wet);

    /// Makes walls of the outer faces that the files leave out as such.
    void
    close_walls(ModelStore &store);
  };
} // namespace Mimetic
