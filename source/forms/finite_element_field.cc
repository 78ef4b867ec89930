#include <deal.II/dofs/dof_tools.h>
#include <deal.II/fe/fe_values.h>
#include <deal.II/lac/trilinos_vector.h>

#include <mimetic/forms/finite_element_field.h>

#include "base/collective.h"
#include "base/compat.h"
#include "cell_loop.h"
#include "cell_reduction.h"

namespace Mimetic::Internal
{
  namespace
  {
    template <int dim, int spacedim>
    void
    check_element(const DeRhamComplex<dim, spacedim>      &complex,
                  const dealii::DoFHandler<dim, spacedim> &dof_handler,
                  const std::size_t                        vector_size,
                  const unsigned int                       n_components)
    {
      if (!dof_handler.has_active_dofs() ||
          &dof_handler.get_triangulation() != &complex.triangulation)
        throw InputError("The field's DoFHandler has to distribute its degrees "
                         "of freedom on the triangulation of the complex.");
      if (dof_handler.get_fe_collection().size() != 1)
        throw InputError("The field has several elements. Interpolate it to a "
                         "DoFHandler with one.");
      if (vector_size != dof_handler.n_dofs())
        throw InputError("The field's vector has " +
                         std::to_string(vector_size) +
                         " entries, and its DoFHandler " +
                         std::to_string(dof_handler.n_dofs()) +
                         ". Pass a pair that belongs together.");
      if (n_components > dof_handler.get_fe().n_components())
        throw InputError("The form needs the components up to " +
                         std::to_string(n_components - 1) + ", which " +
                         dof_handler.get_fe().get_name() +
                         " lacks. Check the form and the first component.");
    }

    /// A Trilinos vector, since the owned entries need not be contiguous.
    template <int dim, int spacedim>
    dealii::TrilinosWrappers::MPI::Vector
    with_ghosts(const dealii::DoFHandler<dim, spacedim> &dof_handler,
                const Entries                           &entries)
    {
      const dealii::IndexSet &owned = dof_handler.locally_owned_dofs();
      MPI_Comm communicator         = Compat::communicator_of(dof_handler);
      dealii::TrilinosWrappers::MPI::Vector own(owned, communicator);
      std::transform(owned.begin(), owned.end(), own.begin(), entries);

      dealii::TrilinosWrappers::MPI::Vector ghosted(
        owned,
        dealii::DoFTools::extract_locally_active_dofs(dof_handler),
        communicator);
      ghosted = own;
      return ghosted;
    }

    template <int dim>
    dealii::Quadrature<dim>
    points_of(const ComponentReduction &reduction)
    {
      const Extents                  &extents = reduction.geometry.extents;
      std::vector<dealii::Point<dim>> points(n_entries(extents));
      for (unsigned int q = 0; q < points.size(); ++q)
        for (unsigned int a = 0; a < dim; ++a)
          points[q][a] = reduction.grid[a][coordinates_of(q, extents)[a]];
      return {points, std::vector<double>(points.size(), 1.)};
    }
  } // namespace

  template <int dim, int spacedim>
  Cochain
  reduce(const DeRhamComplex<dim, spacedim>      &complex,
         const Form                               form,
         const dealii::DoFHandler<dim, spacedim> &dof_handler,
         const std::size_t                        size,
         const Entries                           &entries,
         const unsigned int                       first_component)
  {
    const unsigned int width = n_field_components(form, spacedim);
    collectively(complex.communicator, [&] {
      check_element(complex, dof_handler, size, first_component + width);
    });
    const auto      &fe      = dof_handler.get_fe();
    const auto       ghosted = with_ghosts(dof_handler, entries);
    const FormSpace &space   = complex.space(form_degree(form, dim));

    // The pull-back raises the degree by less than that of det J.
    auto reductions =
      component_reductions(complex,
                           space.lattice,
                           IntervalRule::interpolating(
                             complex.degree,
                             fe.degree + dim * complex.geometry_degree + 1));
    std::vector<std::unique_ptr<dealii::FEValues<dim, spacedim>>> shapes;
    shapes.reserve(reductions.size());
    for (const ComponentReduction &reduction : reductions)
      shapes.push_back(std::make_unique<dealii::FEValues<dim, spacedim>>(
        complex.mapping, fe, points_of<dim>(reduction), dealii::update_values));

    std::vector<dealii::types::global_dof_index> indices(fe.n_dofs_per_cell());
    dealii::FEValues<dim, spacedim>             *current = nullptr;
    const Field                                  field{
      width,
      false,
      [&](
        const Position *, const std::size_t n_points, double, double *values) {
        std::fill_n(values, n_points * width, 0.);
        for (unsigned int i = 0; i < indices.size(); ++i)
          {

            const double coefficient = ghosted(indices[i]);
            for (unsigned int c = 0; c < width; ++c)
              if (fe.get_nonzero_components(i)[first_component + c])
                for (unsigned int q = 0; q < n_points; ++q)
                  values[q * width + c] +=
                    coefficient *
                    current->shape_value_component(i, q, first_component + c);
          }
      }};

    return mean_of_cells(
      complex, space, [&](const unsigned int number, double *integrals) {
        const auto cell = complex.cell(number, dof_handler);
        cell->get_dof_indices(indices);
        for (std::size_t c = 0; c < reductions.size(); ++c)
          {
            current = shapes[c].get();
            current->reinit(cell);
            reductions[c].sample(number, field, 0);
            reductions[c].pull_back(form);
            reductions[c].integrate(integrals + reductions[c].component.offset);
          }
      });
  }

  template Cochain
  reduce(const DeRhamComplex<1, 1> &,
         Form,
         const dealii::DoFHandler<1, 1> &,
         std::size_t,
         const Entries &,
         unsigned int);
  template Cochain
  reduce(const DeRhamComplex<2, 2> &,
         Form,
         const dealii::DoFHandler<2, 2> &,
         std::size_t,
         const Entries &,
         unsigned int);
  template Cochain
  reduce(const DeRhamComplex<3, 3> &,
         Form,
         const dealii::DoFHandler<3, 3> &,
         std::size_t,
         const Entries &,
         unsigned int);
  template Cochain
  reduce(const DeRhamComplex<2, 3> &,
         Form,
         const dealii::DoFHandler<2, 3> &,
         std::size_t,
         const Entries &,
         unsigned int);
} // namespace Mimetic::Internal
