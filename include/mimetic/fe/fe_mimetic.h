#pragma once

#include <deal.II/fe/fe.h>

#include <mimetic/base/form.h>
#include <mimetic/basis/lattice.h>

#include <memory>
#include <mutex>
#include <string>
#include <utility>
#include <vector>

namespace Mimetic
{
  /**
   * The mimetic spectral element for k-forms on lines, quadrilaterals and
   * hexahedra, in the dimensions (1, 1), (2, 2), (3, 3) and (2, 3).
   *
   * On the unit cell, the component of dξ_a ∧ dξ_b ∧ ... is a product of edge
   * polynomials of degree p in the directions a, b, ... and of Lagrange
   * polynomials of degree p+1 in the others. A degree of freedom is the
   * integral of the form over a k-dimensional piece of the Gauss-Lobatto grid.
   * A piece in a line or a face is oriented by that line or face, and any other
   * piece by the cell. The traces of the form are continuous.
   *
   * The shape functions are the fields that stand for the forms. They have
   * values and gradients, but no higher derivatives. The embedding, restriction
   * and hanging-node matrices are those of isotropic refinement. Since deal.II
   * applies them without signs, they serve circulations and fluxes only where
   * lines and faces have the standard orientation; DeRhamComplex::constraints()
   * holds on every mesh.
   */
  template <int dim, int spacedim = dim>
  class FE_Mimetic : public dealii::FiniteElement<dim, spacedim>
  {
    using Base = dealii::FiniteElement<dim, spacedim>;
    using Cell = typename dealii::Triangulation<dim, spacedim>::cell_iterator;
    using Data = typename Base::InternalDataBase;
    using Mapping     = dealii::Mapping<dim, spacedim>;
    using MappingData = typename Mapping::InternalDataBase;
    using Geometry =
      dealii::internal::FEValuesImplementation::MappingRelatedData<dim,
                                                                   spacedim>;
    using Output = dealii::internal::FEValuesImplementation::
      FiniteElementRelatedData<dim, spacedim>;

  public:
    /// Where a degree of freedom is in the lattice of a cell.
    struct Slot
    {
      unsigned int index; ///< The index in the Lattice.
      int          sign;  ///< -1 if the lattice orients the piece otherwise.
    };

    /// The element for a @p form, with edge polynomials of degree @p p.
    FE_Mimetic(Form form, unsigned int p);

    /// The slot of each degree of freedom of a @p cell.
    void
    get_slots(const Cell &cell, std::vector<Slot> &slots) const;

    /// The name, such as `FE_MimeticFlux<2>(3)`.
    std::string
    get_name() const override;

    /// A copy.
    std::unique_ptr<Base>
    clone() const override;

    /// The value of a shape function with one component on the unit cell.
    double
    shape_value(unsigned int i, const dealii::Point<dim> &point) const override;

    /// A component of a shape function on the unit cell.
    double
    shape_value_component(unsigned int              i,
                          const dealii::Point<dim> &point,
                          unsigned int              component) const override;

    /// The gradient of shape_value().
    dealii::Tensor<1, dim>
    shape_grad(unsigned int i, const dealii::Point<dim> &point) const override;

    /// The gradient of shape_value_component().
    dealii::Tensor<1, dim>
    shape_grad_component(unsigned int              i,
                         const dealii::Point<dim> &point,
                         unsigned int              component) const override;

    /// Whether any component of a shape function is nonzero on a face.
    bool
    has_support_on_face(unsigned int i, unsigned int face) const override;

    /// The same form on a child.
    const dealii::FullMatrix<double> &
    get_prolongation_matrix(
      unsigned int                       child,
      const dealii::RefinementCase<dim> &refinement =
        dealii::RefinementCase<dim>::isotropic_refinement) const override;

    /// A child's share in the integrals over the pieces of its parent.
    const dealii::FullMatrix<double> &
    get_restriction_matrix(
      unsigned int                       child,
      const dealii::RefinementCase<dim> &refinement =
        dealii::RefinementCase<dim>::isotropic_refinement) const override;

    /// Copies the values of a 0-form. Other forms have no support points.
    void
    convert_generalized_support_point_values_to_dof_values(
      const std::vector<dealii::Vector<double>> &point_values,
      std::vector<double>                       &dof_values) const override;

