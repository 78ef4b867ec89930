#pragma once

#include <deal.II/dofs/dof_handler.h>
#include <deal.II/fe/mapping.h>
#include <deal.II/grid/tria.h>
#include <deal.II/lac/affine_constraints.h>

#include <mimetic/base/form.h>
#include <mimetic/forms/cell_complex.h>
#include <mimetic/forms/form_space.h>

#include <array>
#include <memory>
#include <utility>
#include <vector>

namespace Mimetic
{
  /**
   * The spaces of all forms of one polynomial degree on a triangulation, which
   * may be serial, shared or distributed, periodic, and refined isotropically.
   *
   * Triangulation and mapping have to outlive the complex. It describes them as
   * they are at its construction: after a refinement, make a new one. Spaces,
   * DoFHandlers and constraints are built on first use, so the first call for
   * each form is collective.
   */
  template <int dim_, int spacedim_ = dim_>
  class DeRhamComplex : public CellComplex
  {
  public:
    /// The kind of triangulation.
    using Triangulation = dealii::Triangulation<dim_, spacedim_>;
    /// The kind of mapping.
    using Mapping = dealii::Mapping<dim_, spacedim_>;
    /// The kind of DoFHandler.
    using DoFHandler = dealii::DoFHandler<dim_, spacedim_>;
    /// A vector of all degrees of freedom, the constrained ones included.
    using Vector = dealii::LinearAlgebra::distributed::Vector<double>;

    /**
     * The complex of degree @p p. Collective. A MappingQ is taken exactly, and
     * any other mapping by its interpolant of degree p+1.
     */
    DeRhamComplex(const Triangulation &triangulation,
                  const Mapping       &mapping,
                  unsigned int         p);

    const FormSpace &
    space(unsigned int k) const override;

    void
    geometry_nodes(unsigned int cell, Position *nodes) const override;

    /// The locally owned cell with this number.
    typename Triangulation::active_cell_iterator
    cell(unsigned int number) const;

    /// The same cell in a DoFHandler on this triangulation.
    typename DoFHandler::active_cell_iterator
    cell(unsigned int number, const DoFHandler &dofs) const;

    /// The degrees of freedom of a form's element, numbered as in a Cochain.
    const DoFHandler &
    dof_handler(Form form) const;

    /**
     * The periodicity and hanging-node constraints on the locally relevant
     * degrees of freedom, with the signs that the orientations call for.
     */
    const dealii::AffineConstraints<double> &
    constraints(Form form) const;

    /**
     * A cochain as FEValues and DataOut need it: with the constraints
     * distributed, and with ghost values on all locally relevant entries.
     */
    Vector
    to_finite_element_vector(Form form, const Cochain &cochain) const;

    /**
     * The cochain of a deal.II vector of any type on dof_handler(). Only the
     * locally owned, unconstrained entries are read.
     */
    template <typename VectorType>
    Cochain
    to_cochain(const Form form, const VectorType &vector) const
    {
      check_size(form, vector.size());
      const auto &constrained = constraints(form);
      Cochain     cochain     = space(form_degree(form, dim_)).make_cochain();
      for (const auto i : dof_handler(form).locally_owned_dofs())
        if (!constrained.is_constrained(i))
          cochain(i) = vector(i);
      return cochain;
    }

    const Triangulation &triangulation; ///< The cells.
    const Mapping       &mapping;       ///< Their shapes.

  private:
    struct Space;

    void
    check_size(Form form, std::size_t size) const;

    void
    collect_faces();

    void
    collect_nodes();

    /// Level and index of the owned cells, and then of the cells behind seams.
    std::vector<std::pair<int, int>> cells;
    /// The face links that are periodic, or that lead to a coarser cell.
    std::vector<FaceLink> seams;
    std::vector<double>   node_coordinates;

    mutable std::array<std::shared_ptr<const Space>, dim_ + 1> spaces;
    mutable std::array<std::unique_ptr<DoFHandler>, 4>         dof_handlers;
    mutable std::array<std::unique_ptr<dealii::AffineConstraints<double>>,
                       dim_ + 1>
      affine_constraints;
  };
} // namespace Mimetic
