#pragma once

#include "io/plugin_parameters.h"
#include "io/problem_parameters.h"

namespace Mimetic
{
  /// The plugins of a run, and what they put into it. All is collective.
  class PluginSet
  {
  public:
    /**
     * Makes the plugins, which read their keys. It does not communicate. Both
     * arguments outlive it, and the @p data may be read later.
     */
    PluginSet(const Parameters &parameters, ProblemParameters &data);

    /// The first state on a mesh.
    Cochain
    initial_state(const CellComplex &complex);

    /// Puts velocity and terms for a mesh into the problem, and the product
    /// into the @p scheme.
    void
    install(const CellComplex &complex, Scheme &scheme);

    /// The values of the #columns, on the mesh of install().
    std::vector<double>
    measure(const Cochain &state, double time) const;

    /// What the diagnostics add to diagnostics.csv.
    std::vector<std::string> columns;

  private:
    void
    install_velocity();

    const Parameters  &parameters;
    ProblemParameters &data;
    PluginChoice       chosen;
  };
} // namespace Mimetic
