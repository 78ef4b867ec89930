#pragma once

#include <map>

#include "data_overlaps.h"
#include "snapshot.h"

namespace Mimetic
{
  /**
   * Carries the records of one variable to a mesh so that each cell of the data
   * gives its own mass, spread as its CellProfile. Nothing communicates.
   */
  class Regridding
  {
  public:
    /// If it @p serves_again, it keeps the overlaps of the latest mesh.
    Regridding(const DataSeries &series, bool serves_again);

    /// FieldStructure::means of a @p record.
    void
    write_means(const Snapshot    &record,
                const CellComplex &complex,
                const CellPart    &part,
                double            *means);

    /// The density whose means these are, at a @p point.
    double
    value(const Snapshot &record, const Position &point) const;

  private:
    /// The overlaps of a CellPart, whose cells are places in #data_cells.
    struct Block
    {
      std::vector<DataOverlap> overlaps;
      std::vector<GridIndex>   data_cells;
    };

    struct OnMesh
    {
      unsigned long long            identity = 0;
      std::unique_ptr<DataOverlaps> overlaps;
      std::map<std::pair<unsigned int, std::optional<unsigned int>>, Block>
        blocks;
    };

    Block
    make_block(const Snapshot &record,
               DataOverlaps   &overlaps,
               const CellPart &part) const;

    CellProfile
    profile(const Snapshot &record, const GridIndex &index) const;

    const DataSeries &series;
    const DataCells   cells;
    const bool        serves_again;
    /// For the water, and for the cells that are left out.
    std::array<OnMesh, 2>    meshes;
    std::vector<CellProfile> profiles;
  };
} // namespace Mimetic
