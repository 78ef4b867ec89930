#pragma once

#include "parameters.h"
#include "plugins/chosen_plugin.h"

namespace Mimetic
{
  /// The plugins that a run names.
  struct PluginChoice
  {
    /**
     * Declares the keys that choose plugins, and those of all that are
     * registered. The key of the product belongs to the scheme.
     */
    static void
    declare_parameters(dealii::ParameterHandler &prm);

    ChosenPlugin              velocity, initial_state, product;
    std::vector<ChosenPlugin> terms, diagnostics, reactions;
  };

  /// Declares the key that chooses among the plugins of a @p kind.
  void
  declare_choice(dealii::ParameterHandler &prm, PluginKind kind);

  /// The chosen interior product, unless it is a user's.
  std::optional<Product>
  built_in_product(const Parameters &parameters);

  /// Makes the chosen ones, and lets them read their keys.
  PluginChoice
  read_plugins(const Parameters &parameters);
} // namespace Mimetic
