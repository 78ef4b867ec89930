#pragma once

#include "parameters.h"

namespace Mimetic
{
  /// The section Output.
  struct OutputParameters
  {
    std::filesystem::path directory;
    /// Whether earlier results in the directory may be replaced.
    bool overwrite = false;
    /// In units of time. Zero: no field files.
    double field_interval = 0;
    /// In steps. Zero: only the first and the last.
    unsigned int diagnostics_interval = 1;
    /// In steps. Zero: none.
    unsigned int checkpoint_interval = 0;
  };

  void
  declare_output_parameters(Parameters &parameters);

  OutputParameters
  read_output(const Parameters &parameters);
} // namespace Mimetic
