#include "triangulated_mesh.h"

#include <deal.II/base/mpi.h>
#include <deal.II/grid/grid_tools.h>
#include <deal.II/grid/tria_accessor.h>
#include <deal.II/grid/tria_iterator.h>

#include <mimetic/forms/de_rham_complex.h>
#include <mimetic/forms/nodal_mapping.h>

#include <algorithm>
#include <map>

#include "base/collective.h"
#include "base/compat.h"
#include "basis/quadrature.h"
#include "cell_key.h"
#include "cell_shapes.h"
#include "forms/neighbors.h"
#include "geometry_checks.h"
#include "grid.h"

namespace Mimetic
{
  using namespace dealii;

  namespace
  {
    /// The Gauss-Lobatto nodes that a triangulation's manifolds give a cell.
    template <int dim, int spacedim>
    class ManifoldNodes : private Compat::OpenMappingQ<dim, spacedim>
    {
    public:
      explicit ManifoldNodes(const unsigned int degree)
        : Compat::OpenMappingQ<dim, spacedim>(degree)
      {}

      std::vector<Position>
      operator()(
        const typename Triangulation<dim, spacedim>::cell_iterator &cell) const
      {
        const auto            points = this->support_points(cell);
        std::vector<Position> nodes(points.size());
        for (unsigned int i = 0; i < nodes.size(); ++i)
          for (unsigned int d = 0; d < spacedim; ++d)
            nodes[i][d] =
              points[this->renumber_lexicographic_to_hierarchic[i]][d];
        return nodes;
      }
    };

    /// Moves @p cell up to its ancestor on a @p level; returns its place there.
    template <typename Cell>
    SubCube
    ascend(Cell &cell, const int level)
    {
      SubCube part;
      for (; cell->level() > level; ++part.depth)
        {
          const unsigned int child = child_number(cell);
          for (unsigned int a = 0; a < 3; ++a)
            part.offset[a] |= (child >> a & 1) << part.depth;
          cell = cell->parent();
        }
      return part;
    }

    template <int dim, int spacedim>
    class TriangulatedMesh : public Mesh
    {
    public:
      TriangulatedMesh(CoarseMesh             coarse_mesh,
                       const MeshDescription &description,
                       unsigned int           degree,
                       unsigned int           geometry_degree,
                       MPI_Comm               communicator);

      const CellComplex &
      complex() const override
      {
        return *forms;
      }

      std::uint64_t
      n_global_cells() const override
      {
        return triangulation->n_global_active_cells();
      }

      std::set<unsigned int>
      boundary_ids() const override
      {
        return all_boundary_ids(coarse);
      }

      std::set<unsigned int>
      boundary_ids(const std::string &name) const override
      {
        return find_boundary_ids(coarse, name);
      }

      const std::vector<std::string> &
      notices() const override
      {
        return coarse.notices;
      }

      std::uint64_t
      fingerprint() const override
      {
        return hash;
      }

      unsigned int
      base_level() const override
      {
        return coarse.refinements + description.global_refinements;
      }

      std::vector<CellKey>
      cell_keys() const override;

      void
      refine_to(const std::vector<CellKey> &cells) override;

      bool
      adapt(const std::vector<int> &changes) override;

    private:
      using Cell = typename Triangulation<dim, spacedim>::cell_iterator;

      static CellKey
      key_of(const Cell &cell)
      {
        return to_cell_key(cell->id(), dim);
      }

      /// The images of a tensor-product grid, with x running fastest.
      std::vector<Point<spacedim>>
      place(Cell cell, const std::vector<Point<dim>> &unit_points) const;

      /// Carries out one change for each owned cell.
      void
      change_cells(const std::vector<int> &changes);

      void
      make_forms();

      const CoarseMesh                   coarse;
      const MeshDescription              description;
      const std::uint64_t                hash;
      const unsigned int                 degree;
      const MPI_Comm                     communicator;
      const std::vector<double>          nodes;
      const ManifoldNodes<dim, spacedim> manifold_nodes;
      const std::unique_ptr<parallel::TriangulationBase<dim, spacedim>>
                                                    triangulation;
      const NodalMapping<dim, spacedim>             mapping;
      std::unique_ptr<DeRhamComplex<dim, spacedim>> forms;
    };

