#pragma once

#include "basis/quadrature.h"
#include "interior_product.h"
#include "mortar.h"

namespace Mimetic
{
  /**
   * The moments that define the local products, in one direction. A Lagrange
   * direction has the two end values and, between them, the projection onto
   * P_{p-1}, given by its values at p Gauss points. An edge direction has the
   * projection onto P_p, at p+1 Gauss points. Reversing the direction reverses
   * the list, so moments are numbered and signed as degrees of freedom are.
   */
  struct Moments
  {
    explicit Moments(unsigned int p);

    /// Zero, the points of a rule, and one.
    static std::vector<double>
    with_ends(const Rule &rule);

    /// From the values at `with_ends(rule)` to a Lagrange direction's moments.
    Matrix
    from_line(const Rule &rule) const;

    unsigned int p;
    /// The points of a Lagrange direction.
    std::vector<double> points;
    /// From degrees of freedom to moments and back; Lagrange, then edge.
    std::array<Matrix, 2> of_dofs, to_dofs;
  };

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
    change_basis(const std::array<Matrix, 2> &matrices,
                 const Simd                  *in,
                 Simd                        *out) const;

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
  };
} // namespace Mimetic
