#include <deal.II/distributed/tria.h>
#include <deal.II/dofs/dof_accessor.h>
#include <deal.II/fe/mapping_cartesian.h>
#include <deal.II/fe/mapping_q.h>
#include <deal.II/grid/grid_generator.h>
#include <deal.II/grid/grid_tools.h>

#include <mimetic/base/exceptions.h>
#include <mimetic/forms/de_rham_complex.h>
#include <mimetic/forms/norms.h>
#include <mimetic/forms/reduction.h>

#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>

#include "adapted_meshes.h"
#include "forms/cell_geometry.h"
#include "forms/link_values.h"

namespace Mimetic::Testing
{
  using namespace dealii;

  namespace
  {
    /// The point of the unit cell with these coordinates on a face.
    Grid
    point_on_face(const unsigned int           dim,
                  const unsigned int           face,
                  const std::array<double, 2> &coordinates)
    {
      Grid grid;
      for (unsigned int a = 0, next = 0; a < dim; ++a)
        grid[a] = {a == face / 2 ? face % 2 : coordinates[next++]};
      return grid;
    }

    /// Each link has to lead to the same point, up to periods of 2.
    void
    expect_links_meet(const CellComplex &complex)
    {
      std::vector<Position> nodes(
        std::size_t(std::pow(complex.geometry_degree + 1, complex.dim)));
      std::vector<double> own;
      for (unsigned int cell = 0; cell < complex.n_cells; ++cell)
        {
          complex.geometry_nodes(cell, nodes.data());
          for (const Position &x : nodes)
            own.insert(own.end(), x.begin(), x.end());
        }
      const std::vector<double> behind =
        values_behind_links(complex, 3 * nodes.size(), own);

      const auto place = [&](const double *x, const Grid &unit) {
        Position sum{};
        for (unsigned int v = 0; v < nodes.size(); ++v)
          for (unsigned int i = 0; i < 3; ++i, ++x)
            {
              double weight = 1;
              for (unsigned int a = 0; a < complex.dim; ++a)
                weight *= (v >> a) & 1U ? unit[a][0] : 1 - unit[a][0];
              sum[i] += weight * *x;
            }
        return sum;
      };
      for (std::size_t l = 0; l < complex.face_links.size(); ++l)
        {
          const FaceLink       &link = complex.face_links[l];
          std::array<double, 2> near{0.15, 0.3}, far = near;
          if (link.orientation & 4U)
            std::swap(far[0], far[1]);
          auto &coarse = link.level_difference > 0 ? near : far;
          for (unsigned int i = 0; i < 2; ++i)
            {
              if ((link.orientation >> i) & 1U)
                far[i] = 1 - far[i];
              if (link.level_difference != 0)
                coarse[i] = (coarse[i] + ((link.subface >> i) & 1U)) / 2;
            }
          const Position a = place(&own[3 * nodes.size() * link.cell],
                                   point_on_face(complex.dim, link.face, near));
          const Position b =
            place(&behind[3 * nodes.size() * l],
                  point_on_face(complex.dim, link.neighbor_face, far));
          for (unsigned int i = 0; i < 3; ++i)
            EXPECT_NEAR(std::remainder(a[i] - b[i], 2), 0, 1e-13);
        }
    }

    /// Each of the forms holds a polynomial @p field exactly, seams or not.
    void
    expect_holds(const CellComplex                               &complex,
                 const std::function<Position(const Position &)> &vector,
                 const std::function<double(const Position &)>   &scalar)
    {
      for (const Form form :
           {Form::scalar, Form::circulation, Form::flux, Form::density})
        {
          const unsigned int n = n_field_components(form, complex.spacedim);
          const Field        field{
            n,
            false,
            [&](const Position *x, std::size_t count, double, double *out) {
              for (std::size_t i = 0; i < count * n; ++i)
                out[i] = n == 1 ? scalar(x[i]) : vector(x[i / n])[i % n];
            }};
          EXPECT_LT(
            error_norms(complex, form, reduce(complex, form, field), field).l2,
            1e-12)
            << "form " << static_cast<int>(form);
        }
    }

