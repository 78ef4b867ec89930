#pragma once

#include "problem_parameters.h"

namespace Mimetic
{
  /// The keys of one release, from its subsection or from a row of a table.
  struct ReleaseKeys
  {
    /// What an error about all of it begins with.
    std::string origin;
    /// One for each coordinate.
    std::vector<Value> position;
    Value              radius, amount, rate, from, to, tracer;
  };

  /// The entries of a @p position, each a number or a formula.
  std::vector<Value>
  coordinates_in(Value position);

  /// Calls @p take for each row of the table that @p file names.
  void
  read_release_table(const Value                                    &file,
                     const Domain                                   &domain,
                     const ProblemParameters                        &data,
                     const std::function<void(const ReleaseKeys &)> &take);
} // namespace Mimetic
