#include "topology.h"

#include <mimetic/base/exceptions.h>

#include <algorithm>
#include <numeric>
#include <tuple>

#include "cell_shapes.h"
#include "positions.h"

namespace Mimetic
{
  using namespace Positions;

  namespace
  {
    /// Union-find for things that are each kept or reversed.
    class Parities
    {
    public:
      explicit Parities(const std::size_t size)
        : parents(size)
        , sizes(size, 1)
        , differs(size, false)
      {
        std::iota(parents.begin(), parents.end(), 0);
      }

      /// The representative of @p i, and whether @p i differs from it.
      std::pair<unsigned int, bool>
      find(unsigned int i) const
      {
        bool parity = false;
        for (; parents[i] != i; i = parents[i])
          parity = parity != differs[i];
        return {i, parity};
      }

      /// Records a relation, or returns false if earlier ones contradict it.
      bool
      relate(const unsigned int i, const unsigned int j, const bool differ)
      {
        auto [a, parity_a] = find(i);
        auto [b, parity_b] = find(j);
        const bool parity  = (parity_a != parity_b) != differ;
        if (a == b)
          return !parity;
        if (sizes[a] < sizes[b])
          std::swap(a, b);
        parents[b] = a;
        differs[b] = parity;
        sizes[a] += sizes[b];
        return true;
      }

    private:
      std::vector<unsigned int> parents, sizes;
      std::vector<bool>         differs;
    };

    /// Reverses the directions in the bits of @p flips, then may swap x and y.
    void
    renumber_cell(CoarseMesh        &mesh,
                  const unsigned int cell,
                  const unsigned int flips,
                  const bool         swap)
    {
      const unsigned int n       = mesh.nodes_per_cell();
      const Extents      extents = cube_extents(mesh.dim, mesh.order + 1);
      unsigned int      *nodes   = &mesh.nodes[std::size_t(cell) * n];
      const std::vector<unsigned int> old(nodes, nodes + n);
      for (unsigned int i = 0; i < n; ++i)
        {
          Extents site = coordinates_of(i, extents);
          for (unsigned int a = 0; a < mesh.dim; ++a)
            if ((flips >> a & 1) != 0)
              site[a] = mesh.order - site[a];
          if (swap)
            std::swap(site[0], site[1]);
          nodes[index_of(site, extents)] = old[i];
        }
    }

    bool
    are_opposite(const CoarseMesh &mesh, const std::array<CellFace, 2> &face)
    {
      return are_opposite(mesh,
                          face[0],
                          mesh.face_vertices(face[0].cell, face[0].face),
                          face[1]);
    }

    std::string
    place_of(const CoarseMesh &mesh, const CellFace &face)
    {
      return describe(mesh.center(mesh.face_vertices(face.cell, face.face)),
                      mesh.spacedim);
    }

    /// The cells of a surface that have to be mirrored.
    std::vector<bool>
    miswound_on_surface(const CoarseMesh &mesh)
    {
      const CoarseFaces  faces   = find_faces(mesh);
      const unsigned int n_cells = mesh.n_cells();
      Parities           sides(n_cells);
      for (const auto &face : faces.interior)
        if (!sides.relate(face[0].cell,
                          face[1].cell,
                          !are_opposite(mesh, face)))
          throw InputError("The surface has one side only, like a Möbius strip "
                           "(it closes so at " +
                           place_of(mesh, face[0]) +
                           "). Fluxes need a surface with two sides.");

      std::vector<bool> is_open(n_cells, false);
      for (const CellFace &face : faces.boundary)
        is_open[sides.find(face.cell).first] = true;

      // On a closed piece the vote is the enclosed volume, ∮ x · n.
      std::vector<double> votes(n_cells, 0.);
      for (unsigned int cell = 0; cell < n_cells; ++cell)
        {
          const auto [piece, differs] = sides.find(cell);
          const auto tangents         = tangents_at_center(mesh, cell);
          votes[piece] +=
            (differs ? -1 : 1) * (is_open[piece] ?
                                    1 :
                                    dot(mesh.center(cell) - mesh.center(piece),
                                        cross(tangents[0], tangents[1])));
        }

      std::vector<bool> miswound(n_cells);
      for (unsigned int cell = 0; cell < n_cells; ++cell)
        {
          const auto [piece, differs] = sides.find(cell);
          miswound[cell]              = differs != (votes[piece] < 0);
        }
      return miswound;
    }

