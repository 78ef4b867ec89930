#pragma once

#include "level_choice.h"

namespace Mimetic
{
  /// The two variables that hold a model's flow.
  struct ModelComponents
  {
    /// Those that the user named; or in three dimensions its transports, if the
    /// files have them; or else its velocity.
    ModelComponents(FileSet &files, std::optional<unsigned int> dim);

    std::array<RecordList, 2>   lists;
    std::array<FileVariable, 2> found;
    /// Whether they are volumes or masses for each second, and not speeds.
    bool are_transports = false;
  };

  /// Sets the scale of a component to m/s, to m³/s, or for air that has
  /// @p pressure levels to kg/s. Returns that in words.
  std::string
  convert_component(RecordedVariable &component,
                    const FileSet    &files,
                    bool              is_transport,
                    bool              pressure);
} // namespace Mimetic
