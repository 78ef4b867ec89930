#pragma once

#include <cstddef>
#include <functional>
#include <optional>
#include <string>

namespace Mimetic
{
  /// What a child process may use beyond what its parent holds.
  struct Allowance
  {
    std::size_t bytes;
    std::size_t cpu_seconds;
  };

  /**
   * The bytes that @p work returns, or nothing if it crashes or exceeds its
   * @p allowance. It runs in a forked copy of this process, so it must not
   * communicate, and it has no other effect. What it throws becomes an
   * InputError.
   */
  std::optional<std::string>
  in_child_process(const Allowance                    &allowance,
                   const std::function<std::string()> &work);
} // namespace Mimetic