    /// A quarter of the plane or of a slab, closed by a turn about the z axis.
    template <int dim>
    void
    expect_turned_periodicity()
    {
      parallel::distributed::Triangulation<dim> mesh(MPI_COMM_WORLD);
      GridGenerator::subdivided_hyper_cube(mesh, 2, 0, 1, true);
      FullMatrix<double> turn((IdentityMatrix(dim)));
      turn(0, 0) = turn(1, 1) = 0;
      turn(0, 1)              = 1;
      turn(1, 0)              = -1;
      std::vector<
        GridTools::PeriodicFacePair<typename Triangulation<dim>::cell_iterator>>
        pairs;
      GridTools::collect_periodic_faces(
        mesh, 0, 2, 1, pairs, Tensor<1, dim>(), turn);
      ASSERT_EQ(pairs.size(), 1U << (dim - 1));
      mesh.add_periodicity(pairs);

      const MappingQ<dim> mapping(1);
      for (unsigned int pass = 0; pass < 2; ++pass)
        {
          const DeRhamComplex<dim> complex(mesh, mapping, 2);
          EXPECT_EQ(complex.has_hanging_faces, pass == 1);
          expect_holds(
            complex,
            [](const Position &x) {
              return Position{(x[0] - 2 * x[1]) * (1 + x[2]),
                              (x[1] + 2 * x[0]) * (1 + x[2]),
                              x[0] * x[0] + x[1] * x[1] + x[2]};
            },
            [](const Position &x) { return x[0] * x[0] + x[1] * x[1] + x[2]; });
          for (const auto &cell : mesh.active_cell_iterators())
            if (cell->is_locally_owned() && cell->center()[0] > 0.5)
              cell->set_refine_flag();
          mesh.execute_coarsening_and_refinement();
        }
    }

    template <int dim>
    void
    expect_constraints_match(const CellComplex &base)
    {
      const auto &complex = static_cast<const DeRhamComplex<dim> &>(base);
      for (const Form form :
           {Form::scalar, Form::circulation, Form::flux, Form::density})
        {
          const Cochain cochain = noise_form(complex, form_degree(form, dim));
          Cochain vector = complex.to_finite_element_vector(form, cochain);
          Cochain back   = complex.to_cochain(form, vector);
          back -= cochain;
          EXPECT_EQ(back.linfty_norm(), 0);

          back = cochain;
          complex.constraints(form).distribute(back);
          for (const auto i : back.locally_owned_elements())
            ASSERT_NEAR(back(i), vector(i), 1e-14);
        }
    }
  } // namespace

  TEST(ParallelComplex, CountsThePiecesOfATorus)
  {
    for (unsigned int dim = 1; dim <= 3; ++dim)
      for (unsigned int n = 1; n <= 3; ++n)
        for (const unsigned int p : {0, 2})
          {
            Box box;
            box.dim            = dim;
            box.p              = p;
            box.cells          = {n, n, n};
            const auto complex = make_box(box);
            EXPECT_FALSE(complex->has_boundary);
            for (unsigned int k = 0; k <= dim; ++k)
              EXPECT_EQ(complex->space(k).n_unknowns,
                        complex->space(k).lattice.components.size() *
                          std::pow(n * (p + 1), dim));
          }
  }

  TEST(ParallelComplex, HasTheEulerCharacteristicOfItsDomain)
  {
    const auto characteristic = [](const auto &complex) {
      long sum = 0;
      for (unsigned int k = 0; k <= complex->dim; ++k)
        sum += (k % 2 == 0 ? 1L : -1L) * complex->space(k).n_unknowns;
      return sum;
    };
    const auto corner = [](const Position &x) { return x[0] + x[1] < -0.6; };
    EXPECT_EQ(characteristic(make_sphere(2, 1)), 2);
    for (unsigned int dim = 2; dim <= 3; ++dim)
      {
        EXPECT_EQ(characteristic(make_ball(dim, 1, 1)), 1);
        EXPECT_EQ(characteristic(make_ball(dim, 2, 1, MPI_COMM_WORLD, corner)),
                  1);
        Box box;
        box.dim               = dim;
        box.cells             = {2, 2, 1};
        box.local_refinements = 2;
        box.refined           = corner;
        EXPECT_EQ(characteristic(make_box(box)), 0);
      }
    for (unsigned int orientation = 0; orientation < 8; ++orientation)
      EXPECT_EQ(characteristic(make_oriented_pair(2, orientation, 1)), 1);
  }

