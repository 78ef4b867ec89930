#pragma once

#include <mimetic/advection/tracers.h>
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
   * Infinite for records, which only a look at each could tell. Collective.
   */
  double
  crossing_time(const CellComplex &complex,
                const Velocity    &velocity,
                double             end_time);

  /**
   * Splits and merges cells by one level where the roughness of any of the
   * @p states calls for it, and carries them along with a FormTransfer. They
   * are the form, then any tracers of this @p kind, and last @p n_deposits
   * which only keep the mass of each cell. Returns whether the
   * mesh has changed, which ends the life of its former complex. Collective.
   */
  bool
  adapt(Mesh                 &mesh,
        Form                  form,
        const Adaptivity     &adaptivity,
        std::vector<Cochain> &states,
        TracerKind            kind       = TracerKind::density,
        std::size_t           n_deposits = 0);

  /**
   * Refines a mesh until it resolves the states that @p initial_states makes on
   * it, and returns those on the last mesh. Collective.
   */
  std::vector<Cochain>
  adapt_to_initial_state(
    Mesh             &mesh,
    Form              form,
    const Adaptivity &adaptivity,
    const std::function<std::vector<Cochain>(const CellComplex &)>
              &initial_states,
    TracerKind kind = TracerKind::density);
} // namespace Mimetic
