#include "meshes.h"

#include <deal.II/distributed/shared_tria.h>
#include <deal.II/distributed/tria.h>
#include <deal.II/grid/grid_generator.h>
#include <deal.II/grid/grid_tools.h>

#include <mimetic/forms/de_rham_complex.h>
#include <mimetic/forms/nodal_mapping.h>

#include <cmath>
#include <utility>

namespace Mimetic::Testing
{
  using namespace dealii;

  namespace
  {
    template <int dim, int spacedim>
    using Mesh = std::unique_ptr<Triangulation<dim, spacedim>>;

    template <int dim, int spacedim = dim>
    Mesh<dim, spacedim>
    empty_mesh(MPI_Comm communicator)
    {
      if constexpr (dim == 1)
        {
          using Shared = parallel::shared::Triangulation<1>;
          return std::make_unique<Shared>(communicator,
                                          Triangulation<1>::none,
                                          false,
                                          Shared::partition_zorder);
        }
      else
        return std::make_unique<
          parallel::distributed::Triangulation<dim, spacedim>>(communicator);
    }

    /// The complex on a mesh whose straight cells are moved by @p move.
    template <int dim, int spacedim, typename Move>
    std::shared_ptr<const CellComplex>
    complex_on(Mesh<dim, spacedim> mesh,
               const unsigned int  p,
               const unsigned int  geometry_degree,
               const Move         &move)
    {
      const auto place = [move](const auto &cell, const auto &unit_points) {
        std::vector<Point<spacedim>> points(unit_points.size());
        for (unsigned int q = 0; q < points.size(); ++q)
          {
            for (const unsigned int v : cell->vertex_indices())
              points[q] +=
                cell->vertex(v) *
                GeometryInfo<dim>::d_linear_shape_function(unit_points[q], v);
            points[q] = move(points[q]);
          }
        return points;
      };
      struct Owner
      {
        Mesh<dim, spacedim>                           mesh;
        std::unique_ptr<NodalMapping<dim, spacedim>>  mapping;
        std::unique_ptr<DeRhamComplex<dim, spacedim>> complex;
      };
      const auto owner = std::make_shared<Owner>();
      owner->mesh      = std::move(mesh);
      owner->mapping =
        std::make_unique<NodalMapping<dim, spacedim>>(geometry_degree, place);
      owner->complex =
        std::make_unique<DeRhamComplex<dim, spacedim>>(*owner->mesh,
                                                       *owner->mapping,
                                                       p);
      return {owner, owner->complex.get()};
    }

    const auto stay = [](const auto &x) { return x; };

    template <int dim>
    void
    refine_where(Triangulation<dim>                          &mesh,
                 const std::function<bool(const Position &)> &refined)
    {
      for (const auto &cell : mesh.active_cell_iterators())
        {
          Position centre{};
          for (unsigned int a = 0; a < dim; ++a)
            centre[a] = cell->center()[a];
          if (!cell->is_artificial() && refined(centre))
            cell->set_refine_flag();
        }
      mesh.execute_coarsening_and_refinement();
    }

    template <int dim>
    std::shared_ptr<const CellComplex>
    box_in(const Box &box)
    {
      auto       mesh = empty_mesh<dim>(box.communicator);
      Point<dim> lower, upper;
      for (unsigned int a = 0; a < dim; ++a)
        {
          lower[a] = box.lower[a];
          upper[a] = box.upper[a];
        }
      GridGenerator::subdivided_hyper_rectangle(
        *mesh,
        std::vector<unsigned int>(box.cells.begin(), box.cells.begin() + dim),
        lower,
        upper,
        true);

      std::vector<
        GridTools::PeriodicFacePair<typename Triangulation<dim>::cell_iterator>>
        pairs;
      for (unsigned int a = 0; a < dim; ++a)
        if (box.periodic[a])
          GridTools::collect_periodic_faces(*mesh, 2 * a, 2 * a + 1, a, pairs);
      if (!pairs.empty())
        mesh->add_periodicity(pairs);
      for (unsigned int i = 0; i < box.local_refinements; ++i)
        refine_where(*mesh, box.refined);

      const unsigned int curved_degree =
        box.geometry_degree > 0 ? box.geometry_degree : box.p + 1;
      return complex_on(std::move(mesh),
                        box.p,
                        box.curvature == 0 ? 1 : curved_degree,
                        [c       = box.curvature,
                         grading = box.grading](Point<dim> x) {
                          double shift = c;
                          for (unsigned int a = 0; a < dim; ++a)
                            shift *= std::sin(numbers::PI * x[a]);
                          for (unsigned int a = 0; a < dim; ++a)
                            x[a] += shift;
                          x[0] += grading * std::sin(numbers::PI * x[0]) /
                                  numbers::PI;
                          return x;
                        });
    }

