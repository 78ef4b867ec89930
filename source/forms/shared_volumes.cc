#include "shared_volumes.h"

#include <mimetic/forms/reduction.h>

#include <map>

namespace Mimetic
{
  std::shared_ptr<const Cochain>
  shared_volumes(const CellComplex &complex)
  {
    thread_local std::map<unsigned long long, std::weak_ptr<const Cochain>>
      held;
    for (auto it = held.begin(); it != held.end();)
      it = it->second.expired() ? held.erase(it) : std::next(it);
    if (auto volumes = held[complex.identity].lock())
      return volumes;

    // A Cochain is copied where other types would be moved.
    Cochain    fresh   = sub_cell_volumes(complex);
    const auto volumes = std::make_shared<Cochain>();
    volumes->swap(fresh);
    held[complex.identity] = volumes;
    return volumes;
  }
} // namespace Mimetic
