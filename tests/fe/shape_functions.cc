#include <deal.II/base/quadrature_lib.h>
#include <deal.II/fe/fe_values.h>

#include <mimetic/base/exceptions.h>
#include <mimetic/basis/polynomials.h>
#include <mimetic/fe/fe_mimetic.h>

#include <gtest/gtest.h>

#include <algorithm>
#include <numeric>

#include "curved_cells.h"

namespace Mimetic::Testing
{
  using namespace dealii;

  namespace
  {
    /// A rule on the piece at a site that is exact for the shape functions.
    template <int dim>
    Quadrature<dim>
    rule_on_piece(const Lattice::Site &site, const unsigned int p)
    {
      const std::vector<double>      nodes = sub_cell_nodes(p);
      const QGauss<1>                gauss(p / 2 + 1);
      std::array<Quadrature<1>, dim> rules;
      for (unsigned int a = 0; a < dim; ++a)
        {
          const double          start  = nodes[site[a] / 2];
          const double          length = nodes[(site[a] + 1) / 2] - start;
          std::vector<Point<1>> points(site[a] % 2 == 1 ? gauss.size() : 1);
          std::vector<double>   weights(points.size());
          for (unsigned int q = 0; q < points.size(); ++q)
            {
              points[q][0] = start + length * gauss.point(q)[0];
              weights[q]   = site[a] % 2 == 1 ? length * gauss.weight(q) : 1;
            }
          rules[a] = Quadrature<1>(points, weights);
        }
      return std::apply(
        [](const auto &...r) { return QAnisotropic<dim>(r...); }, rules);
    }

    /// The length, area or volume element of the piece at a site.
    template <int dim, int spacedim>
    Tensor<1, 3>
    piece_element(const Form                              form,
                  const Lattice::Site                    &site,
                  const DerivativeForm<1, dim, spacedim> &jacobian)
    {
      std::vector<Tensor<1, 3>>     along;
      std::array<Tensor<1, 3>, dim> tangents;
      for (unsigned int a = 0; a < dim; ++a)
        {
          for (unsigned int i = 0; i < spacedim; ++i)
            tangents[a][i] = jacobian[i][a];
          if (site[a] % 2 == 1)
            along.push_back(tangents[a]);
        }
      if (form == Form::circulation)
        return along[0];
      if (form == Form::flux && dim == 3)
        return cross_product_3d(along[0], along[1]);
      if (form == Form::flux && dim == 2)
        {
          const auto normal = cross_product_3d(tangents[0], tangents[dim - 1]);
          return cross_product_3d(along[0], normal / normal.norm());
        }
      return Point<3>(form == Form::density ? jacobian.determinant() : 1, 0, 0);
    }

    /// The largest |∫_j φ_i - δ_ij| over all i and at most @p n_pieces j.
    template <int dim, int spacedim>
    double
    duality_error(const std::vector<unsigned int> &degrees,
                  const unsigned int               n_pieces)
    {
      const auto complex = curved_cells<dim, spacedim>(2);
      const typename Triangulation<dim, spacedim>::cell_iterator cell =
        complex->cell(1);
      std::mt19937 engine(3);
      double       error = 0;
      for (const unsigned int p : degrees)
        for (const Form form : all_forms)
          {
            const FE_Mimetic<dim, spacedim>                       fe(form, p);
            std::vector<typename FE_Mimetic<dim, spacedim>::Slot> slots;
            fe.get_slots(cell, slots);
            std::vector<unsigned int> pieces(slots.size());
            std::iota(pieces.begin(), pieces.end(), 0);
            std::shuffle(pieces.begin(), pieces.end(), engine);
            pieces.resize(std::min<std::size_t>(pieces.size(), n_pieces));
            for (const unsigned int j : pieces)
              {
                const Lattice::Site     site = fe.lattice.site(slots[j].index);
                const Quadrature<dim>   rule = rule_on_piece<dim>(site, p);
                FEValues<dim, spacedim> values(
                  complex->mapping, fe, rule, update_values | update_jacobians);
                values.reinit(cell);
                std::vector<Tensor<1, 3>> elements(rule.size());
                for (unsigned int q = 0; q < rule.size(); ++q)
                  elements[q] = slots[j].sign * rule.weight(q) *
                                piece_element(form, site, values.jacobian(q));
                for (unsigned int i = 0; i < slots.size(); ++i)
                  {
                    double integral = 0;
                    for (unsigned int c = 0; c < fe.n_components(); ++c)
                      for (unsigned int q = 0; q < rule.size(); ++q)
                        integral += values.shape_value_component(i, q, c) *
                                    elements[q][c];
                    error = std::max(error, std::abs(integral - (i == j)));
                  }
              }
          }
      std::cout << "duality <" << dim << ", " << spacedim << ">: " << error
                << '\n';
      return error;
    }

