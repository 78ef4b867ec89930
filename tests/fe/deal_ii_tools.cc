#include <deal.II/base/qprojector.h>
#include <deal.II/base/quadrature_lib.h>
#include <deal.II/dofs/dof_accessor.h>
#include <deal.II/dofs/dof_tools.h>
#include <deal.II/fe/fe_system.h>
#include <deal.II/fe/fe_tools.h>
#include <deal.II/fe/fe_values.h>
#include <deal.II/grid/grid_generator.h>
#include <deal.II/numerics/data_out.h>

#include <mimetic/fe/fe_mimetic.h>
#include <mimetic/forms/reduction.h>

#include <gtest/gtest.h>

#include "curved_cells.h"

namespace Mimetic::Testing
{
  using namespace dealii;

  namespace
  {
    template <int dim, int spacedim>
    void
    expect_found_by_name()
    {
      for (const Form form : all_forms)
        {
          const FE_Mimetic<dim, spacedim> fe(form, 3);
          EXPECT_EQ(
            (FETools::get_fe_by_name<dim, spacedim>(fe.get_name())->get_name()),
            fe.get_name());
        }
    }

    /// deal.II's constraints have to hold on a vector that obeys ours.
    template <int dim>
    void
    expect_same_hanging_constraints(const unsigned int p)
    {
      const auto complex = curved_cells<dim, dim>(p);
      for (const Form form : all_forms)
        {
          AffineConstraints<double> constraints;
          DoFTools::make_hanging_node_constraints(complex->dof_handler(form),
                                                  constraints);
          constraints.close();
          EXPECT_EQ(constraints.n_constraints(),
                    complex->constraints(form).n_constraints());
          const Cochain  ours = random_vector(*complex, form);
          Vector<double> theirs(ours.begin(), ours.end());
          constraints.distribute(theirs);
          for (unsigned int i = 0; i < theirs.size(); ++i)
            ASSERT_NEAR(theirs[i], ours(i), 1e-14);
        }
    }

    /// A parent's shape functions are those that it gives to its children.
    template <int dim, int spacedim>
    void
    expect_exact_embedding(const unsigned int p)
    {
      Triangulation<dim, spacedim> mesh;
      GridGenerator::hyper_cube(mesh, 0, 3);
      mesh.refine_global();
      const auto        parent = mesh.begin(0);
      const QGauss<dim> rule(p + 2);
      for (const Form form : all_forms)
        {
          const FE_Mimetic<dim, spacedim> fe(form, p);
          const unsigned int              n = fe.n_dofs_per_cell();
          FullMatrix<double>              round_trip(n, n);
          for (unsigned int child = 0; child < parent->n_children(); ++child)
            {
              const auto &embedding = fe.get_prolongation_matrix(child);
              fe.get_restriction_matrix(child).mmult(round_trip,
                                                     embedding,
                                                     true);
              FEValues<dim, spacedim> fine(fe, rule, update_values);
              FEValues<dim, spacedim> coarse(
                fe,
                QProjector<dim>::project_to_child(fe.reference_cell(),
                                                  rule,
                                                  child),
                update_values);
              fine.reinit(parent->child(child));
              coarse.reinit(parent);
              for (unsigned int j = 0; j < n; ++j)
                for (unsigned int c = 0; c < fe.n_components(); ++c)
                  for (unsigned int q = 0; q < rule.size(); ++q)
                    {
                      double sum = 0;
                      for (unsigned int i = 0; i < n; ++i)
                        sum +=
                          embedding(i, j) * fine.shape_value_component(i, q, c);
                      ASSERT_NEAR(sum,
                                  coarse.shape_value_component(j, q, c),
                                  1e-13);
                    }
            }
          round_trip.diagadd(-1);
          EXPECT_LT(round_trip.linfty_norm(), 1e-13) << fe.get_name();
        }
    }

    template <int dim>
    struct Patches : DataOut<dim>
    {
      using DataOut<dim>::get_patches;
    };
  } // namespace

  TEST(DealIITools, FindTheElementsByName)
  {
    register_finite_elements();
    register_finite_elements();
    expect_found_by_name<1, 1>();
    expect_found_by_name<2, 2>();
    expect_found_by_name<3, 3>();
    expect_found_by_name<2, 3>();
    EXPECT_EQ(FETools::get_fe_by_name<2>(
                "FESystem[FE_MimeticFlux(1)-FE_MimeticDensity(1)]")
                ->n_dofs_per_cell(),
              16);
  }

  TEST(DealIITools, MakeTheSameHangingNodeConstraints)
  {
    for (const unsigned int p : {0, 1, 2})
      {
        expect_same_hanging_constraints<2>(p);
        expect_same_hanging_constraints<3>(p);
      }
  }

