#include "mesh_file.h"

#include <mimetic/base/exceptions.h>

#include <algorithm>
#include <numeric>

#include "base/text.h"
#include "kernels/tensor_product.h"

namespace Mimetic
{
  namespace
  {
    bool
    begins_with(const std::string_view text, const std::string_view start)
    {
      return lower_case(text.substr(0, start.size())) == start;
    }

    /// Whether the header announces binary data, which must not be decoded.
    bool
    announces_binary(const std::string_view bytes)
    {
      Scanner header(bytes.substr(0, 1024), "", false);
      if (header.accept("$MeshFormat"))
        {
          header.line();
          Scanner format(header.line(), "", false);
          format.skip(format.at_end() ? 0 : 1, "the version");
          return format.accept("1");
        }
      if (!begins_with(header.line(), "# vtk"))
        return false;
      header.line();
      return header.accept("BINARY");
    }
  } // namespace

  unsigned int
  MeshFile::Element::n_vertices() const
  {
    return shape == Shape::cube  ? 1U << dim :
           shape == Shape::wedge ? 6 :
                                   dim + 1;
  }

  unsigned int
  MeshFile::Element::vertex(const unsigned int corner) const
  {
    if (shape != Shape::cube)
      return nodes[corner];
    return nodes[order * index_of(coordinates_of(corner, {2, 2, 2}),
                                  cube_extents(dim, order + 1))];
  }

  void
  MeshFile::add_node(const Scanner &in, const long long tag, const Position &x)
  {
    if (!places_by_tag.emplace(tag, points.size()).second)
      in.fail("Node " + std::to_string(tag) + " is defined twice.");
    points.push_back(x);
  }

  unsigned int
  MeshFile::node(const Scanner &in, const long long tag) const
  {
    const auto place = places_by_tag.find(tag);
    if (place == places_by_tag.end())
      in.fail("Node " + std::to_string(tag) +
              " is used, but not defined before.");
    return place->second;
  }

  MeshFile::Element &
  MeshFile::add_element(const Scanner                   &in,
                        const unsigned int               dim,
                        const unsigned int               order,
                        const std::vector<unsigned int> &places,
                        const std::vector<long long>    &tags)
  {
    Element element{dim, order, {}, {}};
    element.nodes.assign(n_entries(cube_extents(dim, order + 1)), no_node);
    for (std::size_t i = 0; i < tags.size(); ++i)
      element.nodes[places[i]] = node(in, tags[i]);

    std::vector<long long> sorted = tags;
    std::sort(sorted.begin(), sorted.end());
    if (const auto twice = std::adjacent_find(sorted.begin(), sorted.end());
        twice != sorted.end())
      in.fail("This element has node " + std::to_string(*twice) +
              " twice. Save collapsed cells as the triangles or wedges that "
              "they stand for.");
    return elements.emplace_back(std::move(element));
  }

  MeshFile::Element &
  MeshFile::add_element(const Scanner                &in,
                        const Shape                   shape,
                        const std::vector<long long> &tags)
  {
    Element like{shape == Shape::triangle ? 2U : 3U, 1, {}, {}, shape};
    const std::size_t n_quadratic =
      shape == Shape::wedge ? 6 : 4 * like.dim - 2;
    if (tags.size() != like.n_vertices() && tags.size() != n_quadratic)
      refuse_elements(in,
                      "triangles, tetrahedra or wedges with " +
                        std::to_string(tags.size()) + " nodes");

    std::vector<unsigned int> places(tags.size());
    std::iota(places.begin(), places.end(), 0);
    Element &element = add_element(
      in, like.dim, tags.size() == like.n_vertices() ? 1 : 2, places, tags);
    element.nodes.resize(tags.size());
    element.shape = shape;
    return element;
  }

  void
  refuse_elements(const Scanner &in, const std::string &kind)
  {
    in.fail("The mesh has " + kind +
            ", which are not read. Mesh it with quadrilaterals or hexahedra of "
            "any order, with linear or quadratic triangles or tetrahedra, or "
            "with linear wedges.");
  }

  MeshFile
  parse_mesh_file(std::string bytes, const std::string &name)
  {
    const bool is_binary = announces_binary(bytes);
    if (!is_binary)
      bytes = plain_punctuation(decode_text(std::move(bytes), name));

    Scanner in(bytes, name, is_binary);
    if (in.at_end())
      throw InputError(name + ": The mesh file is empty.");
    const std::string_view first = in.peek();
    const std::string_view start =
      std::string_view(bytes).substr(first.data() - bytes.data());
    if (first[0] == '$')
      return read_gmsh(in);
    if (first[0] == '*')
      return read_abaqus(in);
    if (begins_with(start, "# vtk"))
      return read_vtk(in);
    if (first[0] == '#' || parse_integer(first))
      return read_ucd(in);
    if (first[0] == '<')
      throw InputError(name + ": XML files such as .vtu are not read. Save the "
                              "mesh as a legacy VTK file (.vtk).");
    throw InputError(name + ": This is no Gmsh, UCD, Abaqus or VTK mesh: it " +
                     "begins with " + in_quotes(first) +
                     ". If it is a Gmsh script, which is never run, mesh it "
                     "first: gmsh -2 file.geo (-3 for 3D).");
  }
} // namespace Mimetic
