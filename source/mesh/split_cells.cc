#include <algorithm>

#include "cell_shapes.h"
#include "mesh_file.h"
#include "positions.h"

// deal.II's simplex meshes have no p4est, so each element becomes one
// quadrilateral or hexahedron at each of its vertices.
namespace Mimetic
{
  using namespace Positions;

  namespace
  {
    using Element   = MeshFile::Element;
    using VertexSet = std::vector<unsigned int>;

    /// The vertices of an element's reference cell.
    std::vector<Position>
    reference_vertices(const Element &element)
    {
      std::vector<Position> vertices{{0, 0, 0}, {1, 0, 0}, {0, 1, 0}};
      if (element.shape == Shape::tetrahedron || element.shape == Shape::wedge)
        vertices.push_back({0, 0, 1});
      if (element.shape == Shape::wedge)
        vertices.insert(vertices.end(), {{1, 0, 1}, {0, 1, 1}});
      if (element.shape != Shape::cube)
        return vertices;
      vertices.clear();
      for (unsigned int c = 0; c < 1U << element.dim; ++c)
        vertices.push_back({double(c & 1), double(c >> 1 & 1), double(c >> 2)});
      return vertices;
    }

    /// The reference edges from vertex @p v, right-handed and filled up to
    /// three.
    std::array<Position, 3>
    edges_from(const Element               &element,
               const std::vector<Position> &vertices,
               const unsigned int           v)
    {
      std::array<Position, 3> edges = Motion().rows;
      for (unsigned int w = 0, a = 0; w < vertices.size(); ++w)
        {
          const Position edge = vertices[w] - vertices[v];
          if (w != v && (element.shape == Shape::cube  ? dot(edge, edge) == 1 :
                         element.shape == Shape::wedge ? w / 3 == v / 3 ||
                                                           w % 3 == v % 3 :
                                                         true))
            edges.at(a++) = edge;
        }
      if (element.dim > 1 && dot(cross(edges[0], edges[1]), edges[2]) < 0)
        std::swap(edges[0], edges[1]);
      return edges;
    }

    /// The image of the reference point @p s.
    Position
    position_in(const Element               &element,
                const std::vector<Position> &points,
                const Position              &s)
    {
      std::vector<Position> nodes;
      nodes.reserve(element.nodes.size());
      for (const unsigned int node : element.nodes)
        nodes.push_back(points[node]);
      if (element.shape == Shape::cube)
        return interpolate_positions(element.dim,
                                     equidistant_points(element.order),
                                     nodes,
                                     {{{s[0]}, {s[1]}, {s[2]}}})[0];

      const bool                  is_wedge = element.shape == Shape::wedge;
      const std::array<double, 4> shares{
        1 - s[0] - s[1] - (is_wedge ? 0 : s[2]), s[0], s[1], s[2]};
      const unsigned int n = element.n_vertices();
      Position           x{};
      for (unsigned int v = 0; v < n; ++v)
        x = x + (is_wedge ? shares[v % 3] * (v < 3 ? 1 - s[2] : s[2]) :
                 element.order == 1 ? shares[v] :
                                      shares[v] * (2 * shares[v] - 1)) *
                  nodes[v];
      constexpr std::array<std::array<unsigned int, 2>, 6> edges{
        {{0, 1}, {1, 2}, {2, 0}, {0, 3}, {1, 3}, {2, 3}}};
      for (unsigned int e = 0; n + e < nodes.size(); ++e)
        x = x + 4 * shares[edges[e][0]] * shares[edges[e][1]] * nodes[n + e];
      return x;
    }

    class Splitter
    {
    public:
      explicit Splitter(MeshFile &file)
        : file(file)
      {}

      /// The part of an @p element at its vertex @p v.
      Element
      part_at(const Element &element, const unsigned int v)
      {
        const std::vector<Position>   vertices = reference_vertices(element);
        const std::array<Position, 3> edges = edges_from(element, vertices, v);

        // A corner is the centre of the side that some of the edges span.
        const unsigned int     dim = element.dim, order = element.order;
        std::vector<Position>  corners(1U << dim);
        std::vector<VertexSet> sides(corners.size());
        for (unsigned int c = 0; c < corners.size(); ++c)
          {
            for (unsigned int w = 0; w < vertices.size(); ++w)
              {
                bool is_on_side = true;
                for (unsigned int a = 0; a < dim; ++a)
                  is_on_side &=
                    (c >> a & 1) == 1 ||
                    dot(vertices[w] - vertices[v],
                        cross(edges[(a + 1) % 3], edges[(a + 2) % 3])) == 0;
                if (!is_on_side)
                  continue;
                sides[c].push_back(element.vertex(w));
                corners[c] = corners[c] + vertices[w];
              }
            corners[c] = (1. / sides[c].size()) * corners[c];
            std::sort(sides[c].begin(), sides[c].end());
          }

        Element part{dim, order, {}, element.groups};
        for (const Position &s :
             interpolate_positions(dim,
                                   {0, 1},
                                   corners,
                                   grid_in(dim, {}, equidistant_points(order))))
          {
            const Extents site =
              coordinates_of(part.nodes.size(), cube_extents(dim, order + 1));
            unsigned int node = file.points.size();
            if (site[0] % order + site[1] % order + site[2] % order == 0)
              {
                const VertexSet &side =
                  sides[index_of(site, {2, 2, 2}) / order];
                node = side.size() == 1 ?
                         side[0] :
                         centres.emplace(side, node).first->second;
              }
            if (node == file.points.size())
              file.points.push_back(position_in(element, file.points, s));
            part.nodes.push_back(node);
          }
        return part;
      }

      /// Adds the new vertices to a periodic @p link.
      void
      extend(PeriodicLink &link) const
      {
        for (const auto &[side, centre] : centres)
          {
            VertexSet   images;
            std::size_t n_originals = 0;
            for (const unsigned int vertex : side)
              {
                n_originals += link.originals.count(vertex);
                if (const auto copy = link.copies.find(vertex);
                    copy != link.copies.end())
                  images.push_back(copy->second);
              }
            std::sort(images.begin(), images.end());
            if (n_originals == side.size())
              link.originals.insert(centre);
            if (const auto image = centres.find(images);
                images.size() == side.size() && image != centres.end())
              link.copies[centre] = image->second;
          }
      }

    private:
      MeshFile &file;
      /// The new vertex in the middle of each edge, face and cell.
      std::map<VertexSet, unsigned int> centres;
    };
  } // namespace

  void
  split_elements(MeshFile &file)
  {
    // The cells come first, since a file may give their faces a lower order.
    std::stable_sort(file.elements.begin(),
                     file.elements.end(),
                     [](const Element &a, const Element &b) {
                       return a.dim > b.dim;
                     });
    Splitter             splitter(file);
    std::vector<Element> parts;
    for (const Element &element : file.elements)
      for (unsigned int v = 0; element.dim > 0 && v < element.n_vertices(); ++v)
        parts.push_back(splitter.part_at(element, v));
    file.elements = std::move(parts);
    for (PeriodicLink &link : file.links)
      if (link.dim + 1 == file.elements[0].dim)
        splitter.extend(link);
  }
} // namespace Mimetic