    template <int dim, int spacedim>
    void
    expect_gradients_are_differences()
    {
      const auto              complex = curved_cells<dim, spacedim>(2);
      const double            h       = 1e-5;
      std::vector<Point<dim>> points(2 * dim + 1);
      for (unsigned int a = 0; a < dim; ++a)
        for (unsigned int q = 0; q < points.size(); ++q)
          points[q][a] = 0.2 + 0.3 * a +
                         (q == 2 * a + 1 ? h :
                          q == 2 * a + 2 ? -h :
                                           0);

      for (const Form form : all_forms)
        {
          const FE_Mimetic<dim, spacedim> fe(form, 2);
          FEValues<dim, spacedim>         values(complex->mapping,
                                         fe,
                                         Quadrature<dim>(points),
                                         update_values | update_gradients |
                                           update_quadrature_points);
          double                          error = 0, largest = 0;
          for (const auto &cell : complex->triangulation.cell_iterators())
            {
              values.reinit(cell);
              for (const unsigned int i : values.dof_indices())
                for (unsigned int c = 0; c < fe.n_components(); ++c)
                  for (unsigned int q = 1; q < points.size(); q += 2)
                    {
                      const double change =
                        values.shape_value_component(i, q, c) -
                        values.shape_value_component(i, q + 1, c);
                      const auto step = values.quadrature_point(q) -
                                        values.quadrature_point(q + 1);
                      error =
                        std::max(error,
                                 std::abs(values.shape_grad_component(i, 0, c) *
                                            step -
                                          change));
                      largest = std::max(largest, std::abs(change));
                    }
            }
          EXPECT_LT(error, 1e-8 * largest) << fe.get_name();
        }
    }

    /// Compares @p actual with the values at the same points, taken one by one.
    template <int dim, int spacedim>
    void
    expect_pointwise_values(const FEValuesBase<dim, spacedim> &actual)
    {
      const auto &fe = actual.get_fe();
      for (const unsigned int q : actual.quadrature_point_indices())
        {
          FEValues<dim, spacedim> single(
            actual.get_mapping(),
            fe,
            Quadrature<dim>(actual.get_mapping().transform_real_to_unit_cell(
              actual.get_cell(), actual.quadrature_point(q))),
            update_values | update_gradients);
          single.reinit(actual.get_cell());
          std::array<double, 2> error{}, size{};
          for (const unsigned int i : actual.dof_indices())
            for (unsigned int c = 0; c < fe.n_components(); ++c)
              {
                const double value    = single.shape_value_component(i, 0, c);
                const auto   gradient = single.shape_grad_component(i, 0, c);
                size[0] += std::abs(value);
                size[1] += gradient.norm();
                error[0] +=
                  std::abs(actual.shape_value_component(i, q, c) - value);
                error[1] +=
                  (actual.shape_grad_component(i, q, c) - gradient).norm();
              }
          ASSERT_LT(error[0], 1e-8 * size[0]) << fe.get_name();
          ASSERT_LT(error[1], 1e-8 * size[1]) << fe.get_name();
        }
    }

    template <int dim, int spacedim>
    void
    expect_all_rules_agree(const DeRhamComplex<dim, spacedim> &complex)
    {
      const UpdateFlags flags =
        update_values | update_gradients | update_quadrature_points;
      const QGauss<dim - 1> face_rule(2);
      for (const Form form : all_forms)
        {
          const FE_Mimetic<dim, spacedim> fe(form, 1);
          const auto                     &mapping = complex.mapping;
          FEValues<dim, spacedim> inside(mapping, fe, QGauss<dim>(2), flags);
          FEFaceValues<dim, spacedim> face(mapping, fe, face_rule, flags);
          for (const unsigned int number : {0, 1})
            {
              const typename Triangulation<dim, spacedim>::cell_iterator cell =
                complex.cell(number);
              inside.reinit(cell);
              expect_pointwise_values(inside);
              for (const unsigned int f : cell->face_indices())
                {
                  face.reinit(cell, f);
                  expect_pointwise_values(face);
                  if constexpr (dim > 1)
                    for (unsigned int s = 0; s < cell->face(f)->n_children();
                         ++s)
                      {
                        FESubfaceValues<dim, spacedim> subface(mapping,
                                                               fe,
                                                               face_rule,
                                                               flags);
                        subface.reinit(cell, f, s);
                        expect_pointwise_values(subface);
                      }
                }
            }
        }
    }
  } // namespace

  TEST(ShapeFunctions, AreDualToTheIntegralsOverPiecesOfCurvedCells)
  {
    std::vector<unsigned int> all(21);
    std::iota(all.begin(), all.end(), 0);
    EXPECT_LT((duality_error<1, 1>(all, 22)), 1e-12);
    EXPECT_LT((duality_error<2, 2>(all, 60)), 1e-12);
    EXPECT_LT((duality_error<2, 3>({0, 1, 4, 20}, 60)), 1e-12);
    EXPECT_LT((duality_error<3, 3>({0, 1, 2}, 144)), 1e-12);
    EXPECT_LT((duality_error<3, 3>({9, 20}, 4)), 1e-12);
  }

  TEST(ShapeFunctions, HaveGradientsThatMatchDifferences)
  {
    expect_gradients_are_differences<1, 1>();
    expect_gradients_are_differences<2, 2>();
    expect_gradients_are_differences<3, 3>();
    expect_gradients_are_differences<2, 3>();
  }

  TEST(ShapeFunctions, AreTheSameOnCellsFacesAndSubfaces)
  {
    expect_all_rules_agree(*curved_cells<1, 1>(2));
    expect_all_rules_agree(*curved_cells<2, 2>(2));
    expect_all_rules_agree(*curved_cells<3, 3>(2));
    expect_all_rules_agree(*curved_cells<2, 3>(2));
    for (unsigned int orientation = 0; orientation < 8; ++orientation)
      expect_all_rules_agree(static_cast<const DeRhamComplex<3> &>(
        *make_oriented_pair(1, orientation, 1)));
  }

  TEST(ShapeFunctions, RefuseHigherDerivatives)
  {
    const FE_MimeticFlux<2> fe(1);
    EXPECT_THROW(FEValues<2>(fe, QGauss<2>(1), update_hessians), InputError);
  }
} // namespace Mimetic::Testing
