#pragma once

#include "registry.h"

namespace Mimetic
{
  /// What an @p error says, without deal.II's source line and stack trace.
  std::string
  message_of(const std::exception &error);

  /**
   * Throws the exception that is being handled again, as an Error that names
   * the plugin. @p is_input makes any exception an InputError.
   */
  [[noreturn]] void
  rethrow_for_plugin(const std::string &name, bool is_input = false);

  /// Returns what @p work returns, and names the plugin in what it throws.
  template <typename Work>
  auto
  in_name_of(const std::string &name,
             const Work        &work,
             const bool         is_input = false)
  {
    try
      {
        return work();
      }
    catch (...)
      {
        rethrow_for_plugin(name, is_input);
      }
  }

  /// The @p velocity of a plugin, which names that when it throws.
  std::shared_ptr<const Velocity>
  named_velocity(const std::string              &name,
                 std::shared_ptr<const Velocity> velocity);

  /// A plugin that a run uses. Copies share the object.
  class ChosenPlugin
  {
  public:
    explicit ChosenPlugin(const PluginEntry &entry);

    /// The object if it is of this @p Kind, and else null.
    template <typename Kind>
    Kind *
    as() const
    {
      return dynamic_cast<Kind *>(object.get());
    }

    /// Sets it up for a @p complex, unless it is. The @p problem outlives it.
    void
    prepare(const CellComplex &complex, const Problem &problem);

    std::string name;

  private:
    std::shared_ptr<Plugin> object;
    unsigned long long      prepared_for = 0;
  };
} // namespace Mimetic
