#pragma once

#include <mimetic/advection/problem.h>

#include <memory>

#include "flow_snapshot.h"
#include "inlets.h"
#include "product_traits.h"
#include "time/krylov_solver.h"

namespace Mimetic
{
  /// The error for a cell whose volume is not positive at a Gauss point.
  constexpr const char *folded_cell =
    "A cell is folded, or too distorted for the polynomial degree. Refine or "
    "smooth the mesh.";

  /// What a product is made for, whatever the velocity.
  struct ProductSetting
  {
    const CellComplex &complex;
    /// The degree of the forms that are contracted.
    unsigned int k;
    /// Whether they are densities, and not the derivatives of scalars in 1D.
    bool is_mass_flux;
    /**
     * Whether they are the derivatives of the form that is carried. Only then
     * does the upwind product pin its result in the inlets. For a closed form,
     * nothing else would carry off what the flow sweeps against their rims.
     */
    bool is_of_derivative;
    /// The boundary ids of the walls.
    std::set<unsigned int> walls;
    ProductTraits          traits;
    OwnProduct             own_product;
  };

  /**
   * A discrete interior product σ = ι_v α of k-forms, for the velocity at one
   * instant, in the form M σ = B α + b. The rows of B are zero where the
   * boundary prescribes σ, and b carries the data there.
   *
   * A product is defined by two kernels on a batch of cells. The matrix-free
   * operators and the assembled matrices both come from them.
   */
  class InteriorProduct
  {
  public:
    virtual ~InteriorProduct() = default;

    /// `moments` = B `form`.
    virtual void
    contract(const Cochain &form, Cochain &moments) const;

    /// b, for the boundary values of σ in @p data.
    virtual Cochain
    boundary_moments(const Cochain &data) const;

    /**
     * Adds the rest of b to the @p moments, at the #open_entries. Where the
     * flow enters there, σ is `data` + ι (α - g), with the velocity along the
     * boundary. The @p inflow holds the trace of g, and is null for zero.
     */
    virtual void
    add_open_moments(const Cochain & /*data*/,
                     const Cochain * /*inflow*/,
                     Cochain & /*moments*/) const
    {}

    /// `flux` = M⁻¹ `moments`. Returns the iterations.
    unsigned int
    solve_mass(const Cochain      &moments,
               Cochain            &flux,
               const StoppingRule &rule) const;

    const FormSpace &
    flux_space() const
    {
      return to;
    }

    /// `result` = B E `flux`.
    virtual void
    contract_derivative(const Cochain &flux, Cochain &result) const;

    /// `result` = M `flux`.
    virtual void
    mass(const Cochain &flux, Cochain &result) const;

    /// `flux` = M⁻¹ `moments` if is_local(), and else a cheap approximation.
    virtual void
    inverse_mass(const Cochain &moments, Cochain &flux) const = 0;

    /// Whether M can be inverted cell by cell.
    virtual bool
    is_local() const
    {
      return true;
    }

    /// The space of the rows of M and B. Where faces hang, a local product has
    /// rows on both sides, which inverse_mass() joins.
    const FormSpace &
    row_space() const
    {
      return *rows;
    }

    /**
     * B E on that space. With @p is_cut, each side of a hanging face keeps its
     * outflow and gets no inflow, since no cell alone can find that.
     */
    void
    contract_sides(const Cochain &flux, Cochain &result, bool is_cut) const;

    /// Shows @p visit each cell's M and its cut B E, in the order of its
    /// lattice.
    void
    visit_cell_matrices(
      const std::function<void(unsigned int, const Matrix &, const Matrix &)>
        &visit) const;

    /// Prescribes σ where the @p mask is not zero as well. Collective.
    void
    prescribe(Cochain mask);

    /// Turns the sums over the cells, at `sum(entry)`, into B α + b. The
    /// @p data are b, or null for zero.
    template <typename Sum>
    void
    meet_data(const Cochain *data, const Sum &sum) const
    {
      for (const unsigned int i : prescribed_entries)
        sum(i) = data != nullptr ? data->local_element(i) : 0;
      if (data != nullptr)
        for (const unsigned int i : open_entries)
          sum(i) += data->local_element(i);
    }

    /// The owned entries of σ that the boundary prescribes, ascending.
    std::vector<unsigned int> prescribed_entries;
    /// Those at which b adds to B α instead, and whether any rank has one.
    std::vector<unsigned int> open_entries;
    bool                      has_open_entries = false;
    /// For each boundary face.
    std::vector<Intake> intakes;

  protected:
    /**
     * Finds what the boundary prescribes. Without a mass flux, that is all of
     * each face through which the flow enters; or, if the product @p is_upwind,
     * at most the inside of the inlets. Collective.
     */
    InteriorProduct(const ProductSetting &setting,
                    const FlowSnapshot   &flow,
                    bool                  is_upwind);

    /// One at the prescribed entries of a batch. Null if it has none.
    const Simd *
    prescribed(unsigned int batch) const;

    /// The cells' contributions to B α, whatever the boundary prescribes.
    virtual void
    contract_batch(unsigned int batch, const Simd *form, Simd *out) const = 0;

    /// The cells' contributions to M σ.
    virtual void
    mass_batch(unsigned int batch, const Simd *flux, Simd *out) const = 0;

    const CellComplex &complex;
    const FormSpace   &from, &to;
    const FormSpace   *rows = &to;
    /// The factors that cut the rows of B. Empty if the rows are those of #to.
    CellValues cuts;

  private:
    void
    contract_free_rows(unsigned int batch, const Simd *form, Simd *out) const;

    void
    contract_derivative_batch(unsigned int batch,
                              const Simd  *flux,
                              Simd        *out,
                              bool         is_cut) const;

    std::vector<std::vector<Simd>> prescribed_by_batch;
    mutable std::vector<Simd>      derivative;
  };

  /// Holds what a product needs of the mesh, and makes it for any velocity.
  struct ProductFactory
  {
    /**
     * p for a mass flux, which then keeps constants, and for a product of the
     * user's. Else p+1, since the Lie derivative differentiates the velocity.
     */
    unsigned int flow_degree = 0;
    /// For a flow of that degree. The factory has to outlive it. Collective.
    std::function<std::unique_ptr<InteriorProduct>(const FlowSnapshot &)> make;
  };

  /// That of a class of products, which share one Setting. Collective.
  template <typename Made, typename Setting>
  ProductFactory
  factory_of(const ProductSetting &setting)
  {
    return {setting.complex.degree +
              (setting.is_mass_flux || setting.own_product ? 0 : 1),
            [shared = std::make_shared<const Setting>(setting)](
              const FlowSnapshot &flow) {
              return std::make_unique<Made>(*shared, flow);
            }};
  }

  /// The contraction of @p k-forms that serves @p product for this problem.
  ProductFactory
  make_product_factory(const CellComplex &complex,
                       const Problem     &problem,
                       Product            product,
                       unsigned int       k,
                       const OwnProduct  &own_product = {});

  /// The Galerkin product: (σ, β) = (α, v♭ ∧ β) for all (k-1)-forms β.
  ProductFactory
  make_galerkin_factory(const ProductSetting &setting);

  /// The local product for densities, with upwind or with mean traces.
  ProductFactory
  make_density_factory(const ProductSetting &setting);

  /// The interpolant of the pointwise contraction, from the upwind cell.
  ProductFactory
  make_upwind_factory(const ProductSetting &setting);

  /// A user's product, which acts on whole cochains and has no cell matrices.
  ProductFactory
  make_own_factory(const ProductSetting &setting);
} // namespace Mimetic