    /// An edge by its first and its last vertex.
    using DirectedEdge = std::array<unsigned int, 2>;

    /// The edges in direction @p a between 2^dim vertices in corner order.
    template <typename Vertex>
    std::vector<DirectedEdge>
    parallel_edges(const unsigned int dim,
                   const unsigned int a,
                   const Vertex      &vertex)
    {
      std::vector<DirectedEdge> edges;
      for (unsigned int corner = 0; corner < 1U << dim; ++corner)
        if ((corner >> a & 1) == 0)
          edges.push_back({vertex(corner), vertex(corner | 1U << a)});
      return edges;
    }

    /// Chooses a direction for every edge of a mesh.
    class EdgeDirections
    {
    public:
      /// Takes all edges, each with its smaller vertex first, in order.
      explicit EdgeDirections(std::vector<DirectedEdge> all)
        : edges(std::move(all))
        , parities(edges.size())
      {}

      /// Asks that both are kept or both reversed. False if it cannot be.
      bool
      tie(const DirectedEdge &a, const DirectedEdge &b)
      {
        return parities.relate(number(a),
                               number(b),
                               (a[0] > a[1]) != (b[0] > b[1]));
      }

      bool
      is_reversed(const DirectedEdge &edge) const
      {
        return parities.find(number(edge)).second != (edge[0] > edge[1]);
      }

      static DirectedEdge
      ascending(const DirectedEdge &edge)
      {
        return {std::min(edge[0], edge[1]), std::max(edge[0], edge[1])};
      }

    private:
      unsigned int
      number(const DirectedEdge &edge) const
      {
        return std::lower_bound(edges.begin(), edges.end(), ascending(edge)) -
               edges.begin();
      }

      std::vector<DirectedEdge> edges;
      Parities                  parities;
    };
  } // namespace

  CoarseFaces
  find_faces(const CoarseMesh &mesh)
  {
    const unsigned int n_cells = mesh.n_cells();
    std::vector<std::tuple<FaceVertices, unsigned int, unsigned int>> all;
    all.reserve(std::size_t(n_cells) * 2 * mesh.dim);
    for (unsigned int cell = 0; cell < n_cells; ++cell)
      for (unsigned int face = 0; face < 2 * mesh.dim; ++face)
        all.emplace_back(face_key(mesh.face_vertices(cell, face)), cell, face);
    std::sort(all.begin(), all.end());

    const auto same = [&all](const std::size_t i, const std::size_t j) {
      return j < all.size() && std::get<0>(all[i]) == std::get<0>(all[j]);
    };
    const auto at = [&all](const std::size_t i) {
      return CellFace{std::get<1>(all[i]), std::get<2>(all[i])};
    };
    CoarseFaces faces;
    for (std::size_t i = 0; i < all.size(); i += same(i, i + 1) ? 2 : 1)
      if (same(i, i + 2))
        throw InputError("More than two cells share the face at " +
                         place_of(mesh, at(i)) +
                         ". Remove the cells that overlap or branch there.");
      else if (same(i, i + 1))
        faces.interior.push_back({at(i), at(i + 1)});
      else
        faces.boundary.push_back(at(i));
    return faces;
  }

