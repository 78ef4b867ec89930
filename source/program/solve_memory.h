#pragma once

#include <mimetic/forms/form_space.h>

#include <vector>

namespace Mimetic
{
  /// What a solve keeps in a checkpoint beside the fields of the Transport.
  struct SolveMemory
  {
    std::vector<double> notes;
    /// Forms of the kind of the state.
    std::vector<Cochain> forms;
  };
} // namespace Mimetic
