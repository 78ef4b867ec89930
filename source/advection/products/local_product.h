#pragma once

#include <optional>

#include "cell_moments.h"
#include "interior_product.h"
#include "kernels/form_kernel.h"
#include "mortar.h"

namespace Mimetic
{
  /// What every local product needs of the mesh.
  struct LocalSetting : ProductSetting
  {
    explicit LocalSetting(const ProductSetting &setting);

    const Moments    moments;
    const FormKernel kernel;
    /// Absent unless faces hang.
    std::optional<Mortar> mortar;
  };

  /**
   * An interior product that each cell computes alone. σ is the form that has
   * the moments of the contraction. Where cells meet, each contributes its
   * share, by contract_moments(). M takes the moments of σ. On hanging
   * faces, a Mortar joins the two sides before M is inverted.
   */
  class LocalProduct : public InteriorProduct
  {
  public:
    void
    inverse_mass(const Cochain &moments, Cochain &flux) const override;

    /**
     * The contributions of a batch to the moments of σ, whatever the boundary
     * prescribes, from the Moments of a @p form or of its derivative.
     */
    virtual void
    contract_moments(unsigned int batch,
                     const Simd  *form,
                     bool         of_derivative,
                     Simd        *out) const = 0;

    /**
     * Turns those contributions into the moments of σ, with b as the
     * @p boundary, which may be null. Collective.
     */
    void
    join_moments(const Cochain *boundary, CellValues &values) const;

    /// Those of the velocity's shape, if the product knows them. Collective.
    virtual std::optional<CrossingRates>
    crossing_rates() const
    {
      return std::nullopt;
    }

  protected:
    /// The shares of take_share() are equal, unless they follow the @p upwind
    /// side.
    LocalProduct(const LocalSetting &setting,
                 const FlowSnapshot &flow,
                 bool                upwind);

    /// Scales moments by factors that sum to one where cells meet.
    void
    take_share(unsigned int batch, Simd *values) const;

  private:
    void
    contract_batch(unsigned int batch,
                   const Simd  *form,
                   Simd        *out) const override;

    void
    mass_batch(unsigned int batch, const Simd *flux, Simd *out) const override;

    /// The product of the upwind_score() of all faces that each moment is on.
    CellValues
    upwind_scores(const FlowSnapshot &flow) const;

    const Moments               &moments;
    const std::optional<Mortar> &mortar;
    CellValues                   shares;
    Mortar::Crossing             crossing{};
    mutable Cochain              joined;
    mutable std::vector<Simd>    form_moments;
  };
} // namespace Mimetic
