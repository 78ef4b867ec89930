#pragma once

#include <mimetic/advection/problem.h>

/// @file What a Transport refuses, by an InputError on all ranks.
namespace Mimetic
{
  /// The @p scheme is the one in effect.
  void
  check_input(const CellComplex &complex,
              const Problem     &problem,
              const Scheme      &scheme);

  /// The states that a run starts or goes on from.
  void
  check_states(const CellComplex          &complex,
               const Problem              &problem,
               const Cochain              &state,
               const std::vector<Cochain> &tracers);
} // namespace Mimetic
