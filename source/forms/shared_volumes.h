#pragma once

#include <mimetic/forms/cell_complex.h>
#include <mimetic/forms/form_space.h>

#include <memory>

namespace Mimetic
{
  /**
   * sub_cell_volumes(), computed and stored once for all who hold them at the
   * same time. Collective, and all ranks have to let go of them alike.
   */
  std::shared_ptr<const Cochain>
  shared_volumes(const CellComplex &complex);
} // namespace Mimetic
