#include "node_orders.h"

#include <algorithm>
#include <array>

#include "coarse_mesh.h"

namespace Mimetic
{
  namespace
  {
    using Sites = std::vector<Extents>;

    /// The corners as all formats number them: around the bottom, then the top.
    constexpr std::array<std::array<int, 3>, 8> cyclic_corners{{{0, 0, 0},
                                                                {1, 0, 0},
                                                                {1, 1, 0},
                                                                {0, 1, 0},
                                                                {0, 0, 1},
                                                                {1, 0, 1},
                                                                {1, 1, 1},
                                                                {0, 1, 1}}};

    /// The site @p i steps from corner @p from toward corner @p a, and @p j
    /// steps toward corner @p b.
    Extents
    site_between(const int          order,
                 const unsigned int from,
                 const unsigned int a = 0,
                 const int          i = 0,
                 const unsigned int b = 0,
                 const int          j = 0)
    {
      const auto &c = cyclic_corners;
      Extents     site;
      for (unsigned int d = 0; d < 3; ++d)
        site[d] = order * c[from][d] + i * (c[a][d] - c[from][d]) +
                  j * (c[b][d] - c[from][d]);
      return site;
    }

    using CornerPairs = std::vector<std::array<unsigned int, 2>>;

    /// The corners, and then the inner nodes of as many @p edges as a cell has.
    Sites
    corners_and_edges(const unsigned int dim,
                      const int          order,
                      const CornerPairs &edges)
    {
      Sites sites;
      for (unsigned int corner = 0; corner < 1U << dim; ++corner)
        sites.push_back(site_between(order, corner));
      for (unsigned int e = 0; e < dim << (dim - 1); ++e)
        for (int i = 1; i < order; ++i)
          sites.push_back(site_between(order, edges[e][0], edges[e][1], i));
      return sites;
    }

    /// Gmsh numbers the inside of a face or cell like one of two orders less.
    Sites
    gmsh_sites(const unsigned int dim, const int order)
    {
      if (order <= 0)
        return Sites(order == 0 ? 1 : 0, Extents{});
      static const CornerPairs flat{{0, 1}, {1, 2}, {2, 3}, {3, 0}};
      // clang-format off
      static const CornerPairs solid{{0, 1}, {0, 3}, {0, 4}, {1, 2}, {1, 5}, {2, 3},
                                     {2, 6}, {3, 7}, {4, 5}, {4, 7}, {5, 6}, {6, 7}};
      // clang-format on
      Sites sites = corners_and_edges(dim, order, dim == 3 ? solid : flat);
      if (dim == 3)
        for (const auto &[from, a, b] : Sites{{0, 3, 1},
                                              {0, 1, 4},
                                              {0, 4, 3},
                                              {1, 2, 5},
                                              {2, 3, 6},
                                              {4, 5, 7}})
          for (const Extents &site : gmsh_sites(2, order - 2))
            sites.push_back(
              site_between(order, from, a, site[0] + 1, b, site[1] + 1));
      if (dim > 1)
        for (const Extents &site : gmsh_sites(dim, order - 2))
          sites.push_back({site[0] + 1, site[1] + 1, site[2] + dim - 2});
      return sites;
    }

    std::vector<unsigned int>
    places_of(const Sites &sites, const unsigned int dim, const unsigned int n)
    {
      std::vector<unsigned int> places;
      places.reserve(sites.size());
      for (const Extents &site : sites)
        places.push_back(index_of(site, cube_extents(dim, n + 1)));
      return places;
    }
  } // namespace

  std::vector<unsigned int>
  gmsh_node_order(const unsigned int dim, const unsigned int order)
  {
    return places_of(gmsh_sites(dim, order), dim, order);
  }

  std::vector<unsigned int>
  vtk_node_order(const unsigned int dim, const unsigned int order)
  {
    // clang-format off
    static const CornerPairs edges{{0, 1}, {1, 2}, {3, 2}, {0, 3}, {4, 5}, {5, 6},
                                   {7, 6}, {4, 7}, {0, 4}, {1, 5}, {2, 6}, {3, 7}};
    // clang-format on
    Sites sites = corners_and_edges(dim, order, edges);
    if (dim == 3)
      for (const auto &[from, a, b] : Sites{
             {0, 3, 4}, {1, 2, 5}, {0, 1, 4}, {3, 2, 7}, {0, 1, 3}, {4, 5, 7}})
        for (unsigned int j = 1; j < order; ++j)
          for (unsigned int i = 1; i < order; ++i)
            sites.push_back(site_between(order, from, a, i, b, j));
    if (dim > 1)
      for (unsigned int k = 1; k < (dim == 3 ? order : 2); ++k)
        for (unsigned int j = 1; j < order; ++j)
          for (unsigned int i = 1; i < order; ++i)
            sites.push_back({i, j, dim == 3 ? k : 0});
    return places_of(sites, dim, order);
  }

  std::vector<unsigned int>
  abaqus_node_order(const unsigned int dim, const unsigned int order)
  {
    std::vector<unsigned int> places = vtk_node_order(dim, order);
    if (dim == 1)
      std::sort(places.begin(), places.end());
    if (dim == 3 && order == 2)
      {
        // The center, and then the faces in the order of S1 to S6.
        places.resize(20);
        places.insert(places.end(), {13, 4, 22, 10, 14, 16, 12});
      }
    return places;
  }
} // namespace Mimetic
