#include <deal.II/base/quadrature_lib.h>
#include <deal.II/dofs/dof_accessor.h>
#include <deal.II/fe/fe_values.h>
#include <deal.II/fe/mapping_q.h>

#include <mimetic/fe/fe_mimetic.h>

#include <gtest/gtest.h>

#include <algorithm>

#include "curved_cells.h"

namespace Mimetic::Testing
{
  using namespace dealii;

  namespace
  {
    /// The part of a field that has to be continuous across a face.
    template <int spacedim>
    Tensor<1, spacedim>
    trace_of(const Form                 form,
             const Vector<double>      &value,
             const Tensor<1, spacedim> &normal)
    {
      Tensor<1, spacedim> field;
      for (unsigned int c = 0; c < value.size(); ++c)
        field[c] = value[c];
      const Tensor<1, spacedim> across = (field * normal) * normal;
      return form == Form::scalar ? field :
             form == Form::flux   ? across :
                                    field - across;
    }

    /// The largest jump of a random form, as FEFaceValues sees it, over its
    /// size.
    template <int dim>
    double
    largest_jump(const DeRhamComplex<dim> &complex, const Form form)
    {
      const auto   &dofs   = complex.dof_handler(form);
      const auto   &fe     = dofs.get_fe();
      const Cochain vector = random_vector(complex, form);

      const QGauss<dim - 1> rule(complex.degree + 2);
      const UpdateFlags     flags =
        update_values | update_normal_vectors | update_quadrature_points;
      FEFaceValues<dim>           near(complex.mapping, fe, rule, flags);
      FEFaceValues<dim>           far_face(complex.mapping, fe, rule, flags);
      FESubfaceValues<dim>        far_subface(complex.mapping, fe, rule, flags);
      std::vector<Vector<double>> a(rule.size(),
                                    Vector<double>(fe.n_components()));
      std::vector<Vector<double>> b = a;

      double jump = 0, size = 0;
      for (const auto &cell : dofs.active_cell_iterators())
        for (const unsigned int f : cell->face_indices())
          {
            if (cell->at_boundary(f) || cell->face(f)->has_children())
              continue;
            near.reinit(cell, f);
            const FEValuesBase<dim> *far = &far_face;
            if (cell->neighbor_is_coarser(f))
              {
                const auto [face, part] = cell->neighbor_of_coarser_neighbor(f);
                far_subface.reinit(cell->neighbor(f), face, part);
                far = &far_subface;
              }
            else
              far_face.reinit(cell->neighbor(f), cell->neighbor_of_neighbor(f));
            near.get_function_values(vector, a);
            far->get_function_values(vector, b);
            for (unsigned int q = 0; q < rule.size(); ++q)
              {
                const auto own = trace_of(form, a[q], near.normal_vector(q));
                // The two sides may list their points in different orders.
                const auto &points = far->get_quadrature_points();
                const auto  same =
                  std::find_if(points.begin(), points.end(), [&](auto &x) {
                    return x.distance(near.quadrature_point(q)) < 1e-12;
                  });
                const auto other = trace_of(form,
                                            b.at(same - points.begin()),
                                            near.normal_vector(q));
                jump             = std::max(jump, (own - other).norm());
                size             = std::max(size, own.norm());
              }
          }
      return jump / size;
    }

    template <int dim>
    double
    largest_jump(const CellComplex &complex)
    {
      double jump = 0;
      for (const Form form : {Form::scalar, Form::circulation, Form::flux})
        {
          const double own =
            largest_jump(static_cast<const DeRhamComplex<dim> &>(complex),
                         form);
          EXPECT_LT(own, 1e-12) << "form " << static_cast<int>(form);
          jump = std::max(jump, own);
        }
      return jump;
    }
  } // namespace

  TEST(Traces, ConformOnAllEightFaceOrientations)
  {
    double jump = 0;
    for (unsigned int orientation = 0; orientation < 8; ++orientation)
      for (const unsigned int p : {0, 1, 3})
        for (const unsigned int split : {0, 1, 2})
          {
            SCOPED_TRACE(testing::Message() << "orientation " << orientation
                                            << ", p " << p << ", " << split);
            jump = std::max(jump,
                            largest_jump<3>(
                              *make_oriented_pair(p, orientation, split)));
          }
    std::cout << "largest relative jump: " << jump << '\n';
  }

  TEST(Traces, ConformOnUnstructuredMeshesWithHangingFaces)
  {
    const auto half = [](const Position &x) { return x[0] + x[1] > 0.5; };
    EXPECT_LT(largest_jump<2>(*make_ball(2, 3, 1, MPI_COMM_SELF, half)), 1e-12);
    EXPECT_LT(largest_jump<3>(*make_ball(3, 2, 0, MPI_COMM_SELF, half)), 1e-12);
  }
} // namespace Mimetic::Testing