    template <int dim, int spacedim>
    TriangulatedMesh<dim, spacedim>::TriangulatedMesh(
      CoarseMesh             coarse_mesh,
      const MeshDescription &description,
      const unsigned int     degree,
      const unsigned int     geometry_degree,
      MPI_Comm               communicator)
      : coarse(std::move(coarse_mesh))
      , description(description)
      , hash(Mimetic::fingerprint(coarse))
      , degree(degree)
      , communicator(communicator)
      , nodes(gauss_lobatto(geometry_degree + 1).points)
      , manifold_nodes(
          description.type == MeshType::generator ? geometry_degree : 1)
      , triangulation(
          make_triangulation<dim, spacedim>(coarse, description, communicator))
      , mapping(geometry_degree, [this](const Cell &cell, const auto &points) {
        return place(cell, points);
      })
    {
      const unsigned int level = TriangulatedMesh::base_level();
      if (description.deformation)
        collectively(communicator, [&] {
          check_periodic_deformation(coarse,
                                     description.deformation,
                                     level,
                                     geometry_degree,
                                     communicator);
        });
      triangulation->refine_global(level);
      make_forms();
      if (description.deformation || description.type != MeshType::box)
        collectively(communicator,
                     [&] { check_for_folds(*forms, description); });
    }

    template <int dim, int spacedim>
    std::vector<Point<spacedim>>
    TriangulatedMesh<dim, spacedim>::place(
      Cell cell, const std::vector<Point<dim>> &unit_points) const
    {
      // Adapted cells are parts of their ancestor's polynomial, so that hanging
      // faces leave no gaps, and a change of mesh changes no volume.
      const SubCube part = ascend(cell, base_level());

      std::vector<Position> images;
      if (description.type == MeshType::generator)
        images = manifold_nodes(cell);
      else
        {
          const SubCube base = ascend(cell, 0);
          images             = coarse_cell_points(coarse,
                                      cell->index(),
                                      grid_in(dim, base, nodes));
        }
      if (description.deformation)
        deform(description.deformation, images);

      if (part.depth > 0 || unit_points.size() != images.size())
        {
          std::vector<double> line(
            std::lround(std::pow(unit_points.size(), 1. / dim)));
          for (unsigned int i = 0; i < line.size(); ++i)
            line[i] = unit_points[i][0];
          images =
            interpolate_positions(dim, nodes, images, grid_in(dim, part, line));
        }

      std::vector<Point<spacedim>> points(images.size());
      for (unsigned int i = 0; i < images.size(); ++i)
        for (unsigned int d = 0; d < spacedim; ++d)
          points[i][d] = images[i][d];
      return points;
    }

    template <int dim, int spacedim>
    void
    TriangulatedMesh<dim, spacedim>::make_forms()
    {
      forms.reset();
      forms = std::make_unique<DeRhamComplex<dim, spacedim>>(*triangulation,
                                                             mapping,
                                                             degree);
      forms->left_out = coarse.left_out;
    }

    template <int dim, int spacedim>
    std::vector<CellKey>
    TriangulatedMesh<dim, spacedim>::cell_keys() const
    {
      std::vector<CellKey> keys;
      keys.reserve(triangulation->n_locally_owned_active_cells());
      for (const auto &cell : triangulation->active_cell_iterators())
        if (cell->is_locally_owned())
          keys.push_back(key_of(cell));
      return keys;
    }

    /**
     * deal.II merges cells beside finer ones only if it sees that those merge
     * too, which it does not across ranks. Keeping them always makes the mesh
     * independent of the partition.
     */
    template <int dim, int spacedim>
    void
    keep_cells_beside_finer_ones(Triangulation<dim, spacedim> &triangulation)
    {
      std::map<unsigned int, std::vector<unsigned int>> groups;
      std::map<unsigned int, unsigned int>              group_of;
      if constexpr (dim > 1)
        GridTools::collect_coinciding_vertices(triangulation, groups, group_of);
      const auto original = [&](const unsigned int vertex) {
        const auto group = group_of.find(vertex);
        return group == group_of.end() ? vertex : groups[group->second][0];
      };

      std::vector<int> finest(triangulation.n_vertices());
      for (const auto &cell : triangulation.active_cell_iterators())
        if (!cell->is_artificial())
          for (const unsigned int v : cell->vertex_indices())
            {
              int &level = finest[original(cell->vertex_index(v))];
              level      = std::max(level, cell->level());
            }
      for (const auto &cell : triangulation.active_cell_iterators())
        for (const unsigned int v : cell->vertex_indices())
          if (cell->coarsen_flag_set() &&
              finest[original(cell->vertex_index(v))] > cell->level())
            cell->clear_coarsen_flag();
    }

