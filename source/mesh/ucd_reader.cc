// deal.II's GridIn::read_ucd() refuses triangles and cells that are wound both
// ways, and its errors name no line.
#include "base/text.h"
#include "mesh_file.h"
#include "node_orders.h"

namespace Mimetic
{
  MeshFile
  read_ucd(Scanner &in)
  {
    while (!in.at_end() && in.peek()[0] == '#')
      {
        in.word("a comment");
        in.line();
      }
    std::size_t n_nodes = in.count("the number of nodes of a UCD file");
    if (in.at_line_end())
      in.fail("A UCD file begins with five counts on one line. Files with "
              "several time steps are not read.");
    std::size_t n_cells  = in.count("the number of cells of a UCD file");
    bool        has_data = false;
    while (!in.at_line_end())
      has_data |= in.integer("the number of data of a UCD file") != 0;

    MeshFile file;
    for (; n_nodes > 0; --n_nodes)
      {
        const long long tag = in.integer("a node's number");
        file.add_node(in, tag, in.position());
      }

    const std::map<std::string, std::pair<unsigned int, Shape>> types{
      {"pt", {0, Shape::cube}},
      {"line", {1, Shape::cube}},
      {"quad", {2, Shape::cube}},
      {"hex", {3, Shape::cube}},
      {"tri", {2, Shape::triangle}},
      {"tet", {3, Shape::tetrahedron}},
      {"prism", {3, Shape::wedge}}};
    const std::array<std::vector<unsigned int>, 4> places{
      {{0}, vtk_node_order(1, 1), vtk_node_order(2, 1), vtk_node_order(3, 1)}};
    for (; n_cells > 0; --n_cells)
      {
        in.integer("a cell's number");
        const long long   material = in.integer("a material id");
        const std::string type     = lower_case(in.word("a cell type"));
        if (type == "pyr")
          refuse_elements(in, "pyramids");
        if (types.count(type) == 0)
          in.fail("The cell type " + in_quotes(type) +
                  " is none of pt, line, tri, quad, tet, prism and hex.");

        const auto [dim, shape] = types.at(type);
        std::vector<long long> tags(
          MeshFile::Element{dim, 1, {}, {}, shape}.n_vertices());
        for (long long &tag : tags)
          tag = in.integer("a node's number");
        auto &element = shape == Shape::cube ?
                          file.add_element(in, dim, 1, places[dim], tags) :
                          file.add_element(in, shape, tags);
        // deal.II marks interior faces with -1, or with its unsigned twin.
        if (material >= 0 && material <= largest_group)
          element.groups = {static_cast<unsigned int>(material)};
      }
    if (!has_data && !in.at_end() && parse_integer(in.word("")))
      in.fail("There are more cells than the first line announces.");
    return file;
  }
} // namespace Mimetic
