#pragma once

#include "basis/moments.h"
#include "interior_product.h"
#include "mortar.h"

namespace Mimetic
{
  /// The Moments of a @p cochain on every cell. Collective.
  CellValues
  moments_on_cells(const CellComplex &complex,
                   const FormSpace   &space,
                   const Moments     &moments,
                   const Cochain     &cochain);

  /// The inverse of moments_on_cells(). Collective.
  Cochain
  cochain_of_moments(const CellComplex &complex,
                     const FormSpace   &space,
                     const Moments     &moments,
                     const CellValues  &form);

  /**
   * An interior product that each cell computes alone. σ is the form that has
   * the moments of the contraction. Where cells meet, each contributes its
   * share, by contract_batch(). M takes the moments of σ. On hanging
   * faces, a Mortar joins the two sides before M is inverted.
   */
  class LocalProduct : public InteriorProduct
  {
  public:
    bool
    is_local() const override
    {
      return true;
    }

    void
    inverse_mass(const Cochain &moments, Cochain &flux) const override;

    /**
     * The contributions of a batch to the moments of σ, from the Moments of the
     * @p form, whatever the boundary prescribes.
     */
    void
    contract_moments(unsigned int batch, const Simd *form, Simd *out) const;

    /**
     * Turns those contributions into the moments of σ, with b as the
     * @p boundary, which may be null. Collective.
     */
    void
    join_moments(const Cochain *boundary, CellValues &values) const;

    /// The velocity with which FormKernel gives those contributions, if it
    /// does.
    virtual const Simd *
    point_velocity(unsigned int /*batch*/) const
    {
      return nullptr;
    }

    /// Those of the velocity's shape, if the product knows them. Collective.
    virtual std::optional<CrossingRates>
    crossing_rates() const
    {
      return std::nullopt;
    }

  protected:
    /// The shares of take_share() are equal, unless they follow the @p upwind
    /// side.
    LocalProduct(const ProductSetting &setting,
                 const Moments        &moments,
                 const FlowSnapshot   &flow,
                 bool                  upwind);

    /// Scales moments by factors that sum to one where cells meet.
    void
    take_share(unsigned int batch, Simd *values) const;

  private:
    void
    mass_batch(unsigned int batch, const Simd *flux, Simd *out) const override;

    void
    inverse_mass_batch(unsigned int batch,
                       const Simd  *in,
                       Simd        *out) const override;

    void
    prepare_mortar(const FlowSnapshot &flow,
                   const CellValues   &scores,
                   bool                is_mass_flux,
                   bool                upwind);

    const Moments &moments;
    CellValues     shares;
    /// Null unless faces hang.
    std::shared_ptr<const Mortar> mortar;
    Mortar::Crossing              crossing{};
    mutable Cochain               joined;
    mutable std::vector<Simd>     dofs;
  };
} // namespace Mimetic