    template <int dim, int spacedim>
    void
    TriangulatedMesh<dim, spacedim>::change_cells(
      const std::vector<int> &changes)
    {
      // In 1D every rank holds all cells, and has to flag them all.
      std::vector<int> flags(triangulation->n_active_cells(), 0);
      auto             change = changes.begin();
      for (const auto &cell : triangulation->active_cell_iterators())
        if (cell->is_locally_owned())
          flags[cell->active_cell_index()] = *change++;
      if (dim == 1)
        Utilities::MPI::sum(flags, communicator, flags);

      for (const auto &cell : triangulation->active_cell_iterators())
        if (const int flag = flags[cell->active_cell_index()]; flag > 0)
          cell->set_refine_flag();
        else if (flag < 0 && cell->level() > int(base_level()))
          cell->set_coarsen_flag();
      keep_cells_beside_finer_ones(*triangulation);
      triangulation->execute_coarsening_and_refinement();
    }

    template <int dim, int spacedim>
    bool
    TriangulatedMesh<dim, spacedim>::adapt(const std::vector<int> &changes)
    {
      const auto anywhere = [this](const bool condition) {
        return Utilities::MPI::max(int(condition), communicator) != 0;
      };
      if (anywhere(changes.size() != forms->n_cells))
        throw everywhere(InputError("Mesh::adapt() takes one change a cell."));

      bool may_change = false;
      for (unsigned int i = 0; i < changes.size(); ++i)
        may_change |=
          changes[i] > 0 ||
          (changes[i] < 0 && forms->cell(i)->level() > int(base_level()));
      if (!anywhere(may_change))
        return false;

      const std::vector<CellKey> before = cell_keys();
      change_cells(changes);
      if (!anywhere(cell_keys() != before))
        return false;
      make_forms();
      return true;
    }

    template <int dim, int spacedim>
    void
    TriangulatedMesh<dim, spacedim>::refine_to(
      const std::vector<CellKey> &cells)
    {
      std::vector<CellKey> wanted = cells;
      std::sort(wanted.begin(), wanted.end());

      // Refining what is not listed ends, since the number of cells grows.
      bool has_changed = false;
      while (true)
        {
          std::vector<int> changes;
          for (const CellKey &key : cell_keys())
            changes.push_back(
              !std::binary_search(wanted.begin(), wanted.end(), key));
          const std::uint64_t n_missing = Utilities::MPI::sum(
            std::uint64_t(std::count(changes.begin(), changes.end(), 1)),
            communicator);
          const std::uint64_t n_next =
            n_global_cells() + n_missing * ((1U << dim) - 1);
          if (n_missing == 0 || n_next > wanted.size() ||
              triangulation->n_global_levels() > most_levels(dim))
            {
              if (has_changed)
                make_forms();
              if (n_missing == 0 && n_next == wanted.size())
                return;
              throw everywhere(InputError(
                "The cells to restore are no refinement of this mesh."));
            }
          forms.reset();
          change_cells(changes);
          has_changed = true;
        }
    }
  } // namespace

  std::unique_ptr<Mesh>
  make_triangulated_mesh(CoarseMesh             coarse,
                         const MeshDescription &description,
                         const unsigned int     degree,
                         const unsigned int     geometry_degree,
                         MPI_Comm               communicator)
  {
    const auto make = [&](auto dim, auto spacedim) -> std::unique_ptr<Mesh> {
      return std::make_unique<TriangulatedMesh<dim, spacedim>>(
        std::move(coarse), description, degree, geometry_degree, communicator);
    };
    constexpr std::integral_constant<int, 1> one;
    constexpr std::integral_constant<int, 2> two;
    constexpr std::integral_constant<int, 3> three;
    return coarse.dim == 1      ? make(one, one) :
           coarse.dim == 3      ? make(three, three) :
           coarse.spacedim == 2 ? make(two, two) :
                                  make(two, three);
  }
} // namespace Mimetic
