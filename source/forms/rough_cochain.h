#pragma once

#include <mimetic/forms/cell_complex.h>
#include <mimetic/forms/form_space.h>

namespace Mimetic
{
  /**
   * A pseudo-random k-form. Each cell's values follow from its position, so the
   * form is the same on any number of ranks.
   */
  Cochain
  rough_cochain(const CellComplex &complex, unsigned int k);
} // namespace Mimetic
