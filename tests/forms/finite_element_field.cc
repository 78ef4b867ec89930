#include <deal.II/dofs/dof_renumbering.h>
#include <deal.II/fe/fe_dgq.h>
#include <deal.II/fe/fe_q.h>
#include <deal.II/fe/fe_raviart_thomas.h>
#include <deal.II/fe/fe_system.h>
#include <deal.II/lac/trilinos_vector.h>
#include <deal.II/numerics/vector_tools_interpolate.h>

#include <mimetic/base/exceptions.h>
#include <mimetic/base/function_field.h>
#include <mimetic/forms/exterior_derivative.h>
#include <mimetic/forms/finite_element_field.h>
#include <mimetic/forms/norms.h>
#include <mimetic/forms/reduction.h>
#include <mimetic/forms/transfer.h>

#include <gtest/gtest.h>

#include "adapted_meshes.h"
#include "support/flows.h"

namespace Mimetic::Testing
{
  namespace
  {
    template <int dim, int spacedim = dim>
    void
    expect_own_forms_back(const std::shared_ptr<const CellComplex> &cells)
    {
      const auto &complex =
        dynamic_cast<const DeRhamComplex<dim, spacedim> &>(*cells);
      for (const Form form :
           {Form::scalar, Form::circulation, Form::flux, Form::density})
        {
          const Cochain cochain = noise_form(complex, form_degree(form, dim));
          EXPECT_LT(relative_distance(
                      reduce(complex,
                             form,
                             complex.dof_handler(form),
                             complex.to_finite_element_vector(form, cochain)),
                      cochain),
                    1e-13)
            << complex.dof_handler(form).get_fe().get_name();
        }
    }

    /// The components from @p first on of a polynomial with three.
    std::shared_ptr<dealii::Function<2>>
    polynomial(const unsigned int degree,
               const unsigned int first,
               const unsigned int n)
    {
      std::vector<std::function<double(const dealii::Point<2> &)>> components;
      components.reserve(n);
      for (unsigned int c = first; c < first + n; ++c)
        components.emplace_back([=](const dealii::Point<2> &x) {
          return std::pow(0.3 + x[0] - 0.7 * c * x[1], degree) + c;
        });
      return std::make_shared<dealii::FunctionFromFunctionObjects<2>>(
        components);
    }

    /// A user's field, whose owned entries are not contiguous and have no
    /// ghosts.
    struct UserField
    {
      UserField(const DeRhamComplex<2>         &complex,
                const dealii::FiniteElement<2> &fe,
                const dealii::Function<2>      &function)
        : dofs(complex.triangulation)
      {
        dofs.distribute_dofs(fe);
        dealii::DoFRenumbering::component_wise(dofs);
        vector.reinit(dofs.locally_owned_dofs(), complex.communicator);
        dealii::VectorTools::interpolate(complex.mapping,
                                         dofs,
                                         function,
                                         vector);
      }

      dealii::DoFHandler<2>                 dofs;
      dealii::TrilinosWrappers::MPI::Vector vector;
    };
  } // namespace

  TEST(ParallelFiniteElementField, TheFormsOfTheComplexComeBack)
  {
    Box curved;
    curved.curvature = 0.1;
    expect_own_forms_back<2>(make_box(curved));
    expect_own_forms_back<1>(scattered_box(1, 3, 1));
    expect_own_forms_back<2>(scattered_box(2, 2, 2));
    expect_own_forms_back<3>(scattered_box(3, 0, 3));
    expect_own_forms_back<2, 3>(make_sphere(2, 1));
    for (unsigned int orientation = 0; orientation < 8; ++orientation)
      expect_own_forms_back<3>(
        make_oriented_pair(1, orientation, orientation % 3));
  }

