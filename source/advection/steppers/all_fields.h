#pragma once

#include <mimetic/advection/transport.h>

#include "time/stage_vector.h"

namespace Mimetic
{
  /// The form in block 0 and then its tracers, as one vector for a solver.
  using AllFields = StageVector;

  /// A copy of the present fields. Collective.
  inline AllFields
  fields_of(const Transport &transport)
  {
    const std::vector<Cochain> &tracers = transport.tracers();
    AllFields fields = make_stage_vector(transport.state(), 1 + tracers.size());
    for (unsigned int f = 0; f < fields.n_blocks(); ++f)
      fields.block(f).copy_locally_owned_data_from(f == 0 ? transport.state() :
                                                            tracers[f - 1]);
    return fields;
  }

  /// All blocks but the first.
  inline std::vector<Cochain>
  tracers_in(const AllFields &fields)
  {
    std::vector<Cochain> tracers(fields.n_blocks() - 1);
    for (unsigned int f = 1; f < fields.n_blocks(); ++f)
      tracers[f - 1] = fields.block(f);
    return tracers;
  }

  /// Starts from these @p fields at time zero. Collective.
  inline void
  start_from(Transport &transport, const AllFields &fields)
  {
    transport.start(fields.block(0), tracers_in(fields));
  }
} // namespace Mimetic
