#pragma once

#include <mimetic/base/version.h>
#include <mimetic/plugins/kinds.h>

/// @cond INTERNAL
namespace Mimetic::Internal
{
  /// A plugin as the registry knows it.
  struct PluginEntry
  {
    PluginKind  kind;
    const char *name, *description;
    void (*declare_parameters)(dealii::ParameterHandler &);
    std::unique_ptr<Plugin> (*make)();
    /// MIMETIC_BUILD_MARK where it was compiled.
    const char *mark;
  };

  /// Adds to the registry. It runs before main(), so faults are raised later.
  bool
  register_plugin(const PluginEntry &entry) noexcept;

  template <typename Class>
  std::unique_ptr<Plugin>
  make_plugin()
  {
    return std::make_unique<Class>();
  }
} // namespace Mimetic::Internal

#ifdef DEBUG
#define MIMETIC_FLAVOUR "Debug"
#else
#define MIMETIC_FLAVOUR "Release"
#endif

// A library is searched for this text before it is loaded, so its first four
// words are the same in every version.
#define MIMETIC_BUILD_MARK                                                     \
  "plugin built for mimetic-advection " MIMETIC_VERSION                        \
  " (" MIMETIC_HEADERS_HASH ") with deal.II " DEAL_II_PACKAGE_VERSION          \
  " " MIMETIC_FLAVOUR

#define MIMETIC_PASTE(a, b) a##b
#define MIMETIC_NUMBERED(name, number) MIMETIC_PASTE(name, number)
/// @endcond

/**
 * Makes a plugin @p Class known under a @p name, of letters, digits, spaces,
 * `-` and `_`, with a @p description for `--print-parameters`. Write it outside
 * any function, in a shared library or in the program that calls run_program().
 */
#define MIMETIC_REGISTER_PLUGIN(Class, name, description)                      \
  [[maybe_unused]] static const bool MIMETIC_NUMBERED(mimetic_registered_,     \
                                                      __COUNTER__) =           \
    ::Mimetic::Internal::register_plugin(                                      \
      {Class::kind,                                                            \
       name,                                                                   \
       description,                                                            \
       &Class::declare_parameters,                                             \
       &::Mimetic::Internal::make_plugin<Class>,                               \
       MIMETIC_BUILD_MARK})
