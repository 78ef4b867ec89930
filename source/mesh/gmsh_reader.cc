#include <algorithm>

#include "base/text.h"
#include "mesh_file.h"
#include "node_orders.h"

namespace Mimetic
{
  namespace
  {
    struct GmshType
    {
      unsigned int              dim, order;
      std::vector<unsigned int> places;
      Shape                     shape = Shape::cube;
    };

    /// The elements that are read, by Gmsh's type numbers.
    std::map<long long, GmshType>
    make_gmsh_types()
    {
      std::map<long long, GmshType> types{{15, {0, 1, {0}}}};
      const auto                    add = [&types](const unsigned int      dim,
                                const bool              is_complete,
                                const std::vector<int> &numbers) {
        unsigned int order = is_complete ? 1 : 2;
        for (const int number : numbers)
          {
            std::vector<unsigned int> places = gmsh_node_order(dim, order);
            if (!is_complete)
              places.resize(dim == 2 ? 4 * order : 12 * order - 4);
            types[number] = {dim, order++, std::move(places)};
          }
      };
      add(1, true, {1, 8, 26, 27, 28, 62, 63, 64, 65, 66});
      add(2, true, {3, 10, 36, 37, 38, 47, 48, 49, 50, 51});
      add(2, false, {16, 39, 40, 41, 57, 58, 59, 60, 61});
      add(3, true, {5, 12, 92, 93, 94, 95, 96, 97, 98});
      add(3, false, {17, 99, 100, 101, 102, 103, 104, 105});
      types[2]  = {2, 1, {0, 1, 2}, Shape::triangle};
      types[9]  = {2, 2, {0, 1, 2, 3, 4, 5}, Shape::triangle};
      types[4]  = {3, 1, {0, 1, 2, 3}, Shape::tetrahedron};
      types[11] = {3, 2, {0, 1, 2, 3, 4, 5, 6, 7, 9, 8}, Shape::tetrahedron};
      types[6]  = {3, 1, {0, 1, 2, 3, 4, 5}, Shape::wedge};
      return types;
    }

    /// Reads the MSH formats 2.2 and 4.1.
    class GmshReader
    {
    public:
      explicit GmshReader(Scanner &in)
        : in(in)
      {}

      MeshFile
      read();

    private:
      void
      read_format();

      void
      read_names();

      void
      read_entities(bool are_partitioned);

      void
      read_old_nodes(bool are_parametric);

      void
      read_nodes();

      void
      read_old_elements();

      void
      read_elements();

      void
      read_periodic();

      unsigned int
      read_dimension();

      unsigned int
      read_group(unsigned int bytes);

      const GmshType &
      read_type();

      void
      read_element(const GmshType                  &type,
                   unsigned int                     entity,
                   const std::vector<unsigned int> &groups);

      Scanner &in;
      MeshFile file;
      bool     is_old = false;
      /// The widths of int, size_t and double, or zero for text.
      unsigned int int_bytes = 0, size_bytes = 0, real_bytes = 0;
      /// The physical groups of each entity, by dimension and tag.
      std::map<std::pair<unsigned int, unsigned int>, std::vector<unsigned int>>
        entity_groups;
      /// The entity of each element.
      std::vector<unsigned int> entities;
      /// The vertices that all periodic links hold, which has to stay bounded.
      std::size_t n_originals = 0;
    };

    MeshFile
    GmshReader::read()
    {
      bool has_format = false, has_links = false;
      while (!in.at_end())
        {
          const std::string heading(in.word("a section"));
          if (heading[0] != '$')
            in.fail("Expected a section such as $Nodes, but found " +
                    in_quotes(heading) + ".");
          const std::string section = lower_case(heading.substr(1));
          const std::string end     = "$End" + heading.substr(1);
          if (!has_format && section != "meshformat" && section != "comments")
            in.fail("The file does not begin with $MeshFormat. Save it in "
                    "format 4.1 or 2.2: gmsh old.msh -save -o new.msh.");
          if (int_bytes != 0)
            in.line();

          if (section == "meshformat")
            {
              read_format();
              has_format = true;
            }
          else if (section == "physicalnames")
            read_names();
          else if (section == "entities" || section == "partitionedentities")
            read_entities(section != "entities");
          else if (is_old &&
                   (section == "nodes" || section == "parametricnodes"))
            read_old_nodes(section != "nodes");
          else if (section == "nodes")
            read_nodes();
          else if (section == "elements")
            is_old ? read_old_elements() : read_elements();
          else if (section == "periodic" && has_links)
            in.fail("There is a second $Periodic section. Merge the two.");
          else if (section == "periodic")
            read_periodic();
          else
            in.skip_to(end);
          has_links |= section == "periodic";
          in.expect(end);
        }

      // Without physical groups, the curves or surfaces themselves serve.
      std::array<bool, 4> has_groups{};
      for (const MeshFile::Element &element : file.elements)
        has_groups[element.dim] |= !element.groups.empty();
      for (std::size_t i = 0; i < entities.size(); ++i)
        if (!has_groups[file.elements[i].dim])
          file.elements[i].groups = {entities[i]};
      return std::move(file);
    }