    const Form    form;    ///< The kind of form.
    const Lattice lattice; ///< Its layout on a cell.

  private:
    dealii::UpdateFlags
    requires_update_flags(dealii::UpdateFlags flags) const override;

    std::unique_ptr<Data>
    get_data(dealii::UpdateFlags            flags,
             const Mapping                 &mapping,
             const dealii::Quadrature<dim> &quadrature,
             Output                        &output) const override;

    void
    fill_fe_values(const Cell                        &cell,
                   dealii::CellSimilarity::Similarity similarity,
                   const dealii::Quadrature<dim>     &quadrature,
                   const Mapping                     &mapping,
                   const MappingData                 &mapping_data,
                   const Geometry                    &geometry,
                   const Data                        &data,
                   Output                            &output) const override;

    using Base::fill_fe_face_values;

    void
    fill_fe_face_values(const Cell                             &cell,
                        unsigned int                            face,
                        const dealii::hp::QCollection<dim - 1> &quadrature,
                        const Mapping                          &mapping,
                        const MappingData                      &mapping_data,
                        const Geometry                         &geometry,
                        const Data                             &data,
                        Output &output) const override;

    void
    fill_fe_subface_values(const Cell                        &cell,
                           unsigned int                       face,
                           unsigned int                       subface,
                           const dealii::Quadrature<dim - 1> &quadrature,
                           const Mapping                     &mapping,
                           const MappingData                 &mapping_data,
                           const Geometry                    &geometry,
                           const Data                        &data,
                           Output &output) const override;

    void
    fill(const Cell     &cell,
         unsigned int    first_point,
         unsigned int    n_points,
         const Geometry &geometry,
         const Data     &data,
         Output         &output) const;

    const dealii::FullMatrix<double> &
    transfer_matrix(bool                               to_child,
                    unsigned int                       child,
                    const dealii::RefinementCase<dim> &refinement) const;

    /// The slots on a cell whose lines and faces have the standard orientation.
    std::vector<Slot> standard_slots;

    /// Restrictions and prolongations, which are large and seldom needed.
    mutable std::array<std::array<dealii::FullMatrix<double>, (1U << dim)>, 2>
                       transfer_matrices;
    mutable std::mutex transfer_mutex;
  };

  /// The element for 0-forms. It spans the space of `FE_Q(p+1)`.
  template <int dim, int spacedim = dim>
  class FE_MimeticScalar : public FE_Mimetic<dim, spacedim>
  {
  public:
    /// The element with Lagrange polynomials of degree @p p + 1.
    explicit FE_MimeticScalar(const unsigned int p)
      : FE_Mimetic<dim, spacedim>(Form::scalar, p)
    {}
  };

  /// The element for 1-forms, as vector fields with continuous tangents.
  template <int dim, int spacedim = dim>
  class FE_MimeticCirculation : public FE_Mimetic<dim, spacedim>
  {
  public:
    /// The element with edge polynomials of degree @p p.
    explicit FE_MimeticCirculation(const unsigned int p)
      : FE_Mimetic<dim, spacedim>(Form::circulation, p)
    {}
  };

  /**
   * The element for (n-1)-forms, as vector fields with continuous normal
   * components. In 2D, the field B stands for B_x dy - B_y dx.
   */
  template <int dim, int spacedim = dim>
  class FE_MimeticFlux : public FE_Mimetic<dim, spacedim>
  {
  public:
    /// The element with edge polynomials of degree @p p.
    explicit FE_MimeticFlux(const unsigned int p)
      : FE_Mimetic<dim, spacedim>(Form::flux, p)
    {}
  };

  /// The element for n-forms: discontinuous polynomials over det J.
  template <int dim, int spacedim = dim>
  class FE_MimeticDensity : public FE_Mimetic<dim, spacedim>
  {
  public:
    /// The element with edge polynomials of degree @p p.
    explicit FE_MimeticDensity(const unsigned int p)
      : FE_Mimetic<dim, spacedim>(Form::density, p)
    {}
  };

  /**
   * Lets `FETools::get_fe_by_name()` find the four elements. Further calls do
   * nothing.
   */
  void
  register_finite_elements();
} // namespace Mimetic
