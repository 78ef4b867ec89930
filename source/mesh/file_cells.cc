#include <mimetic/base/exceptions.h>

#include <algorithm>

#include "base/text.h"
#include "cell_shapes.h"
#include "kernels/tensor_product.h"
#include "mesh_file.h"
#include "positions.h"
#include "topology.h"

namespace Mimetic
{
  using namespace Positions;

  namespace
  {
    /**
     * Adds the nodes that an element leaves out, by transfinite interpolation
     * from edges to faces and from faces to the inside. That is the serendipity
     * map of 8-node quadrilaterals and 20-node hexahedra.
     */
    void
    complete_nodes(MeshFile::Element &element, std::vector<Position> &points)
    {
      const unsigned int order   = element.order;
      const Extents      extents = cube_extents(element.dim, order + 1);
      for (unsigned int inner : {3U, 5U, 6U, 7U})
        for (unsigned int i = 0; i < element.nodes.size(); ++i)
          {
            const Extents site = coordinates_of(i, extents);
            unsigned int  bits = 0;
            for (unsigned int a = 0; a < 3; ++a)
              bits |= (site[a] % order != 0 ? 1U : 0U) << a;
            if (element.nodes[i] != no_node || bits != inner)
              continue;

            // In each inner direction: stay (0), or go to either end (1, 2).
            Position x{};
            for (unsigned int choice = 1; choice < 27; ++choice)
              {
                const Extents moves  = coordinates_of(choice, {3, 3, 3});
                Extents       source = site;
                double        weight = -1;
                for (unsigned int a = 0; a < 3; ++a)
                  if (moves[a] != 0)
                    {
                      const double s = double(site[a]) / order;
                      source[a]      = (moves[a] - 1) * order;
                      weight *= (inner >> a & 1) * (moves[a] == 1 ? s - 1 : -s);
                    }
                if (weight != 0)
                  x = x +
                      weight * points[element.nodes[index_of(source, extents)]];
              }
            element.nodes[i] = points.size();
            points.push_back(x);
          }
    }

    /// Gives an element the nodes of a higher @p order, and keeps its shape.
    void
    raise_order(MeshFile::Element     &element,
                const unsigned int     order,
                std::vector<Position> &points)
    {
      std::vector<Position> old;
      old.reserve(element.nodes.size());
      for (const unsigned int node : element.nodes)
        old.push_back(points[node]);

      const unsigned int dim = element.dim;
      MeshFile::Element  raised{dim, order, {}, {}};
      for (const Position &x :
           interpolate_positions(dim,
                                 equidistant_points(element.order),
                                 old,
                                 grid_in(dim, {}, equidistant_points(order))))
        {
          raised.nodes.push_back(points.size());
          points.push_back(x);
        }
      for (unsigned int corner = 0; corner < 1U << dim; ++corner)
        raised.nodes[order * index_of(coordinates_of(corner, {2, 2, 2}),
                                      cube_extents(dim, order + 1))] =
          element.vertex(corner);
      element = std::move(raised);
    }

    /// The cells, each once: format 2.2 of Gmsh lists one for each group.
    std::vector<MeshFile::Element>
    take_cells(MeshFile &file, const unsigned int dim)
    {
      unsigned int largest = 0;
      for (const MeshFile::Element &element : file.elements)
        largest = std::max(largest, element.dim);
      if (largest == 0)
        throw InputError("The file has no cells.");
      if (largest != dim)
        throw InputError(
          "The cells have dimension " + std::to_string(largest) +
          ", but Mesh/Dimension is " + std::to_string(dim) + "." +
          (largest < dim ? " Gmsh saves only physical groups if there are any, "
                           "so the domain needs one too." :
                           ""));

      std::vector<MeshFile::Element>        cells;
      std::set<std::array<unsigned int, 8>> seen;
      for (MeshFile::Element &element : file.elements)
        if (element.dim == dim)
          {
            std::array<unsigned int, 8> key{};
            for (unsigned int corner = 0; corner < 1U << dim; ++corner)
              key[corner] = element.vertex(corner);
            std::sort(key.begin(), key.end());
            if (seen.insert(key).second)
              cells.push_back(std::move(element));
          }
      return cells;
    }

