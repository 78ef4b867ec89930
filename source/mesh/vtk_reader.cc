// deal.II's GridIn::read_vtk() takes text of one version of the format, and
// linear cells only.
#include <algorithm>
#include <numeric>

#include "base/text.h"
#include "kernels/tensor_product.h"
#include "mesh_file.h"
#include "node_orders.h"
#include "positions.h"

namespace Mimetic
{
  using namespace Positions;

  namespace
  {
    /**
     * VTK before 9.1 listed a Lagrange hexahedron's last two edges the other
     * way round, and a legacy file does not say which order it has.
     */
    void
    sort_out_last_edges(const MeshFile &file, MeshFile::Element &element)
    {
      const unsigned int n  = element.order + 1;
      const auto         at = [&](const unsigned int i, const unsigned int k) {
        return index_of({i * (n - 1), n - 1, k}, {n, n, n});
      };
      const auto along_x = [&](const unsigned int k) {
        return file.points[element.nodes[at(1, k)]] -
               file.points[element.nodes[at(0, k)]];
      };
      if (dot(along_x(0), along_x(1)) < 0)
        for (unsigned int k = 1; k + 1 < n; ++k)
          std::swap(element.nodes[at(0, k)], element.nodes[at(1, k)]);
    }

    /// Reads a legacy VTK file with an unstructured grid.
    class VtkReader
    {
    public:
      explicit VtkReader(Scanner &in)
        : in(in)
      {}

      MeshFile
      read();

    private:
      struct DataType
      {
        unsigned int bytes; ///< Zero for text.
        bool         is_real;
      };

      /// Reads the name of a type, and passes over the rest of its line.
      DataType
      read_data_type();

      DataType
      data_type(const std::string &name) const;

      void
      read_points();

      void
      read_cells();

      void
      read_cell_types();

      void
      add_cell(long long type, const std::vector<long long> &tags);

      void
      read_attribute(const std::string &keyword);

      void
      read_array(const std::string &name, std::size_t n, DataType type);

      void
      skip_metadata();

      Scanner                            &in;
      MeshFile                            file;
      bool                                is_binary = false;
      std::vector<std::vector<long long>> cells;
      /// Whether the attributes belong to cells, and how many tuples they have.
      bool        is_cell_data = false;
      std::size_t n_tuples     = 0;
      /// The node orders so far, by dimension and order.
      std::map<std::array<unsigned int, 2>, std::vector<unsigned int>> orders;
    };

    MeshFile
    VtkReader::read()
    {
      in.word("the header");
      in.line();
      in.line();
      is_binary = in.accept("BINARY");
      if (!is_binary)
        in.expect("ASCII");
      in.is_big_endian = true;
      in.expect("DATASET");
      if (const auto kind = in.word("the kind of data set");
          lower_case(kind) != "unstructured_grid")
        in.fail("The data set is " + in_quotes(kind) +
                ". Save it as an UNSTRUCTURED_GRID (in ParaView, apply Append "
                "Datasets first).");

      while (!in.at_end())
        {
          const std::string keyword = lower_case(in.word("a keyword"));
          if (keyword == "points")
            read_points();
          else if (keyword == "cells")
            read_cells();
          else if (keyword == "cell_types")
            read_cell_types();
          else if (keyword == "cell_data" || keyword == "point_data")
            {
              is_cell_data = keyword == "cell_data";
              n_tuples     = std::clamp(in.integer("a count"), 0LL, 1LL << 32);
            }
          else
            read_attribute(keyword);
          skip_metadata();
        }
      if (file.elements.size() != cells.size())
        in.fail("The file has no CELL_TYPES for its CELLS. It is cut short.");
      return std::move(file);
    }

    VtkReader::DataType
    VtkReader::data_type(const std::string &name) const
    {
      // clang-format off
      static const std::map<std::string, unsigned int> widths{
        {"float", 4}, {"double", 8}, {"char", 1}, {"signed_char", 1},
        {"unsigned_char", 1}, {"short", 2}, {"unsigned_short", 2}, {"int", 4},
        {"unsigned_int", 4}, {"long", 8}, {"unsigned_long", 8}, {"vtkidtype", 4},
        {"vtktypeint32", 4}, {"vtktypeuint32", 4}, {"vtktypeint64", 8},
        {"vtktypeuint64", 8}};
      // clang-format on
      const auto width = widths.find(name);
      if (width == widths.end() && is_binary)
        in.fail("Binary data of type " + in_quotes(name) +
                " are not read. Save the file as text, or without that array.");
      return {is_binary ? width->second : 0,
              name == "float" || name == "double"};
    }

