// deal.II's GridIn::read_abaqus() takes linear quadrilaterals and hexahedra
// only, and keeps no names of surfaces.
#include <algorithm>

#include "base/text.h"
#include "mesh_file.h"
#include "node_orders.h"
#include "positions.h"

namespace Mimetic
{
  namespace
  {
    /// The corners of the faces that S1, S2, ... or E1, E2, ... mean.
    const std::vector<std::vector<unsigned int>> &
    abaqus_faces(const MeshFile::Element &cell)
    {
      // Cubes by their dimension, and then the other shapes.
      // clang-format off
      static const std::array<std::vector<std::vector<unsigned int>>, 7> faces{{
        {},
        {{0}, {1}},
        {{0, 1}, {1, 3}, {2, 3}, {0, 2}},
        {{0, 1, 2, 3}, {4, 5, 6, 7}, {0, 1, 4, 5}, {1, 3, 5, 7}, {2, 3, 6, 7}, {0, 2, 4, 6}},
        {{0, 1}, {1, 2}, {2, 0}},
        {{0, 1, 2}, {0, 3, 1}, {1, 3, 2}, {2, 3, 0}},
        {{0, 1, 2}, {3, 5, 4}, {0, 1, 3, 4}, {1, 2, 4, 5}, {2, 0, 5, 3}}}};
      // clang-format on
      return faces.at(cell.shape == Shape::cube ?
                        cell.dim :
                        3 + static_cast<unsigned int>(cell.shape));
    }

    /// Reads the nodes, elements, sets and surfaces of an Abaqus input file.
    class AbaqusReader
    {
    public:
      explicit AbaqusReader(Scanner &in)
        : in(in)
      {}

      MeshFile
      read();

    private:
      using Fields = std::vector<std::string>;

      /// The next line of data; none before a keyword and at the end.
      Fields
      next_fields();

      long long
      integer(const std::string &field, const std::string &what) const;

      void
      read_keyword();

      void
      read_nodes();

      void
      read_elements();

      void
      read_set();

      void
      read_surface();

      /// The places of the elements that a number or a set's name stands for.
      std::vector<unsigned int>
      elements_of(const std::string &field);

      /// Puts an element that may be a face into the group of this name.
      void
      add_to_group(MeshFile::Element &element, const std::string &name);

      Scanner &in;
      MeshFile file;
      /// The options of the present keyword, by name_key().
      std::map<std::string, std::string>          options;
      std::unordered_map<long long, unsigned int> elements_by_tag;
      /// Element sets by their names in lower case, and as they are written.
      std::map<std::string, std::set<unsigned int>> sets;
      std::map<std::string, std::string>            set_names;
      /// The number of each group, by dimension and name.
      std::map<std::pair<unsigned int, std::string>, unsigned int> groups;
      /// Sets of sets could otherwise multiply a small file beyond any memory.
      std::size_t  entries_left = 1000000;
      unsigned int n_instances  = 0;
    };

    AbaqusReader::Fields
    AbaqusReader::next_fields()
    {
      while (!in.at_end())
        {
          const std::string_view start = in.peek().substr(0, 2);
          if (start[0] == '*' && start != "**")
            break;
          in.skip_to(start);
          const std::string_view text = in.line();
          if (start == "**")
            continue;
          Fields fields = split(text, ',');
          while (!fields.empty() && fields.back().empty())
            fields.pop_back();
          if (!fields.empty())
            return fields;
        }
      return {};
    }

    long long
    AbaqusReader::integer(const std::string &field,
                          const std::string &what) const
    {
      const auto value = parse_integer(field);
      if (!value || *value < 0 || *value > largest_group)
        in.fail("Expected " + what + ", but found " + in_quotes(field) + ".");
      return *value;
    }

    MeshFile
    AbaqusReader::read()
    {
      while (!in.at_end())
        if (next_fields().empty() && !in.at_end())
          read_keyword();

      unsigned int dim = 0;
      for (const MeshFile::Element &element : file.elements)
        dim = std::max(dim, element.dim);
      for (const auto &[key, members] : sets)
        for (const unsigned int i : members)
          if (file.elements[i].dim + 1 == dim)
            add_to_group(file.elements[i], set_names[key]);
      return std::move(file);
    }

