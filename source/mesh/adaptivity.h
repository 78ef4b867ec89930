#pragma once

#include <mimetic/advection/velocity.h>
#include <mimetic/base/form.h>
#include <mimetic/forms/form_space.h>

#include <functional>
#include <optional>

#include "mesh.h"

namespace Mimetic
{
  /// How a mesh follows a form.
  struct Adaptivity
  {
    /// The number of levels above those of the mesh as it was described.
    unsigned int refinements = 0;
    /// Cells whose roughness() exceeds this are split.
    double tolerance = 1e-3;
    /// This many layers of neighbors get the level that a cell needs.
    unsigned int buffer = 1;
    /// The steps between changes of the mesh. Absent: from crossing_time().
    std::optional<unsigned int> interval;
  };

  /**
   * About the shortest time in which the flow crosses a cell, from the start to
   * @p end_time. A feature stays on fine cells for `buffer + 1` times that.
   * Collective.
   */
  double
  crossing_time(const CellComplex &complex,
                const Velocity    &velocity,
                double             end_time);

  /**
   * Splits and merges cells by one level where the roughness of the @p state
   * calls for it, and carries the state along with a FormTransfer. Returns
   * whether the mesh has changed, which ends the life of its former complex.
   * Collective.
   */
  bool
  adapt(Mesh &mesh, Form form, const Adaptivity &adaptivity, Cochain &state);

  /**
   * Refines a mesh until it resolves the form that @p initial_state makes on
   * it, and returns that form on the last mesh. Collective.
   */
  Cochain
  adapt_to_initial_state(
    Mesh                                              &mesh,
    Form                                               form,
    const Adaptivity                                  &adaptivity,
    const std::function<Cochain(const CellComplex &)> &initial_state);
} // namespace Mimetic