  bool
  are_opposite(const CoarseMesh   &mesh,
               const CellFace     &a,
               const FaceVertices &images,
               const CellFace     &b)
  {
    const FaceVertices others = mesh.face_vertices(b.cell, b.face);
    FaceVertices       corners;
    for (unsigned int i = 0; i < 4; ++i)
      corners[i] =
        std::find(others.begin(), others.end(), images[i]) - others.begin();
    if (mesh.dim == 3 && (corners[0] ^ corners[3]) != 3)
      return false; // The faces have different edges.

    // Each reversed direction and a swap of the two change the orientation.
    const bool         swaps = mesh.dim == 3 && (corners[0] ^ corners[1]) == 2;
    const unsigned int changes = corners[0] / 2 + corners[0] % 2 + swaps;
    const auto outward = [](const CellFace &f) { return f.face / 2 + f.face; };
    return (changes + outward(a) + outward(b)) % 2 == 1;
  }

  unsigned int
  repair_winding(CoarseMesh &mesh)
  {
    std::vector<bool> miswound(mesh.n_cells());
    if (mesh.dim < mesh.spacedim)
      miswound = miswound_on_surface(mesh);
    else
      for (unsigned int cell = 0; cell < miswound.size(); ++cell)
        {
          const auto t   = tangents_at_center(mesh, cell);
          miswound[cell] = dot(cross(t[0], t[1]), t[2]) < 0;
        }
    for (unsigned int cell = 0; cell < miswound.size(); ++cell)
      if (miswound[cell])
        renumber_cell(mesh, cell, 1, false);

    for (const auto &face : find_faces(mesh).interior)
      if (!are_opposite(mesh, face))
        throw InputError("The two cells at the face at " +
                         place_of(mesh, face[0]) +
                         " overlap, or one of them is twisted. Check their "
                         "nodes, and the order in which they are listed.");
    return std::count(miswound.begin(), miswound.end(), true);
  }

  void
  align_edges(CoarseMesh &mesh)
  {
    if (mesh.dim == 1)
      return;
    const unsigned int n_cells = mesh.n_cells();
    const auto edges_of = [&](const unsigned int cell, const unsigned int a) {
      return parallel_edges(mesh.dim, a, [&](const unsigned int i) {
        return mesh.vertex(cell, i);
      });
    };

    std::vector<DirectedEdge> all;
    for (unsigned int cell = 0; cell < n_cells; ++cell)
      for (unsigned int a = 0; a < mesh.dim; ++a)
        for (const DirectedEdge &edge : edges_of(cell, a))
          all.push_back(EdgeDirections::ascending(edge));
    std::sort(all.begin(), all.end());
    all.erase(std::unique(all.begin(), all.end()), all.end());
    EdgeDirections directions(std::move(all));

    for (unsigned int cell = 0; cell < n_cells; ++cell)
      for (unsigned int a = 0; a < mesh.dim; ++a)
        {
          const std::vector<DirectedEdge> edges = edges_of(cell, a);
          for (const DirectedEdge &edge : edges)
            if (!directions.tie(edges[0], edge))
              throw InputError(
                "A layer of cells through " +
                describe(mesh.center(cell), mesh.spacedim) +
                " closes with a twist, so its edges have no common direction, "
                "which p4est needs. Split every cell once in the mesher (in "
                "Gmsh: RefineMesh); that always removes it.");
        }

    // Periodic edges that stay reversed get a sign in the complex.
    for (const Join &join : mesh.joins)
      for (unsigned int a = 0; a + 1 < mesh.dim; ++a)
        directions.tie({join.first[0], join.first[1U << a]},
                       {join.second[0], join.second[1U << a]});

    for (unsigned int cell = 0; cell < n_cells; ++cell)
      {
        unsigned int flips = 0, n_flips = 0;
        for (unsigned int a = 0; a < mesh.dim; ++a)
          if (directions.is_reversed(edges_of(cell, a)[0]))
            {
              flips |= 1U << a;
              ++n_flips;
            }
        renumber_cell(mesh, cell, flips, n_flips % 2 == 1);
      }
  }
} // namespace Mimetic
