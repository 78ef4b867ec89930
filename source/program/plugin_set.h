#pragma once

#include <mimetic/advection/transport.h>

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

    /// The first states on a mesh: the form's, and then the tracers'.
    std::vector<Cochain>
    initial_states(const CellComplex &complex);

    /// Puts velocity and terms for a mesh into the problem, and the product
    /// into the @p scheme.
    void
    install(const CellComplex &complex, Scheme &scheme);

    /// The values of the #columns, on the mesh of install().
    std::vector<double>
    measure(const Transport &transport, double time) const;

    /// What the diagnostics add to diagnostics.csv.
    std::vector<std::string> columns;

  private:
    Cochain
    initial_state(const CellComplex &complex);

    void
    install_reactions(const CellComplex &complex);

    void
    install_velocity();

    const Parameters  &parameters;
    ProblemParameters &data;
    PluginChoice       chosen;
    /// How many of the problem's reactions, the last ones, are the plugins'.
    std::size_t n_installed_reactions = 0;
  };
} // namespace Mimetic