    /// Fills points and nodes; returns the new number of each of the file's.
    std::vector<unsigned int>
    number_nodes(MeshFile &file, CoarseMesh &mesh)
    {
      std::vector<MeshFile::Element> cells = take_cells(file, mesh.dim);
      for (const MeshFile::Element &cell : cells)
        mesh.order = std::max(mesh.order, cell.order);
      if (double(cells.size()) * mesh.nodes_per_cell() >
          1e7 + 16. * file.points.size())
        throw InputError("Cells of very different orders are mixed. Give all "
                         "cells one order.");
      for (MeshFile::Element &cell : cells)
        {
          complete_nodes(cell, file.points);
          if (cell.order < mesh.order)
            raise_order(cell, mesh.order, file.points);
        }

      std::vector<unsigned int> numbers(file.points.size(), no_node);
      const auto                number = [&](const unsigned int node) {
        if (numbers[node] == no_node)
          {
            numbers[node] = mesh.points.size();
            mesh.points.push_back(file.points[node]);
          }
        return numbers[node];
      };
      for (const MeshFile::Element &cell : cells)
        for (unsigned int corner = 0; corner < 1U << mesh.dim; ++corner)
          number(cell.vertex(corner));
      mesh.n_vertices = mesh.points.size();
      for (const MeshFile::Element &cell : cells)
        for (const unsigned int node : cell.nodes)
          mesh.nodes.push_back(number(node));
      return numbers;
    }

    /// Drops the coordinates that are constant, unless the mesh is a surface.
    void
    choose_space(CoarseMesh &mesh)
    {
      const auto [lower, upper] = mesh.bounding_box();
      const double tolerance    = 1e-10 * length(upper - lower);
      mesh.spacedim             = mesh.dim;
      for (const Position &x : mesh.points)
        for (unsigned int d = mesh.dim; d < 3; ++d)
          if (std::abs(x[d] - lower[d]) > tolerance)
            mesh.spacedim = 3;
      if (mesh.dim == 1 && mesh.spacedim == 3)
        throw InputError("A mesh of dimension 1 has to run along the x axis. "
                         "If it is only the rim of a domain, mesh the inside.");
      if (mesh.dim < mesh.spacedim)
        mesh.notices.emplace_back("The cells do not lie in one plane z = "
                                  "constant, so they are a surface in space.");
      for (Position &x : mesh.points)
        std::fill(x.begin() + mesh.spacedim, x.end(), 0.);

      for (unsigned int cell = 0; cell < mesh.n_cells(); ++cell)
        if (!(mesh.shortest_edge(cell) > std::max(1e-3 * tolerance, 1e-30)))
          throw InputError("Two vertices of the cell at " +
                           describe(mesh.center(cell), mesh.spacedim) +
                           " coincide. Remesh it without collapsed cells.");
    }

    /// A face in one group has its number; one in several gets a new number.
    void
    assign_boundary_ids(const MeshFile                  &file,
                        const std::vector<unsigned int> &numbers,
                        CoarseMesh                      &mesh)
    {
      for (const CellFace &face : find_faces(mesh).boundary)
        mesh.boundary_ids[face_key(mesh.face_vertices(face.cell, face.face))] =
          0;

      std::map<FaceVertices, std::set<unsigned int>> memberships;
      std::set<FaceVertices>                         inside;
      unsigned int                                   last_id = 0;
      for (const MeshFile::Element &element : file.elements)
        if (element.dim + 1 == mesh.dim && !element.groups.empty())
          {
            FaceVertices key{no_node, no_node, no_node, no_node};
            for (unsigned int corner = 0; corner < 1U << element.dim; ++corner)
              key[corner] = numbers[element.vertex(corner)];
            key = face_key(key);
            if (mesh.boundary_ids.count(key) == 0)
              inside.insert(key);
            else
              memberships[key].insert(element.groups.begin(),
                                      element.groups.end());
            for (const unsigned int group : element.groups)
              last_id = std::max(last_id, group);
          }
      if (!inside.empty())
        mesh.notices.push_back(std::to_string(inside.size()) +
                               " tagged faces are not on the boundary; their "
                               "tags have no effect.");

      std::map<std::set<unsigned int>, unsigned int> ids;
      for (const auto &[key, groups] : memberships)
        {
          if (ids.count(groups) == 0)
            ids[groups] = groups.size() == 1 ? *groups.begin() : ++last_id;
          mesh.boundary_ids[key] = ids[groups];
        }
      std::map<unsigned int, std::set<unsigned int>> ids_of_group;
      for (const auto &[groups, id] : ids)
        for (const unsigned int group : groups)
          ids_of_group[group].insert(id);
      for (const auto &[group, members] : ids_of_group)
        mesh.boundary_names[std::to_string(group)] = members;
      for (const auto &[group, name] : file.names)
        if (group.first + 1 == mesh.dim)
          mesh.boundary_names[name].insert(ids_of_group[group.second].begin(),
                                           ids_of_group[group.second].end());
    }