    VtkReader::DataType
    VtkReader::read_data_type()
    {
      const DataType type = data_type(lower_case(in.word("a data type")));
      if (is_binary)
        in.line();
      return type;
    }

    void
    VtkReader::skip_metadata()
    {
      if (!in.accept("METADATA"))
        return;
      in.line();
      while (!in.line().empty())
        continue;
    }

    void
    VtkReader::read_points()
    {
      const std::size_t n    = in.count("the number of points");
      const DataType    type = read_data_type();
      if (is_binary && !type.is_real)
        in.fail("The points have to be of type float or double.");
      for (std::size_t i = 0; i < n; ++i)
        file.add_node(in, i, in.position(type.bytes));
    }

    void
    VtkReader::read_cells()
    {
      const std::size_t n    = in.count("the number of cells");
      const std::size_t size = in.count("the size of the cell list");
      in.line();
      const auto add = [this](const std::size_t n_points, const auto bytes) {
        for (long long &tag : cells.emplace_back(n_points))
          file.node(in, tag = in.integer("a point's number", bytes));
      };

      if (!in.accept("OFFSETS"))
        {
          const unsigned int bytes = is_binary ? 4 : 0;
          for (std::size_t i = 0; i < n; ++i)
            add(in.count("the number of a cell's points", bytes), bytes);
          return;
        }

      std::vector<long long> offsets(n);
      unsigned int           bytes = read_data_type().bytes;
      for (long long &offset : offsets)
        offset = in.integer("an offset", bytes);
      if (n == 0 || offsets[0] != 0 || std::size_t(offsets.back()) != size ||
          !std::is_sorted(offsets.begin(), offsets.end()))
        in.fail("The offsets do not rise from 0 to the size of the cell list.");
      skip_metadata();
      in.expect("CONNECTIVITY");
      bytes = read_data_type().bytes;
      for (std::size_t i = 1; i < n; ++i)
        add(offsets[i] - offsets[i - 1], bytes);
    }

    void
    VtkReader::read_cell_types()
    {
      if (in.count("the number of cells") != cells.size() ||
          !file.elements.empty())
        in.fail("CELL_TYPES has to follow CELLS once, with the same count.");
      if (is_binary)
        in.line();
      for (const std::vector<long long> &tags : cells)
        add_cell(in.integer("a cell type", is_binary ? 4 : 0), tags);
    }

    void
    VtkReader::add_cell(const long long               type,
                        const std::vector<long long> &tags)
    {
      // The dimension, the order and the number of points of each type.
      // clang-format off
      static const std::map<long long, std::array<unsigned int, 3>> types{
        {1, {0, 1, 1}}, {3, {1, 1, 2}}, {4, {1, 1, 2}}, {7, {2, 1, 4}},
        {8, {2, 1, 4}}, {9, {2, 1, 4}}, {11, {3, 1, 8}}, {12, {3, 1, 8}},
        {21, {1, 2, 3}}, {23, {2, 2, 8}}, {25, {3, 2, 20}}, {28, {2, 2, 9}},
        {29, {3, 2, 27}}, {33, {3, 2, 24}}, {35, {1, 3, 4}},
        {68, {1, 0, 0}}, {70, {2, 0, 0}}, {72, {3, 0, 0}}};
      // clang-format on
      static const std::map<long long, Shape> shapes{{5, Shape::triangle},
                                                     {22, Shape::triangle},
                                                     {69, Shape::triangle},
                                                     {10, Shape::tetrahedron},
                                                     {24, Shape::tetrahedron},
                                                     {71, Shape::tetrahedron},
                                                     {13, Shape::wedge},
                                                     {73, Shape::wedge}};
      // A polygon of three points is a triangle.
      if (const auto shape =
            shapes.find(type == 7 && tags.size() == 3 ? 5 : type);
          shape != shapes.end())
        {
          file.add_element(in, shape->second, tags);
          return;
        }
      const auto found = types.find(type);
      if (found == types.end())
        refuse_elements(in,
                        type == 14 ?
                          "pyramids" :
                          "cells of VTK's type " + std::to_string(type));

      auto [dim, order, n_points] = found->second;
      const bool is_lagrange      = order == 0;
      while (is_lagrange && n_points < tags.size() && order < 10)
        n_points = n_entries(cube_extents(dim, ++order + 1));
      if (n_points != tags.size() || order == 0)
        in.fail("Cell " + std::to_string(file.elements.size()) + " has " +
                std::to_string(tags.size()) +
                " points, which does not suit its type " +
                std::to_string(type) +
                (is_lagrange ? " with one order, up to 10, in all directions." :
                               "."));

      // Vertices, pixels and voxels list their points with x running fastest.
      const bool is_tensor = type == 1 || type == 8 || type == 11;
      auto      &places    = orders[{dim, is_tensor ? 0 : order}];
      if (is_tensor)
        {
          places.resize(n_points);
          std::iota(places.begin(), places.end(), 0);
        }
      else if (places.empty())
        places = vtk_node_order(dim, order);
      auto &element = file.add_element(in, dim, order, places, tags);
      if (type == 72)
        sort_out_last_edges(file, element);
    }

