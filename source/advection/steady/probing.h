#pragma once

#include <functional>

#include "block_rows.h"
#include "cell_network.h"
#include "field_layout.h"

namespace Mimetic
{
  /**
   * The matrix of a linear @p map of masses, which takes each field to itself,
   * and no farther than @p reach cells. One evaluation gives a column for each
   * cell of a color, since their effects do not meet. Collective.
   */
  BlockRows
  probe(const FieldLayout                                     &layout,
        const CellNetwork                                     &network,
        unsigned int                                           reach,
        const std::function<void(const Cochain &, Cochain &)> &map);
} // namespace Mimetic
