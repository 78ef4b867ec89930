#include "grid.h"

#include <deal.II/distributed/shared_tria.h>
#include <deal.II/distributed/tria.h>
#include <deal.II/grid/grid_generator.h>
#include <deal.II/grid/grid_tools.h>

#include <mimetic/base/exceptions.h>

#include <algorithm>

#include "base/compat.h"

namespace Mimetic
{
  using namespace dealii;

  namespace
  {
    template <typename Cell>
    FaceVertices
    vertices_of_face(const Cell &cell, const unsigned int face)
    {
      FaceVertices vertices{no_node, no_node, no_node, no_node};
      for (unsigned int i = 0; i < cell->n_vertices() / 2; ++i)
        vertices[i] = cell->face(face)->vertex_index(i);
      return vertices;
    }

    template <int dim, int spacedim>
    std::pair<CoarseMesh, bool>
    run_generator(const GeneratorCall &call)
    {
      Triangulation<dim, spacedim> triangulation;
      try
        {
          GridGenerator::generate_from_name_and_arguments(
            triangulation,
            call.name,
            call.arguments + Compat::later_generator_arguments(call.name));
        }
      catch (const ExceptionBase &)
        {
          // Reported below, like an empty result.
          triangulation.clear();
        }
      if (triangulation.n_cells() == 0)
        throw InputError("Mesh/Generator arguments: deal.II's " + call.name +
                         " makes no mesh from " + call.arguments + ".");

      CoarseMesh mesh;
      mesh.dim        = dim;
      mesh.spacedim   = spacedim;
      mesh.n_vertices = triangulation.n_vertices();
      mesh.points.resize(mesh.n_vertices);
      for (unsigned int v = 0; v < mesh.n_vertices; ++v)
        for (unsigned int d = 0; d < spacedim; ++d)
          mesh.points[v][d] = triangulation.get_vertices()[v][d];
      for (const auto &cell : triangulation.cell_iterators_on_level(0))
        {
          for (const unsigned int v : cell->vertex_indices())
            mesh.nodes.push_back(cell->vertex_index(v));
          for (const unsigned int face : cell->face_indices())
            if (cell->at_boundary(face))
              mesh.boundary_ids[face_key(vertices_of_face(cell, face))] =
                cell->face(face)->boundary_id();
        }
      const auto manifolds = triangulation.get_manifold_ids();
      return {std::move(mesh),
              std::any_of(manifolds.begin(),
                          manifolds.end(),
                          [](const auto id) {
                            return id != numbers::flat_manifold_id;
                          })};
    }

    template <int dim, int spacedim>
    void
    create_cells(Triangulation<dim, spacedim> &triangulation,
                 const CoarseMesh             &coarse)
    {
      std::vector<Point<spacedim>> vertices(coarse.n_vertices);
      for (unsigned int v = 0; v < coarse.n_vertices; ++v)
        for (unsigned int d = 0; d < spacedim; ++d)
          vertices[v][d] = coarse.points[v][d];
      std::vector<CellData<dim>> cells(coarse.n_cells());
      for (unsigned int cell = 0; cell < cells.size(); ++cell)
        for (unsigned int corner = 0; corner < 1U << dim; ++corner)
          cells[cell].vertices[corner] = coarse.vertex(cell, corner);
      triangulation.create_triangulation(vertices, cells, SubCellData());
    }

    /// deal.II's orientation of a @p join, from the faces' own vertices.
    template <int dim>
    auto
    orientation_of(const Join         &join,
                   const FaceVertices &first,
                   const FaceVertices &second)
    {
      const auto place = [](const FaceVertices &list, const unsigned int v) {
        return static_cast<unsigned int>(
          std::find(list.begin(), list.end(), v) - list.begin());
      };
      const auto image = [&](const unsigned int i) {
        return place(second, join.second[place(join.first, first[i])]);
      };
      return Compat::periodic_orientation<dim>({image(0), image(1)});
    }
  } // namespace

  std::pair<CoarseMesh, bool>
  generate_coarse_mesh(const unsigned int dim, const GeneratorCall &call)
  {
    return dim == 1           ? run_generator<1, 1>(call) :
           dim == 3           ? run_generator<3, 3>(call) :
           call.spacedim == 2 ? run_generator<2, 2>(call) :
                                run_generator<2, 3>(call);
  }

  template <int dim, int spacedim>
  std::unique_ptr<parallel::TriangulationBase<dim, spacedim>>
  make_triangulation(const CoarseMesh      &coarse,
                     const MeshDescription &description,
                     MPI_Comm               communicator)
  {
    std::unique_ptr<parallel::TriangulationBase<dim, spacedim>> triangulation;
    if constexpr (dim == 1)
      {
        using Shared  = parallel::shared::Triangulation<1>;
        triangulation = std::make_unique<Shared>(communicator,
                                                 Shared::none,
                                                 false,
                                                 Shared::partition_zorder);
      }
    else
      triangulation =
        std::make_unique<parallel::distributed::Triangulation<dim, spacedim>>(
          communicator);

    if (description.type == MeshType::generator)
      {
        const GeneratorCall call = generator_call(description);
        GridGenerator::generate_from_name_and_arguments(
          *triangulation,
          call.name,
          call.arguments + Compat::later_generator_arguments(call.name));
      }
    else
      create_cells(*triangulation, coarse);

    using Cell = typename Triangulation<dim, spacedim>::cell_iterator;
    std::map<FaceVertices, std::pair<Cell, unsigned int>> joined;
    for (const Cell &cell : triangulation->cell_iterators_on_level(0))
      for (const unsigned int face : cell->face_indices())
        if (cell->at_boundary(face))
          {
            const FaceVertices key = face_key(vertices_of_face(cell, face));
            if (const auto id = coarse.boundary_ids.find(key);
                id != coarse.boundary_ids.end())
              cell->face(face)->set_boundary_id(id->second);
            else
              joined[key] = {cell, face};
          }

    std::vector<GridTools::PeriodicFacePair<Cell>> pairs;
    pairs.reserve(coarse.joins.size());
    for (const Join &join : coarse.joins)
      {
        const auto &[cell_a, face_a] = joined.at(face_key(join.first));
        const auto &[cell_b, face_b] = joined.at(face_key(join.second));
        pairs.push_back({{cell_a, cell_b},
                         {face_a, face_b},
                         orientation_of<dim>(join,
                                             vertices_of_face(cell_a, face_a),
                                             vertices_of_face(cell_b, face_b)),
                         FullMatrix<double>()});
      }
    if (!pairs.empty())
      triangulation->add_periodicity(pairs);
    return triangulation;
  }

  template std::unique_ptr<parallel::TriangulationBase<1, 1>>
  make_triangulation(const CoarseMesh &, const MeshDescription &, MPI_Comm);
  template std::unique_ptr<parallel::TriangulationBase<2, 2>>
  make_triangulation(const CoarseMesh &, const MeshDescription &, MPI_Comm);
  template std::unique_ptr<parallel::TriangulationBase<3, 3>>
  make_triangulation(const CoarseMesh &, const MeshDescription &, MPI_Comm);
  template std::unique_ptr<parallel::TriangulationBase<2, 3>>
  make_triangulation(const CoarseMesh &, const MeshDescription &, MPI_Comm);
} // namespace Mimetic