    void
    VtkReader::read_attribute(const std::string &keyword)
    {
      static const std::map<std::string, unsigned int> components{
        {"vectors", 3},
        {"normals", 3},
        {"tensors", 9},
        {"tensors6", 6},
        {"global_ids", 1},
        {"pedigree_ids", 1}};
      const auto read_components = [this] {
        return std::min<std::size_t>(in.count("the number of components"),
                                     1 << 20);
      };
      const bool is_known =
        components.count(keyword) != 0 || keyword == "scalars" ||
        keyword == "field" || keyword == "texture_coordinates" ||
        keyword == "color_scalars" || keyword == "lookup_table";
      if (!is_known)
        in.fail("Expected a keyword of VTK, but found " + in_quotes(keyword) +
                ". A count before it may be wrong.");

      const std::string name(in.word("a name"));
      if (keyword == "scalars")
        {
          const DataType type = data_type(lower_case(in.word("a data type")));
          const std::size_t n = in.at_line_end() ? 1 : read_components();
          if (in.accept("LOOKUP_TABLE"))
            in.word("a name");
          in.line();
          read_array(name, n * n_tuples, type);
        }
      else if (keyword == "field")
        for (std::size_t n = in.count("the number of arrays"); n > 0; --n)
          {
            const std::string array(in.word("a name"));
            const std::size_t width = read_components();
            const std::size_t size  = width * in.count("the number of tuples");
            read_array(array, size, read_data_type());
            skip_metadata();
          }
      else if (keyword == "color_scalars" || keyword == "lookup_table")
        {
          const std::size_t n = read_components();
          in.line();
          in.skip(n * (keyword == "lookup_table" ? 4 : n_tuples),
                  "a colour",
                  is_binary ? 1 : 0);
        }
      else
        {
          const std::size_t n = keyword == "texture_coordinates" ?
                                  read_components() :
                                  components.at(keyword);
          in.skip(n * n_tuples, "a value", read_data_type().bytes);
        }
    }

    void
    VtkReader::read_array(const std::string &name,
                          const std::size_t  n,
                          const DataType     type)
    {
      // What deal.II, MFEM, Gmsh and meshio call the groups.
      static const std::set<std::string> group_arrays{"materialid",
                                                      "material",
                                                      "boundaryid",
                                                      "cellentityids",
                                                      "gmsh:physical"};
      const bool has_manifolds = name_key(name) == "manifoldid";
      if (!is_cell_data || n != file.elements.size() ||
          (!has_manifolds && group_arrays.count(name_key(name)) == 0))
        return in.skip(n, "a value", type.bytes);

      for (MeshFile::Element &element : file.elements)
        {
          const double id = type.is_real ? in.real("an id", type.bytes) :
                                           in.integer("an id", type.bytes);
          if (id < 0 || id > largest_group)
            continue;
          if (has_manifolds)
            file.has_manifold_ids = true;
          else
            element.groups = {static_cast<unsigned int>(id)};
        }
    }
  } // namespace

  MeshFile
  read_vtk(Scanner &in)
  {
    return VtkReader(in).read();
  }
} // namespace Mimetic