    void
    AbaqusReader::read_keyword()
    {
      in.skip_to("*");
      std::string text(in.line());
      while (text.back() == ',' && !in.at_end() &&
             in.peek().find('=') != std::string_view::npos)
        text += in.line();
      const Fields      fields  = split(text, ',');
      const std::string keyword = name_key(fields[0].substr(1));
      options.clear();
      for (std::size_t i = 1; i < fields.size(); ++i)
        if (const Fields sides = split(fields[i], '='); !sides.empty())
          {
            std::string value = sides.size() > 1 ? sides[1] : "";
            value.erase(std::remove(value.begin(), value.end(), '"'),
                        value.end());
            options[name_key(sides[0])] = value;
          }

      const auto is_among = [&keyword](const std::set<std::string> &words) {
        return words.count(keyword) != 0;
      };
      if (keyword == "include" ||
          (is_among({"node", "element"}) && options.count("input") != 0))
        in.fail("Other files are not opened. Put their lines into this one.");
      if (is_among({"ngen", "nfill", "ncopy", "nmap", "elgen", "elcopy"}) ||
          (keyword == "system" && !next_fields().empty()) ||
          (keyword == "instance" &&
           (++n_instances > 1 || !next_fields().empty())) ||
          (keyword == "node" && options.count("system") != 0 &&
           lower_case(options["system"]) != "r"))
        in.fail("Nodes that are generated, moved or copied, as by " +
                in_quotes(fields[0]) +
                ", are not read. Write a flat input file, without parts and "
                "assemblies.");

      if (keyword == "node")
        read_nodes();
      else if (keyword == "element")
        read_elements();
      else if (keyword == "elset")
        read_set();
      else if (keyword == "surface" && lower_case(options["type"]) != "node")
        read_surface();
      else if (is_among({"equation", "mpc", "tie", "cyclicsymmetrymodel"}))
        file.constraint = fields[0];
    }

    void
    AbaqusReader::read_nodes()
    {
      for (Fields fields; !(fields = next_fields()).empty();)
        {
          // Three more numbers give a normal; others come from decimal commas.
          if (fields.size() < 2 || (fields.size() > 4 && fields.size() != 7))
            in.fail("A node has a number and up to three coordinates, with "
                    "commas between them and points for decimals.");
          Position x{};
          for (std::size_t d = 0; d < 3 && d + 1 < fields.size(); ++d)
            {
              const std::string &text = fields[d + 1];
              x[d] = text.empty() ? 0 : parse_number(text).value_or(HUGE_VAL);
              if (!Positions::is_usable(x))
                in.fail("Expected a coordinate, but found " + in_quotes(text) +
                        ".");
            }
          file.add_node(in, integer(fields[0], "a node's number"), x);
        }
    }

    void
    AbaqusReader::read_elements()
    {
      // A type's name has its number of nodes after the family: CPS4R, C3D20.
      const std::string type = lower_case(options["type"]);
      const auto        has  = [&type](const char *part) {
        return type.find(part) != std::string::npos;
      };
      const bool        names_space = has("1d") || has("2d") || has("3d");
      const std::size_t digits =
        type.find_first_of("0123456789", names_space ? type.find('d', 2) : 0);
      if (digits == std::string::npos)
        in.fail("The element type " + in_quotes(type) + " is not read.");
      long long n_nodes =
        parse_integer(
          type.substr(digits,
                      type.find_first_not_of("0123456789", digits) - digits))
          .value_or(0);

      const bool is_beam = type[0] == 'b';
      if (is_beam)
        n_nodes = n_nodes % 10 == 2 ? 3 : 2;
      const bool is_line = is_beam || type[0] == 't' || has("1d") || has("r2d");
      const unsigned int dim = is_line ? 1 : has("c3d") || has("sc") ? 3 : 2;
      const bool         is_linear    = n_nodes == 1 << dim;
      const bool         is_quadratic = dim == 1 ? n_nodes == 3 :
                                        dim == 2 ? n_nodes == 8 || n_nodes == 9 :
                                                   n_nodes == 20 || n_nodes == 27;
      const Shape        shape = is_linear || is_quadratic ? Shape::cube :
                                 dim == 2                  ? Shape::triangle :
                                 n_nodes == 6              ? Shape::wedge :
                                                             Shape::tetrahedron;
      if (shape != Shape::cube && n_nodes != dim + 1 &&
          n_nodes != 4 * dim - 2 && n_nodes != 6)
        refuse_elements(in, "elements of type " + in_quotes(options["type"]));

      const unsigned int order   = is_linear ? 1 : 2;
      const auto         places  = abaqus_node_order(dim, order);
      const std::string  set     = options["elset"];
      set_names[lower_case(set)] = set;
      std::vector<long long> numbers;
      for (Fields fields; !(fields = next_fields()).empty();)
        {
          for (const std::string &field : fields)
            numbers.push_back(
              integer(field, "an element's or a node's number"));
          if (numbers.size() <= std::size_t(n_nodes))
            continue;
          if (numbers.size() > std::size_t(n_nodes) + 1)
            break;
          if (!elements_by_tag.emplace(numbers[0], file.elements.size()).second)
            in.fail("Element " + std::to_string(numbers[0]) +
                    " is defined twice.");
          if (!set.empty())
            sets[lower_case(set)].insert(file.elements.size());
          numbers.erase(numbers.begin());
          if (shape == Shape::cube)
            file.add_element(in, dim, order, places, numbers);
          else
            file.add_element(in, shape, numbers);
          numbers.clear();
          entries_left += 50;
        }
      if (!numbers.empty())
        in.fail("Element " + std::to_string(numbers[0]) + " should have " +
                std::to_string(n_nodes) + " nodes.");
    }