    void
    GmshReader::read_format()
    {
      const double version = in.real("the format's version");
      is_old               = version >= 2 && version < 3;
      if (!is_old && version != 4.1)
        in.fail("Gmsh's format " + format_number(version) +
                " is not read. Save the mesh in format 4.1 or 2.2: "
                "gmsh old.msh -save -format msh41 -o new.msh.");
      const long long kind  = in.integer("the file type");
      const long long width = in.integer("the data size");
      if (kind == 0)
        return;
      if (kind != 1 || (width != 8 && (is_old || width != 4)))
        in.fail("The file type has to be 0 or 1, and the data size 8.");
      in.line();
      int_bytes        = 4;
      size_bytes       = is_old ? 4 : width;
      real_bytes       = 8;
      const auto one   = in.integer("the byte order mark", 4);
      in.is_big_endian = one == 1 << 24;
      if (one != 1 && !in.is_big_endian)
        in.fail("The binary data are damaged, as by a transfer in text mode.");
    }

    unsigned int
    GmshReader::read_dimension()
    {
      const long long dim = in.integer("a dimension", int_bytes);
      if (dim < 0 || dim > 3)
        in.fail("The dimension " + std::to_string(dim) + " is not 0 to 3.");
      return dim;
    }

    unsigned int
    GmshReader::read_group(const unsigned int bytes)
    {
      // The sign of a tag only gives an orientation.
      const long long tag = in.integer("a tag", bytes);
      if (tag < -largest_group || tag > largest_group)
        in.fail("The tag " + std::to_string(tag) + " is larger than " +
                std::to_string(largest_group) + ".");
      return std::abs(tag);
    }

    void
    GmshReader::read_names()
    {
      for (std::size_t n = in.count("the number of names"); n > 0; --n)
        {
          const auto dim = static_cast<unsigned int>(in.integer("a dimension"));
          const unsigned int group = read_group(0);
          std::string_view   name  = in.line();
          if (name.size() >= 2 && name.front() == '"' && name.back() == '"')
            name = name.substr(1, name.size() - 2);
          if (valid_utf8_bytes(name) < name.size())
            in.fail("This name is not UTF-8 text. Save the Gmsh script as "
                    "UTF-8, and mesh it again.");
          file.names[{dim, group}] = name;
          file.has_manifold_ids |= name.find("ManifoldID") != name.npos;
        }
    }

    void
    GmshReader::read_entities(const bool are_partitioned)
    {
      const auto skip_tags = [this](const unsigned int each) {
        in.skip(each * in.count("the number of tags", size_bytes),
                "a tag",
                int_bytes);
      };
      if (are_partitioned)
        {
          in.integer("the number of partitions", size_bytes);
          skip_tags(2);
        }
      std::array<std::size_t, 4> counts;
      for (std::size_t &n : counts)
        n = in.count("the number of entities", size_bytes);
      for (unsigned int dim = 0; dim < 4; ++dim)
        for (std::size_t i = 0; i < counts[dim]; ++i)
          {
            auto &groups = entity_groups[{dim, read_group(int_bytes)}];
            if (are_partitioned)
              {
                in.skip(2, "the parent entity", int_bytes);
                skip_tags(1);
              }
            in.skip(dim == 0 ? 3 : 6, "a coordinate", real_bytes);
            std::size_t n = in.count("the number of groups", size_bytes);
            if (groups.size() + n > 100)
              in.fail("An entity may be in at most 100 physical groups.");
            for (; n > 0; --n)
              groups.push_back(read_group(int_bytes));
            if (dim > 0)
              skip_tags(1);
          }
    }

    void
    GmshReader::read_old_nodes(const bool are_parametric)
    {
      std::size_t n = in.count("the number of nodes");
      if (int_bytes != 0)
        in.line();
      for (; n > 0; --n)
        {
          const long long tag = in.integer("a node's number", int_bytes);
          file.add_node(in, tag, in.position(real_bytes));
          if (are_parametric)
            {
              const unsigned int dim = read_dimension();
              in.integer("an entity", int_bytes);
              in.skip(dim % 3, "a parametric coordinate", real_bytes);
            }
        }
    }

    void
    GmshReader::read_nodes()
    {
      std::size_t n_blocks = in.count("the number of blocks", size_bytes);
      in.skip(3, "the range of nodes", size_bytes);
      for (; n_blocks > 0; --n_blocks)
        {
          const unsigned int dim = read_dimension();
          in.integer("an entity", int_bytes);
          const bool is_parametric = in.integer("0 or 1", int_bytes) != 0;
          std::vector<long long> tags(
            in.count("the number of nodes", size_bytes));
          for (long long &tag : tags)
            tag = in.integer("a node's number", size_bytes);
          for (const long long tag : tags)
            {
              file.add_node(in, tag, in.position(real_bytes));
              in.skip(is_parametric ? dim : 0,
                      "a parametric coordinate",
                      real_bytes);
            }
        }
    }

    const GmshType &
    GmshReader::read_type()
    {
      static const std::map<long long, GmshType> types = make_gmsh_types();
      const long long number = in.integer("an element type", int_bytes);
      if (const auto type = types.find(number); type != types.end())
        return type->second;

      refuse_elements(in,
                      number == 7 ?
                        "pyramids" :
                        "elements of Gmsh's type " + std::to_string(number));
    }

