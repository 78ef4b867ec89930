#pragma once

#include <mimetic/advection/transport.h>

#include "time/solve_control.h"

namespace Mimetic
{
  /// Whether find_steady_state() takes a problem: a density with a product that
  /// each cell computes alone.
  bool
  has_sparse_operator(const Problem &problem, const Scheme &scheme);

  /// The cells that an evaluation reaches. Diffusion on a mesh goes through the
  /// gradient in the next cell.
  unsigned int
  reach_of(const CellComplex &complex, const Problem &problem);

  /// The bytes that it needs beside those of the Transport, on all ranks.
  double
  memory_of_steady_state(const CellComplex &complex,
                         const Problem     &problem,
                         const Scheme      &scheme);

  /**
   * Replaces the fields of a @p transport by the steady state that they lead
   * to: first the density, and then all tracers together. The data have to be
   * steady. If there is no such state, that is an InputError. Collective.
   *
   * It is Newton's method in the form of implicit Euler steps that are far
   * longer than any time of the problem. Unlike the plain method, those keep
   * the mass that the equations keep, in each closed basin and through any
   * reactions. And where the reactions are far from linear, shorter ones follow
   * the evolution.
   */
  SolveReport
  find_steady_state(const CellComplex  &complex,
                    const Problem      &problem,
                    const Scheme       &scheme,
                    Transport          &transport,
                    const SolveControl &control);
} // namespace Mimetic
