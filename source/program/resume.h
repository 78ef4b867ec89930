#pragma once

#include <string>
#include <vector>

#include "io/parameters.h"
#include "output/manifest.h"
#include "time_grid.h"

namespace Mimetic
{
  /**
   * Defaults change between releases, and a @p run goes on as it began. So each
   * key with such a default takes the run's value, if @p parameters leave it
   * unset or `auto`. Returns those assignments. It does not communicate.
   */
  std::vector<std::string>
  keep_saved_choices(Parameters &parameters, const RunRecord &run);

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

  /// Whether what a solve has found so far still holds with these @p
  /// parameters.
  bool
  keeps_solve(const Parameters &parameters, const RunRecord &run);
} // namespace Mimetic