    void
    GmshReader::read_element(const GmshType                  &type,
                             const unsigned int               entity,
                             const std::vector<unsigned int> &groups)
    {
      std::vector<long long> tags(type.places.size());
      const bool             is_cube = type.shape == Shape::cube;
      for (std::size_t i = 0; i < tags.size(); ++i)
        tags[is_cube ? i : type.places[i]] =
          in.integer("a node's number", size_bytes);
      (is_cube ? file.add_element(in, type.dim, type.order, type.places, tags) :
                 file.add_element(in, type.shape, tags))
        .groups = groups;
      entities.push_back(entity);
    }

    void
    GmshReader::read_old_elements()
    {
      std::size_t n_left    = in.count("the number of elements");
      const bool  is_binary = int_bytes != 0;
      if (is_binary)
        in.line();
      while (n_left > 0)
        {
          // A binary file has one header for a run of elements of one type.
          if (!is_binary)
            in.integer("an element's number");
          const GmshType   &type = read_type();
          const std::size_t n =
            is_binary ? in.count("the number of elements", int_bytes) : 1;
          const std::size_t n_tags = in.count("the number of tags", int_bytes);
          if (n > n_left)
            in.fail("There are more elements than the section announces.");
          n_left -= n;
          for (std::size_t i = 0; i < n; ++i)
            {
              if (is_binary)
                in.integer("an element's number", int_bytes);
              const unsigned int group = n_tags > 0 ? read_group(int_bytes) : 0;
              const unsigned int entity =
                n_tags > 1 ? read_group(int_bytes) : 0;
              in.skip(n_tags > 2 ? n_tags - 2 : 0, "a tag", int_bytes);
              read_element(type,
                           entity,
                           std::vector<unsigned int>(group != 0 ? 1 : 0,
                                                     group));
            }
        }
    }

    void
    GmshReader::read_elements()
    {
      std::size_t n_blocks = in.count("the number of blocks", size_bytes);
      in.skip(3, "the range of elements", size_bytes);
      for (; n_blocks > 0; --n_blocks)
        {
          const unsigned int dim    = read_dimension();
          const unsigned int entity = read_group(int_bytes);
          const GmshType    &type   = read_type();
          for (auto n = in.count("the number of elements", size_bytes); n > 0;
               --n)
            {
              in.integer("an element's number", size_bytes);
              read_element(type, entity, entity_groups[{dim, entity}]);
            }
        }
    }

    void
    GmshReader::read_periodic()
    {
      // In format 2.2 this section is always text.
      const unsigned int ints  = is_old ? 0 : int_bytes;
      const unsigned int sizes = is_old ? 0 : size_bytes;
      const unsigned int reals = is_old ? 0 : real_bytes;
      std::map<std::pair<unsigned int, long long>, std::set<unsigned int>>
        vertices;
      for (std::size_t i = 0; i < entities.size(); ++i)
        if (const MeshFile::Element &element = file.elements[i];
            element.dim < 3)
          for (unsigned int corner = 0; corner < element.n_vertices(); ++corner)
            vertices[{element.dim, entities[i]}].insert(element.vertex(corner));

      for (auto n = in.count("the number of periodic links", sizes); n > 0; --n)
        {
          PeriodicLink link;
          link.dim = std::clamp(in.integer("a dimension", ints), 0LL, 3LL);
          const long long copy     = in.integer("an entity", ints);
          const long long original = in.integer("an entity", ints);
          link.label               = std::array{"points ",
                                  "curves ",
                                  "surfaces ",
                                  "volumes "}[link.dim] +
                       std::to_string(original) + " and " +
                       std::to_string(copy);

          const std::size_t n_values =
            is_old ? (in.accept("Affine") ? 16 : 0) :
                     in.count("the size of a transformation", sizes);
          if (n_values == 16)
            {
              Motion motion;
              for (unsigned int d = 0; d < 3; ++d)
                {
                  motion.rows[d]  = in.position(reals);
                  motion.shift[d] = in.real("a translation", reals);
                }
              link.motion = motion;
            }
          in.skip(n_values == 16 ? 4 : n_values, "a transformation", reals);

          // Gmsh also lists nodes that it did not save.
          const auto &known = file.places_by_tag;
          for (auto m = in.count("the number of node pairs", sizes); m > 0; --m)
            {
              const auto to = known.find(in.integer("a node's number", sizes));
              const auto from =
                known.find(in.integer("a node's number", sizes));
              if (to != known.end() && from != known.end())
                link.copies[from->second] = to->second;
            }
          link.originals = vertices[{link.dim, original}];
          n_originals += link.originals.size();
          if (file.links.size() >= 10000 ||
              n_originals > 100 * file.points.size())
            in.fail(
              "There are too many periodic links; at most 10,000 are read.");
          file.links.push_back(std::move(link));
        }
    }
  } // namespace

  MeshFile
  read_gmsh(Scanner &in)
  {
    return GmshReader(in).read();
  }
} // namespace Mimetic
