#pragma once

#include <mimetic/basis/lattice.h>
#include <mimetic/forms/cell_complex.h>

#include <array>
#include <cstdint>
#include <functional>
#include <map>
#include <set>
#include <string>
#include <vector>

#include "basis/tensor_grid.h"
#include "mesh_description.h"

namespace Mimetic
{
  /// Stands for a node that is not there.
  constexpr unsigned int no_node = static_cast<unsigned int>(-1);

  /// The vertices of a face, and then no_node.
  using FaceVertices = std::array<unsigned int, 4>;

  /// The same in ascending order, which identifies the face.
  FaceVertices
  face_key(FaceVertices vertices);

  /// The map x ↦ R x + shift.
  struct Motion
  {
    std::array<Position, 3> rows{{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}}; ///< R.
    Position                shift{};

    Position
    rotate(const Position &x) const;

    Position
    operator()(const Position &x) const;
  };

  /// Two boundary faces that periodicity makes one.
  struct Join
  {
    unsigned int cell;   ///< The cell of the first face.
    FaceVertices first;  ///< The vertices of that face.
    FaceVertices second; ///< Their images.
    unsigned int motion; ///< The place of the map in CoarseMesh::motions.
  };

  /// The cells before refinement, as plain data that every rank holds.
  struct CoarseMesh
  {
    unsigned int
    nodes_per_cell() const;

    unsigned int
    n_cells() const;

    /// A cell's vertex. Bit a of @p corner is its coordinate in direction a.
    unsigned int
    vertex(unsigned int cell, unsigned int corner) const;

    /// The vertices of face 2 * direction + side, in the order of the corners.
    FaceVertices
    face_vertices(unsigned int cell, unsigned int face) const;

    /// The mean of these vertices.
    Position
    center(const FaceVertices &face) const;

    /// The mean of a cell's vertices.
    Position
    center(unsigned int cell) const;

    double
    shortest_edge(unsigned int cell) const;

    /// The smallest and the largest coordinates of the vertices.
    std::array<Position, 2>
    bounding_box() const;

    unsigned int dim      = 0;
    unsigned int spacedim = 0;
    /// A cell is the interpolant of (order+1)^dim evenly spaced nodes.
    unsigned int order = 1;
    /// The vertices, and then the other nodes.
    std::vector<Position> points;
    unsigned int          n_vertices = 0;
    /// For each cell the places of its nodes in #points, x running fastest.
    std::vector<unsigned int> nodes;
    /// If present, it takes the interpolant to the true shape.
    std::function<Position(const Position &)> projection;
    /// Refinements that the description implies, besides its global ones.
    unsigned int refinements = 0;

    /// The id of every boundary face that is not joined, by face_key().
    std::map<FaceVertices, unsigned int> boundary_ids;
    /// The ids that a name, or the number of a group, stands for.
    std::map<std::string, std::set<unsigned int>> boundary_names;
    std::vector<Join>                             joins;
    std::vector<Motion>                           motions;

    /// For CellComplex::left_out.
    std::shared_ptr<const LeftOutCells> left_out;

    std::vector<std::string> notices;
  };

  /// See Mesh::fingerprint().
  std::uint64_t
  fingerprint(const CoarseMesh &mesh);

  /// See Mesh::boundary_ids().
  std::set<unsigned int>
  find_boundary_ids(const CoarseMesh &mesh, const std::string &name);

  /// The ids that some boundary face has.
  std::set<unsigned int>
  all_boundary_ids(const CoarseMesh &mesh);
} // namespace Mimetic
