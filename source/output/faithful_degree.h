#pragma once

#include <mimetic/base/form.h>

#include "forms/cell_loop.h"

namespace Mimetic
{
  /**
   * The degree of Lagrange cells that show a form to single precision. On a
   * curved cell its field is a rational function, so the degree of the form
   * does not suffice. The search ends where files would become unwieldy.
   * Collective.
   */
  unsigned int
  faithful_degree(const CellComplex &complex,
                  Form               form,
                  const CellValues  &cells);
} // namespace Mimetic