    void
    renumber_link(PeriodicLink                    &link,
                  const std::vector<unsigned int> &numbers,
                  const CoarseMesh                &mesh)
    {
      std::map<unsigned int, unsigned int> copies;
      for (const auto &[node, copy] : link.copies)
        if (numbers[node] != no_node && numbers[copy] != no_node)
          copies[numbers[node]] = numbers[copy];
      link.copies = std::move(copies);
      std::set<unsigned int> originals;
      for (const unsigned int node : link.originals)
        originals.insert(numbers[node]);
      link.originals = std::move(originals);

      // A turn out of the plane of the mesh is a mirror image within it.
      for (unsigned int d = mesh.spacedim; link.motion && d < 3; ++d)
        {
          link.motion->rows[d]  = Motion().rows[d];
          link.motion->shift[d] = 0;
        }
    }
  } // namespace

  CoarseMesh
  make_coarse_mesh(MeshFile file, const MeshDescription &description)
  {
    CoarseMesh mesh;
    mesh.dim = description.dim;
    if (file.has_manifold_ids)
      mesh.notices.emplace_back("Its manifold ids have no effect: the cells "
                                "have the shapes that their nodes give.");
    try
      {
        if (!file.constraint.empty() && description.use_file_periodicity &&
            description.periodic == std::array<bool, 3>{})
          throw InputError(
            "The constraints of " + in_quotes(file.constraint) +
            " cannot be read. If they state a periodicity, set Mesh/Periodic "
            "directions. To leave them out, set Mesh/Use file periodicity = "
            "false.");
        if (std::any_of(file.elements.begin(),
                        file.elements.end(),
                        [](const MeshFile::Element &element) {
                          return element.shape != Shape::cube;
                        }))
          {
            for (MeshFile::Element &element : file.elements)
              if (element.shape == Shape::cube)
                complete_nodes(element, file.points);
            split_elements(file);
            mesh.notices.emplace_back(
              mesh.dim == 2 ?
                "It has triangles, so each cell is split into one "
                "quadrilateral for each of its vertices." :
                "It has tetrahedra or wedges, so each cell is split into one "
                "hexahedron for each of its vertices.");
          }
        const std::vector<unsigned int> numbers = number_nodes(file, mesh);
        choose_space(mesh);
        if (const unsigned int n = repair_winding(mesh); n > 0)
          mesh.notices.push_back(std::to_string(n) + " of " +
                                 std::to_string(mesh.n_cells()) +
                                 " cells were wound the other way, and are "
                                 "renumbered.");
        assign_boundary_ids(file, numbers, mesh);

        for (PeriodicLink &link : file.links)
          renumber_link(link, numbers, mesh);
        if (description.use_file_periodicity)
          join_linked_faces(mesh, std::move(file.links));
        if (!mesh.joins.empty())
          mesh.notices.push_back("The file's periodicity joins " +
                                 std::to_string(mesh.joins.size()) +
                                 " pairs of faces.");
        join_ends(mesh, description.periodic);
        if (!description.allow_slits)
          refuse_slits(mesh);
        align_edges(mesh);
      }
    catch (const InputError &error)
      {
        throw InputError(description.file_name + ": " + error.what());
      }

    for (std::string &notice : mesh.notices)
      notice.insert(0, description.file_name + ": ");
    return mesh;
  }
} // namespace Mimetic