  TEST(ParallelComplex, JoinsPeriodicEdgesInACheckerboardOfLevels)
  {
    for (const unsigned int p : {0, 1})
      {
        Box box;
        box.dim               = 3;
        box.p                 = p;
        box.cells             = {2, 2, 2};
        box.local_refinements = 1;
        box.refined = [](const Position &x) { return x[0] * x[1] * x[2] > 0; };
        const auto complex = make_box(box);
        // Each of the 24 edges of the coarse mesh is there once.
        const unsigned int in_face = 2 * p * (p + 1), n = 2 * p + 2;
        const unsigned int in_coarse = 3 * p * p * (p + 1),
                           in_fine   = 3 * (n - 1) * (n - 1) * n;
        EXPECT_EQ(complex->space(1).n_unknowns,
                  24 * (p + 1) + 24 * in_face + 4 * (in_coarse + in_fine));
      }
  }

  TEST(ParallelComplex, LinksFacesToTheSamePoints)
  {
    for (unsigned int dim = 1; dim <= 3; ++dim)
      expect_links_meet(*scattered_box(dim, 0, 1));
    for (unsigned int dim = 2; dim <= 3; ++dim)
      expect_links_meet(*make_ball(dim, 0, 1, MPI_COMM_WORLD, scattered(1)));
    expect_links_meet(*make_sphere(0, 1));
    for (unsigned int orientation = 0; orientation < 8; ++orientation)
      for (unsigned int split = 0; split < 4; ++split)
        expect_links_meet(*make_oriented_pair(0, orientation, split));
  }

  TEST(ParallelComplex, OrientsPeriodicFacesThatAreTurned)
  {
    expect_turned_periodicity<2>();
    expect_turned_periodicity<3>();
  }

  TEST(Complex, OrientsPeriodicFacesInAllEightWays)
  {
    const MappingQ<3> mapping(1);
    for (unsigned int bits = 0; bits < 8; ++bits)
      for (const bool is_split : {false, true})
        {
          Triangulation<3> mesh;
          GridGenerator::non_standard_orientation_mesh(
            mesh, bits & 4U, bits & 2U, bits & 1U, false);
          for (const auto &face : mesh.active_face_iterators())
            if (face->at_boundary())
              face->set_boundary_id(face->center()[0] < 0.1 ? 1 :
                                    face->center()[0] > 1.9 ? 2 :
                                                              0);
          std::vector<
            GridTools::PeriodicFacePair<Triangulation<3>::cell_iterator>>
            pairs;
          GridTools::collect_periodic_faces(mesh, 1, 2, 0, pairs);
          mesh.add_periodicity(pairs);
          if (is_split)
            mesh.begin_active()->set_refine_flag();
          mesh.execute_coarsening_and_refinement();

          const DeRhamComplex<3> complex(mesh, mapping, 2);
          expect_links_meet(complex);
          expect_holds(
            complex,
            [](const Position &x) {
              return Position{x[1] + 3 * x[2], 1 + x[1] * x[2], x[1] - x[2]};
            },
            [](const Position &x) { return x[1] * x[1] + 2 * x[2]; });
        }
  }

  TEST(ParallelComplex, HasConstraintsThatAgreeWithItsSpaces)
  {
    expect_constraints_match<1>(*scattered_box(1, 2, 2));
    expect_constraints_match<2>(*scattered_box(2, 2, 2));
    expect_constraints_match<3>(*scattered_box(3, 1, 2));
  }

  TEST(ParallelComplex, NumbersDensitiesAsTheirDoFHandlerDoes)
  {
    const auto  base    = scattered_box(2, 1, 4);
    const auto &complex = static_cast<const DeRhamComplex<2> &>(*base);
    const auto &space   = complex.space(2);
    std::vector<types::global_dof_index> entries(4);
    auto                                 index = space.indices.begin();
    for (const auto &cell :
         complex.dof_handler(Form::density).active_cell_iterators())
      if (cell->is_locally_owned())
        {
          cell->get_dof_indices(entries);
          for (const auto entry : entries)
            EXPECT_EQ(space.partitioner->local_to_global(*index++), entry);
        }
  }

  TEST(Complex, TakesAnyMappingButNoAnisotropicCells)
  {
    Triangulation<2> mesh;
    GridGenerator::hyper_rectangle(mesh, {0, 0}, {2, 3});
    const MappingCartesian<2> mapping;
    const DeRhamComplex<2>    complex(mesh, mapping, 2);
    EXPECT_NEAR(sub_cell_volumes(complex).l1_norm(), 6, 1e-13);
    EXPECT_THROW(complex.space(3), InputError);

    mesh.begin_active()->set_refine_flag(RefinementCase<2>::cut_x);
    mesh.execute_coarsening_and_refinement();
    EXPECT_THROW(DeRhamComplex<2>(mesh, mapping, 2), InputError);
  }
} // namespace Mimetic::Testing
