#pragma once

#include <map>
#include <string>
#include <string_view>
#include <unordered_map>
#include <vector>

#include "coarse_mesh.h"
#include "periodicity.h"
#include "scanner.h"

// The readers take data only: they open no other file and run nothing. They
// exist because deal.II's GridIn drops curved nodes, periodicity and names, and
// trusts the counts in a file, while Gmsh's library executes scripts.
namespace Mimetic
{
  /// The reference cell of an element. Points and lines count as cubes.
  enum class Shape
  {
    cube,
    triangle,
    tetrahedron,
    wedge
  };

  /// What a mesh file says, whatever its format.
  struct MeshFile
  {
    /// A cell, or a face or other part of one.
    struct Element
    {
      unsigned int dim   = 0;
      unsigned int order = 1;
      /// Places in #points. For a cube, x runs fastest, and those left out are
      /// no_node. Other shapes have VTK's order.
      std::vector<unsigned int> nodes;
      /// The numbers of the groups that it belongs to.
      std::vector<unsigned int> groups;
      Shape                     shape = Shape::cube;

      unsigned int
      n_vertices() const;

      /// A vertex. In a cube, bit a of @p corner is its coordinate a.
      unsigned int
      vertex(unsigned int corner) const;
    };

    /// Adds a node, which the file calls @p tag.
    void
    add_node(const Scanner &in, long long tag, const Position &x);

    /// The place of that node in #points.
    unsigned int
    node(const Scanner &in, long long tag) const;

    /// Adds an element whose i-th node, `tags[i]`, belongs at `places[i]`.
    Element &
    add_element(const Scanner                   &in,
                unsigned int                     dim,
                unsigned int                     order,
                const std::vector<unsigned int> &places,
                const std::vector<long long>    &tags);

    /// Adds an element of another @p shape than a cube, linear or quadratic.
    Element &
    add_element(const Scanner                &in,
                Shape                         shape,
                const std::vector<long long> &tags);

    std::vector<Position>                       points;
    std::unordered_map<long long, unsigned int> places_by_tag;
    std::vector<Element>                        elements;
    /// The names of groups, by dimension and number.
    std::map<std::pair<unsigned int, unsigned int>, std::string> names;
    std::vector<PeriodicLink>                                    links;
    /// The keyword of a constraint between nodes, if the file has one.
    std::string constraint;
    bool        has_manifold_ids = false;
  };

  /// The largest number of a group.
  constexpr long long largest_group = 1000000000;

  /// Throws the message for a @p kind of element that cannot be split.
  [[noreturn]] void
  refuse_elements(const Scanner &in, const std::string &kind);

  /// Replaces each element by one cube for each of its vertices.
  void
  split_elements(MeshFile &file);

  MeshFile
  read_gmsh(Scanner &in);

  MeshFile
  read_vtk(Scanner &in);

  MeshFile
  read_ucd(Scanner &in);

  MeshFile
  read_abaqus(Scanner &in);

  /// Reads the @p bytes of the file @p name, whose format they tell.
  MeshFile
  parse_mesh_file(std::string bytes, const std::string &name);

  /// The cells of a @p file, checked, oriented and joined.
  CoarseMesh
  make_coarse_mesh(MeshFile file, const MeshDescription &description);
} // namespace Mimetic