  TEST(ParallelFiniteElementField, IsReducedLikeTheFunctionThatItEquals)
  {
    std::mt19937 random(4);
    for (unsigned int trial = 0; trial < 6; ++trial)
      {
        Box box;
        box.periodic        = {};
        box.p               = random() % 4;
        box.geometry_degree = 1 + random() % 2;
        box.curvature       = 0.001 * (random() % 100);
        box.cells           = {3, 4, 1};
        const auto  cells   = make_box(box);
        const auto &complex = dynamic_cast<const DeRhamComplex<2> &>(*cells);

        // These elements hold the polynomial on the curved cells.
        const unsigned int        degree = 1 + random() % 3;
        const unsigned int        mapped = degree * complex.geometry_degree;
        const dealii::FESystem<2> fe(dealii::FE_DGQ<2>(mapped),
                                     1,
                                     dealii::FE_Q<2>(mapped),
                                     2);
        const UserField           field(complex, fe, *polynomial(degree, 0, 3));
        for (const Form form :
             {Form::scalar, Form::circulation, Form::flux, Form::density})
          {
            const unsigned int n = n_field_components(form, 2);
            EXPECT_LT(relative_distance(
                        reduce(complex, form, field.dofs, field.vector, n - 1),
                        reduce(complex,
                               form,
                               field_from_function<2>(
                                 polynomial(degree, n - 1, n)))),
                      1e-12);
          }
      }
  }

  TEST(ParallelFiniteElementField, ASolenoidalRaviartThomasFieldStaysSolenoidal)
  {
    Box box;
    box.periodic        = {};
    box.p               = 3;
    const auto  cells   = make_box(box);
    const auto &complex = dynamic_cast<const DeRhamComplex<2> &>(*cells);

    // The curl of x²y² + xy. The element's tangential parts need not be
    // continuous.
    const dealii::FunctionFromFunctionObjects<2> curl(
      {[](const dealii::Point<2> &x) { return 2 * x[0] * x[0] * x[1] + x[0]; },
       [](const dealii::Point<2> &x) {
         return -2 * x[0] * x[1] * x[1] - x[1];
       }});
    const UserField field(complex, dealii::FE_RaviartThomas<2>(1), curl);
    const Cochain   fluxes =
      reduce(complex, Form::flux, field.dofs, field.vector);
    EXPECT_GT(fluxes.linfty_norm(), 0.1);
    EXPECT_LT(exterior_derivative(complex, 1, fluxes).linfty_norm(), 1e-14);
  }

  TEST(ParallelCallersVectors, ServeWithAnyGhostsAndAreRefusedIfTheyDoNotFit)
  {
    const auto    cells   = scattered_box(2, 2, 1);
    const auto   &complex = dynamic_cast<const DeRhamComplex<2> &>(*cells);
    const Cochain flux    = noise_form(complex, 1);
    const Cochain ghosted = complex.to_finite_element_vector(Form::flux, flux);
    EXPECT_EQ(error_norms(complex, Form::flux, ghosted).l2,
              error_norms(complex, Form::flux, flux).l2);
    Cochain derivative;
    exterior_derivative(complex, 1, ghosted, derivative);
    EXPECT_EQ(relative_distance(derivative,
                                exterior_derivative(complex, 1, flux)),
              0);

    EXPECT_THROW(error_norms(complex, Form::scalar, flux), InputError);
    EXPECT_THROW(exterior_derivative(complex, 0, flux), InputError);
    EXPECT_THROW(mass(complex, Form::density, flux), InputError);
    EXPECT_THROW(mass(complex, Form::flux, flux), InputError);
    EXPECT_THROW(nodal_range(complex, Cochain()), InputError);
    EXPECT_THROW(mean_range(flux, derivative), InputError);
    EXPECT_THROW(FormTransfer(complex, 2, flux), InputError);
    EXPECT_THROW(complex.to_cochain(Form::density, flux), InputError);
    EXPECT_THROW(complex.to_finite_element_vector(Form::density, flux),
                 InputError);

    const auto &dofs = complex.dof_handler(Form::flux);
    EXPECT_THROW(reduce(complex, Form::flux, dofs, derivative), InputError);
    EXPECT_THROW(reduce(complex, Form::flux, dofs, ghosted, 1), InputError);
    EXPECT_THROW(reduce(complex, Form::flux, dealii::DoFHandler<2>(), ghosted),
                 InputError);
  }
} // namespace Mimetic::Testing
