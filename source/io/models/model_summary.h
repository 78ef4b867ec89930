#pragma once

#include "model_store.h"

namespace Mimetic
{
  /// Which model the files were taken for, and how its cells are joined.
  std::string
  describe_grid(const ModelStore &store);
} // namespace Mimetic
