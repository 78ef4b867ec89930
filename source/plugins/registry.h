#pragma once

#include <mimetic/plugins/registration.h>

#include <filesystem>

namespace Mimetic
{
  using Internal::PluginEntry;

  /**
   * The plugins of a @p kind, the built-in ones first. A name that is not
   * allowed, or that two of them have, is an InputError.
   */
  std::vector<PluginEntry>
  registered_plugins(PluginKind kind);

  /**
   * Loads a shared library for good, so that its plugins register. One that is
   * missing or was built for another version is an InputError, and none of its
   * code runs. It does not communicate.
   */
  void
  load_plugin_library(const std::filesystem::path &path);
} // namespace Mimetic
