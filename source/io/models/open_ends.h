#pragma once

#include "model_files.h"
#include "model_levels.h"

namespace Mimetic
{
  /**
   * Marks the columns of a @p model whose water goes on beyond the files'
   * @p levels. Where those do not tell, the flow does: an end is closed if the
   * fluxes balance without it.
   */
  void
  find_open_ends(const ModelLevels &levels, ModelFiles &model);
} // namespace Mimetic