  TEST(DealIITools, EmbedAndRestrictExactly)
  {
    expect_exact_embedding<1, 1>(4);
    expect_exact_embedding<2, 2>(2);
    expect_exact_embedding<2, 3>(3);
    expect_exact_embedding<3, 3>(1);
  }

  TEST(DealIITools, SeeTheUnitShapeFunctionsOnTheUnitCell)
  {
    Triangulation<3> mesh;
    GridGenerator::hyper_cube(mesh);
    const Point<3> point(0.3, 0, 0.85);
    for (const Form form : all_forms)
      {
        const FE_Mimetic<3> fe(form, 2);
        FEValues<3>         values(fe,
                           Quadrature<3>(point),
                           update_values | update_gradients);
        values.reinit(mesh.begin());
        for (const unsigned int i : values.dof_indices())
          {
            double size = 0;
            for (unsigned int c = 0; c < fe.n_components(); ++c)
              {
                const double value = fe.shape_value_component(i, point, c);
                size += std::abs(value);
                EXPECT_NEAR(value,
                            values.shape_value_component(i, 0, c),
                            1e-12);
                EXPECT_LT((fe.shape_grad_component(i, point, c) -
                           values.shape_grad_component(i, 0, c))
                            .norm(),
                          1e-11);
              }
            EXPECT_EQ(fe.has_support_on_face(i, 2), size > 0);
          }
      }
  }

  TEST(DealIITools, CombineTheElementsInASystem)
  {
    // In a mixed system, div φ_i tested with 1 is the net flux of φ_i.
    const auto        complex = make_oriented_pair(1, 5);
    const auto       &cells   = static_cast<const DeRhamComplex<3> &>(*complex);
    const FESystem<3> system(FE_MimeticDensity<3>(1),
                             1,
                             FE_MimeticFlux<3>(1),
                             1);
    const FEValuesExtractors::Vector flux(1);
    FEValues<3>                      inside(system,
                       QGauss<3>(3),
                       update_values | update_gradients | update_JxW_values);
    FEFaceValues<3>                  face(system,
                         QGauss<2>(3),
                         update_values | update_normal_vectors |
                           update_JxW_values);
    for (const auto &cell : cells.triangulation.cell_iterators())
      {
        inside.reinit(cell);
        std::vector<double> outflow(system.n_dofs_per_cell());
        for (const unsigned int f : cell->face_indices())
          {
            face.reinit(cell, f);
            for (const unsigned int i : face.dof_indices())
              for (const unsigned int q : face.quadrature_point_indices())
                outflow[i] +=
                  face[flux].value(i, q) * face.normal_vector(q) * face.JxW(q);
          }
        for (const unsigned int i : inside.dof_indices())
          {
            double divergence = 0, mass = 0;
            for (const unsigned int q : inside.quadrature_point_indices())
              {
                divergence += inside[flux].divergence(i, q) * inside.JxW(q);
                mass += inside.shape_value_component(i, q, 0) * inside.JxW(q);
              }
            EXPECT_NEAR(divergence, outflow[i], 1e-13);
            EXPECT_NEAR(std::abs(outflow[i]),
                        i < system.get_first_hex_index(),
                        1e-13);
            EXPECT_NEAR(mass,
                        system.system_to_block_index(i).first == 0,
                        1e-13);
          }
      }
  }

  TEST(DealIITools, WriteTheFieldOfACochain)
  {
    const auto  complex = make_ball(2, 3, 1, MPI_COMM_SELF);
    const auto &cells   = static_cast<const DeRhamComplex<2> &>(*complex);
    for (const Form form : all_forms)
      {
        const unsigned int n = n_field_components(form, 2);
        const Field        linear{
          n,
          false,
          [n](const Position *x, std::size_t count, double, double *values) {
            for (std::size_t i = 0; i < count * n; ++i)
              values[i] = 1 + 2 * x[i / n][i % n] - x[i / n][1];
          }};
        const Cochain vector =
          cells.to_finite_element_vector(form, reduce(cells, form, linear));
        Patches<2> out;
        out.add_data_vector(cells.dof_handler(form), vector, "alpha");
        out.build_patches(cells.mapping);
        ASSERT_EQ(out.get_patches().size(), cells.n_cells);
        for (const auto &patch : out.get_patches())
          for (unsigned int v = 0; v < 4; ++v)
            for (unsigned int c = 0; c < n; ++c)
              EXPECT_NEAR(patch.data(c, v),
                          1 + 2 * patch.vertices[v][c] - patch.vertices[v][1],
                          1e-6);
      }
  }
} // namespace Mimetic::Testing
