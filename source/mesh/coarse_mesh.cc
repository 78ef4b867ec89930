#include "coarse_mesh.h"

#include <mimetic/base/exceptions.h>

#include <algorithm>
#include <limits>

#include "kernels/tensor_product.h"
#include "positions.h"

namespace Mimetic
{
  using namespace Positions;

  FaceVertices
  face_key(FaceVertices vertices)
  {
    std::sort(vertices.begin(), vertices.end());
    return vertices;
  }

  Position
  Motion::rotate(const Position &x) const
  {
    return {dot(rows[0], x), dot(rows[1], x), dot(rows[2], x)};
  }

  Position
  Motion::operator()(const Position &x) const
  {
    return rotate(x) + shift;
  }

  unsigned int
  CoarseMesh::nodes_per_cell() const
  {
    return n_entries(cube_extents(dim, order + 1));
  }

  unsigned int
  CoarseMesh::n_cells() const
  {
    return nodes.size() / nodes_per_cell();
  }

  unsigned int
  CoarseMesh::vertex(const unsigned int cell, const unsigned int corner) const
  {
    const Extents site{order * (corner & 1),
                       order * (corner >> 1 & 1),
                       order * (corner >> 2)};
    return nodes[std::size_t(cell) * nodes_per_cell() +
                 index_of(site, cube_extents(dim, order + 1))];
  }

  FaceVertices
  CoarseMesh::face_vertices(const unsigned int cell,
                            const unsigned int face) const
  {
    FaceVertices result{no_node, no_node, no_node, no_node};
    for (unsigned int corner = 0, i = 0; corner < 1U << dim; ++corner)
      if ((corner >> face / 2 & 1) == face % 2)
        result[i++] = vertex(cell, corner);
    return result;
  }

  Position
  CoarseMesh::center(const FaceVertices &face) const
  {
    const unsigned int n = (1U << dim) / 2;
    Position           sum{};
    for (unsigned int i = 0; i < n; ++i)
      sum = sum + points[face[i]];
    return (1. / n) * sum;
  }

  Position
  CoarseMesh::center(const unsigned int cell) const
  {
    return 0.5 *
           (center(face_vertices(cell, 0)) + center(face_vertices(cell, 1)));
  }

  double
  CoarseMesh::shortest_edge(const unsigned int cell) const
  {
    double shortest = std::numeric_limits<double>::max();
    for (unsigned int corner = 0; corner < 1U << dim; ++corner)
      for (unsigned int bit = 1; bit < 1U << dim; bit *= 2)
        if ((corner & bit) == 0)
          shortest = std::min(shortest,
                              length(points[vertex(cell, corner | bit)] -
                                     points[vertex(cell, corner)]));
    return shortest;
  }

  std::array<Position, 2>
  CoarseMesh::bounding_box() const
  {
    std::array<Position, 2> box{points[0], points[0]};
    for (unsigned int v = 0; v < n_vertices; ++v)
      for (unsigned int d = 0; d < 3; ++d)
        {
          box[0][d] = std::min(box[0][d], points[v][d]);
          box[1][d] = std::max(box[1][d], points[v][d]);
        }
    return box;
  }

  std::uint64_t
  fingerprint(const CoarseMesh &mesh)
  {
    // FNV-1a, a byte at a time.
    std::uint64_t hash = 14695981039346656037ULL;
    const auto    add  = [&hash](const std::uint64_t word) {
      for (unsigned int byte = 0; byte < 8; ++byte)
        hash = (hash ^ (word >> 8 * byte & 255)) * 1099511628211ULL;
    };

    // Coordinates are rounded, so that another machine's last bits do not
    // count, in a unit that puts no round number on the edge between two.
    const auto [lower, upper] = mesh.bounding_box();
    const double step =
      std::exp(std::round(std::log(length(upper - lower)) + 0.1) - 16.5);
    add(mesh.dim);
    add(mesh.spacedim);
    add(mesh.refinements);
    add(std::llround(std::log(step)));
    for (const unsigned int node : mesh.nodes)
      {
        add(node);
        const Position &x = mesh.points[node];
        for (const double value : mesh.projection ? mesh.projection(x) : x)
          add(std::llround(std::fmod(value / step, 1e15)));
      }
    for (const auto &[key, id] : mesh.boundary_ids)
      add(id);
    for (const Join &join : mesh.joins)
      for (unsigned int i = 0; i < 4; ++i)
        add(std::uint64_t(join.first[i]) << 32 | join.second[i]);
    return hash;
  }

  std::set<unsigned int>
  all_boundary_ids(const CoarseMesh &mesh)
  {
    std::set<unsigned int> ids;
    for (const auto &[key, id] : mesh.boundary_ids)
      ids.insert(id);
    return ids;
  }

  std::set<unsigned int>
  find_boundary_ids(const CoarseMesh &mesh, const std::string &name)
  {
    const std::set<unsigned int> existing = all_boundary_ids(mesh);

    std::map<std::string, std::set<unsigned int>> known;
    for (const unsigned int id : existing)
      known[std::to_string(id)].insert(id);
    for (const auto &[label, ids] : mesh.boundary_names)
      for (const unsigned int id : ids)
        if (existing.count(id) != 0)
          known[label].insert(id);
    if (const auto exact = known.find(name); exact != known.end())
      return exact->second;

    std::vector<std::string> labels, alike;
    labels.reserve(known.size());
    for (const auto &[label, ids] : known)
      {
        labels.push_back(label);
        if (!parse_integer(label) && name_key(label) == name_key(name))
          alike.push_back(label);
      }
    if (alike.size() == 1)
      return known[alike[0]];

    std::string message = "The mesh has no boundary " + in_quotes(name) + ".";
    if (mesh.boundary_names.count(name) != 0)
      message += " The faces of that name are periodic or inside the domain.";
    else if (const auto nearest = nearest_name(name, labels);
             nearest && !parse_integer(name))
      message += " Did you mean " + in_quotes(*nearest) + "?";
    constexpr std::size_t most_listed = 40;
    if (labels.size() > most_listed)
      {
        labels.resize(most_listed);
        labels.back() = "..";
      }
    throw InputError(message + (labels.empty() ? " It has no boundary at all." :
                                                 " Its boundaries are: " +
                                                   join(labels, ", ") + "."));
  }
} // namespace Mimetic