    template <int dim>
    std::shared_ptr<const CellComplex>
    ball_in(const unsigned int                           p,
            const unsigned int                           refinements,
            MPI_Comm                                     communicator,
            const std::function<bool(const Position &)> &refined)
    {
      auto mesh = empty_mesh<dim>(communicator);
      GridGenerator::hyper_ball(*mesh);
      mesh->refine_global(refinements);
      mesh->reset_all_manifolds();
      mesh->set_all_manifold_ids(numbers::flat_manifold_id);
      if (refined)
        refine_where(*mesh, refined);
      return complex_on(std::move(mesh), p, 1, stay);
    }
  } // namespace

  std::shared_ptr<const CellComplex>
  make_box(const Box &box)
  {
    return box.dim == 1 ? box_in<1>(box) :
           box.dim == 2 ? box_in<2>(box) :
                          box_in<3>(box);
  }

  std::shared_ptr<const CellComplex>
  make_ball(const unsigned int                           dim,
            const unsigned int                           p,
            const unsigned int                           refinements,
            MPI_Comm                                     communicator,
            const std::function<bool(const Position &)> &refined)
  {
    return dim == 2 ? ball_in<2>(p, refinements, communicator, refined) :
                      ball_in<3>(p, refinements, communicator, refined);
  }

  std::shared_ptr<const CellComplex>
  make_sphere(const unsigned int p,
              const unsigned int refinements,
              MPI_Comm           communicator)
  {
    // The faces of a cube. Lines run along the axes, and each lower face takes
    // its two axes in the opposite order.
    std::vector<Point<3>> vertices(8);
    for (unsigned int v = 0; v < 8; ++v)
      for (unsigned int a = 0; a < 3; ++a)
        vertices[v][a] = (v >> a) & 1U ? 1 : -1;
    std::vector<CellData<2>> cells(6);
    for (unsigned int face = 0; face < 6; ++face)
      {
        for (unsigned int v = 0; v < 4; ++v)
          cells[face].vertices[v] =
            GeometryInfo<3>::face_to_cell_vertices(face, v);
        if (face % 2 == 0)
          std::swap(cells[face].vertices[1], cells[face].vertices[2]);
      }
    auto mesh = empty_mesh<2, 3>(communicator);
    mesh->create_triangulation(vertices, cells, SubCellData());
    mesh->refine_global(refinements);
    return complex_on(std::move(mesh), p, p + 1, [](Point<3> x) {
      for (unsigned int a = 0; a < 3; ++a)
        x[a] = std::tan(numbers::PI_4 * x[a]);
      return x / x.norm();
    });
  }

  std::shared_ptr<const CellComplex>
  make_oriented_pair(const unsigned int p,
                     const unsigned int orientation,
                     const unsigned int split)
  {
    auto mesh = std::make_unique<Triangulation<3>>();
    GridGenerator::non_standard_orientation_mesh(
      *mesh, !(orientation & 4U), orientation & 2U, orientation & 1U, false);
    refine_where(*mesh, [=](const Position &x) {
      return ((split >> (x[0] > 1 ? 1U : 0U)) & 1U) != 0;
    });
    return complex_on(std::move(mesh), p, 1, stay);
  }
} // namespace Mimetic::Testing
