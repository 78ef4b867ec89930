#pragma once

#include "parameters.h"
#include "plugins/chosen_plugin.h"

namespace Mimetic
{
  /// The plugins that a run names.
  struct PluginChoice
  {
    ChosenPlugin              velocity, initial_state, product;
    std::vector<ChosenPlugin> terms, diagnostics;
  };

  /// Declares the keys that choose plugins, and those of all that are registered.
  void
  declare_plugin_parameters(Parameters &parameters);

  /// Makes the chosen ones, and lets them read their keys.
  PluginChoice
  read_plugins(const Parameters &parameters);
} // namespace Mimetic