    std::vector<unsigned int>
    AbaqusReader::elements_of(const std::string &field)
    {
      // An assembly puts the instance's name and a dot in front.
      std::string key = lower_case(field);
      key.erase(std::remove(key.begin(), key.end(), '"'), key.end());
      if (sets.count(key) == 0)
        key.erase(0, key.rfind('.') + 1);

      if (const auto set = sets.find(key); set != sets.end())
        {
          if (set->second.size() > entries_left)
            in.fail("The element sets are too large. Remove unused ones.");
          entries_left -= set->second.size();
          return {set->second.begin(), set->second.end()};
        }
      const auto element =
        elements_by_tag.find(parse_integer(key).value_or(-1));
      if (element == elements_by_tag.end())
        in.fail("No element or element set " + in_quotes(field) +
                " is defined before this line.");
      return {element->second};
    }

    void
    AbaqusReader::read_set()
    {
      const std::string key = lower_case(options["elset"]);
      set_names[key]        = options["elset"];
      auto &set             = sets[key];
      for (Fields fields; !(fields = next_fields()).empty();)
        if (options.count("generate") == 0)
          for (const std::string &field : fields)
            for (const unsigned int i : elements_of(field))
              set.insert(i);
        else
          {
            fields.resize(3, "1");
            const long long first = integer(fields[0], "the first element");
            const long long last  = integer(fields[1], "the last element");
            const long long step  = integer(fields[2], "the increment");
            if (step == 0 || last < first ||
                std::size_t((last - first) / step) >= entries_left)
              in.fail("This range of elements is empty or too large.");
            entries_left -= (last - first) / step;
            for (long long tag = first; tag <= last; tag += step)
              if (elements_by_tag.count(tag) != 0)
                set.insert(elements_by_tag[tag]);
          }
    }

    void
    AbaqusReader::add_to_group(MeshFile::Element &element,
                               const std::string &name)
    {
      unsigned int &number = groups[{element.dim, name}];
      if (number == 0)
        {
          // Cubit's side set n is called SSn, and keeps its number.
          const long long wanted = lower_case(name.substr(0, 2)) == "ss" ?
                                     parse_integer(name.substr(2)).value_or(0) :
                                     0;
          number =
            wanted > 0 && wanted < largest_group ? wanted : groups.size();
          while (
            !file.names.emplace(std::pair(element.dim, number), name).second)
            ++number;
        }
      element.groups.push_back(number);
    }

    void
    AbaqusReader::read_surface()
    {
      for (Fields fields; !(fields = next_fields()).empty();)
        {
          // SPOS and SNEG are the sides of a shell, and no part of its rim.
          const auto label = fields.size() > 1 && !fields[1].empty() ?
                               parse_integer(fields[1].substr(1)) :
                               std::nullopt;
          if (!label)
            continue;
          for (const unsigned int i : elements_of(fields[0]))
            {
              const MeshFile::Element &cell  = file.elements[i];
              const auto              &faces = abaqus_faces(cell);
              if (*label < 1 || *label > std::ptrdiff_t(faces.size()))
                in.fail("These elements have no face " + in_quotes(fields[1]) +
                        ".");
              MeshFile::Element face{cell.dim - 1, 1, {}, {}};
              for (const unsigned int corner : faces[*label - 1])
                face.nodes.push_back(cell.vertex(corner));
              if (face.nodes.size() == 3)
                face.shape = Shape::triangle;
              add_to_group(face, options["name"]);
              file.elements.push_back(std::move(face));
            }
        }
    }
  } // namespace

  MeshFile
  read_abaqus(Scanner &in)
  {
    return AbaqusReader(in).read();
  }
} // namespace Mimetic
