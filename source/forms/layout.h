#pragma once

#include <mimetic/forms/cell_complex.h>
#include <mimetic/forms/form_space.h>

#include <string>

#include "base/collective.h"

namespace Mimetic
{
  /// Throws an InputError unless a caller's vector is a cochain of this space.
  inline void
  check_layout(const CellComplex &complex,
               const FormSpace   &space,
               const Cochain     &cochain,
               const std::string &name)
  {
    collectively(complex.communicator, [&] {
      if (cochain.size() != space.partitioner->size() ||
          cochain.locally_owned_size() !=
            space.partitioner->locally_owned_size())
        throw InputError(name + " is not a cochain of the right form on this "
                                "mesh. Make it with reduce() or to_cochain().");
    });
  }
} // namespace Mimetic
