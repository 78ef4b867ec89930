#pragma once

#include <mimetic/advection/transport.h>

#include <deque>

#include "base/field_components.h"
#include "output/field_series.h"

namespace Mimetic
{
  /// The form and the tracers of a run as files show them: mixing ratios as q.
  class ShownFields
  {
  public:
    /// With @p of_means, see mixing_ratio(). Collective.
    ShownFields(const CellComplex &complex,
                const Problem     &problem,
                const Transport   &transport,
                const bool         of_means)
      : forms{{field_name(problem.form), &transport.state()}}
    {
      for (std::size_t k = 0; k < problem.tracers.size(); ++k)
        {
          const Cochain *tracer = &transport.tracers()[k];
          if (problem.tracer_kind == TracerKind::mixing_ratio)
            tracer = &ratios.emplace_back(
              mixing_ratio(complex, transport.state(), *tracer, of_means));
          forms.push_back({problem.tracers[k].name, tracer});
        }
    }

    ShownFields(const ShownFields &) = delete;

    std::vector<NamedForm> forms;

  private:
    std::deque<Cochain> ratios;
  };
} // namespace Mimetic
