#pragma once

#include <string>
#include <vector>

#include "io/parameters.h"
#include "output/manifest.h"
#include "time_grid.h"

namespace Mimetic
{
  /**
   * Throws an InputError that names the key if @p parameters describe another
   * problem than the @p run of a checkpoint. Returns a sentence for each change
   * that a resumed run may make. It does not communicate.
   */
  std::vector<std::string>
  check_changes(const Parameters &parameters, const RunRecord &run);

  /// The steps that the @p run had laid out.
  TimeGrid
  saved_steps(const RunRecord &run);

  /// Whether the steps that the @p run had laid out still serve @p parameters.
  bool
  keeps_steps(const Parameters &parameters, const RunRecord &run);
} // namespace Mimetic
