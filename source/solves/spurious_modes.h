#pragma once

#include <mimetic/base/form.h>
#include <mimetic/forms/form_space.h>
#include <mimetic/forms/matrices.h>

#include <vector>

namespace Mimetic
{
  /**
   * Tells the modes of a vector field from those that only its equation has. A
   * flux counts if it is *exact*: the curl of a potential, which is zero
   * wherever the field is frozen, as on a perfect conductor. So it has no
   * divergence and no mean. A circulation counts if it has a curl.
   *
   * All members are collective.
   */
  class SpuriousModes
  {
  public:
    /// The entries that the equation changes are one in @p moving, the others
    /// zero.
    SpuriousModes(const CellComplex &complex, Form form, const Cochain &moving);

    /// For a flux: the exact one with this @p potential where that is free.
    Cochain
    curl(Cochain potential) const;

    /// For a flux: the exact one that is nearest.
    Cochain
    exact_part(const Cochain &flux) const;

    /**
     * For a flux: subtracts from the @p image a diffusion of its divergence,
     * whose rates lie between zero and one.
     */
    void
    damp_divergence(const Cochain &flux, Cochain &image) const;

    /**
     * Whether this unit @p vector adds a true mode to the invariant subspace of
     * all that were given before.
     */
    bool
    adds_true_mode(const Cochain &vector);

    /// Eᵀ E between the free potentials, for conjugate gradients.
    void
    vmult(Cochain &out, const Cochain &potential) const;

    const bool is_flux;

  private:
    const CellComplex &complex;
    const unsigned int k;
    /// E for the potential and for the flux.
    dealii::TrilinosWrappers::SparseMatrix lower, upper;
    /// One for the entries of a potential that are free.
    Cochain         free;
    double          damping = 0;
    mutable Cochain divergence, gradient;
    /// An orthonormal basis of the curls so far, or of the parts of fluxes that
    /// are not exact.
    std::vector<Cochain> marks;
  };
} // namespace Mimetic
