#pragma once

#include <mimetic/advection/velocity.h>
#include <mimetic/forms/form_space.h>

namespace Mimetic
{
  /**
   * The steady velocity that is a field of FE_MimeticFlux, given as a cochain
   * of @p complex; DeRhamComplex::to_cochain() makes one from any vector. The
   * field is taken exactly, so a solenoidal one keeps a uniform density
   * uniform. The velocity keeps a copy, and serves this complex only.
   * Collective.
   */
  std::shared_ptr<const Velocity>
  velocity_from_fluxes(const CellComplex &complex, const Cochain &fluxes);
} // namespace Mimetic
