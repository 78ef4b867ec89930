#pragma once

#include <boost/pending/disjoint_sets.hpp>

namespace Mimetic
{
  /// The numbers below a given one, in sets that union_set() merges.
  using DisjointSets = boost::disjoint_sets_with_storage<>;
} // namespace Mimetic
