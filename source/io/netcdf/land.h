#pragma once

#include <mimetic/advection/velocity.h>

#include "mesh/mesh_description.h"
#include "snapshot.h"

namespace Mimetic
{
  /**
   * Land is wherever the nearest point of a horizontal component is missing or
   * masked. On a staggered grid both have to be, since one alone marks a coast.
   * So do both have to be zero, where that marks land.
   */
  class Land
  {
  public:
    explicit Land(const std::shared_ptr<DataSeries> &series);

    /// Whether any part of a @p cell is land. It does not communicate.
    bool
    touches(const CellPoints &cell) const;

    /// The same for any cell of a @p complex. Collective.
    bool
    touches(const CellComplex &complex) const;

  private:
    /**
     * For the @p piece between two corners of the unit cell. @p n_halvings
     * counts how often it was halved to look for land between its samples.
     */
    bool
    touches(const CellPoints              &cell,
            const std::array<Position, 2> &piece,
            unsigned int                   n_halvings) const;

    /// Combines what is known of each component.
    bool
    is_land(const std::array<bool, 2> &is_missing) const;

    Snapshot     gaps;
    unsigned int n_components;
  };

  /**
   * Whether there may be any land in the @p series within reach of its mesh.
   * It refuses a mask that seems to have land and water the other way round.
   * All ranks find the same, and none communicates.
   */
  bool
  may_have_land(DataSeries &series);

  /**
   * The @p fluxes without those through the boundary @p id. They fade linearly
   * across the cell there, so that what flows ashore gathers without ringing.
   */
  Velocity::CellFluxes
  closed_at(unsigned int         id,
            const CellComplex   &complex,
            unsigned int         degree,
            Velocity::CellFluxes fluxes);
} // namespace Mimetic
