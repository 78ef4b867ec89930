#include "sites.h"

#include <algorithm>
#include <utility>

namespace Mimetic
{
  std::vector<Lattice::Site>
  interior_sites(const unsigned int dim,
                 const unsigned int k,
                 const unsigned int p)
  {
    const Lattice              lattice(dim, k, p);
    std::vector<Lattice::Site> sites;
    for (unsigned int i = 0; i < lattice.size; ++i)
      {
        const Lattice::Site site = lattice.site(i);
        if (std::all_of(site.begin(), site.begin() + dim, [=](const auto x) {
              return x > 0 && x < 2 * p + 2;
            }))
          sites.push_back(site);
      }
    return sites;
  }

  std::vector<Lattice::Site>
  hierarchical_sites(const unsigned int dim,
                     const unsigned int k,
                     const unsigned int p)
  {
    const unsigned int         last = 2 * p + 2;
    std::vector<Lattice::Site> sites;
    if (k == 0)
      for (unsigned int v = 0; v < (1U << dim); ++v)
        sites.push_back({v % 2 * last, v / 2 % 2 * last, v / 4 * last});

    const unsigned int n_lines = dim == 3 ? 12 : dim == 2 ? 4 : 0;
    for (unsigned int line = 0; line < n_lines; ++line)
      for (const Lattice::Site &site : interior_sites(1, k, p))
        {
          const unsigned int side = line % 2 * last;
          if (line >= 8)
            sites.push_back({side, line / 2 % 2 * last, site[0]});
          else if (line % 4 < 2)
            sites.push_back({side, site[0], line / 4 * last});
          else
            sites.push_back({site[0], side, line / 4 * last});
        }

    // The axes of deal.II's faces are cyclic: (y, z), (z, x), (x, y).
    if (dim == 3)
      for (unsigned int face = 0; face < 6; ++face)
        for (Lattice::Site site : interior_sites(2, k, p))
          {
            if (face / 2 == 1)
              std::swap(site[0], site[1]);
            sites.push_back(site_in_cell(site, face, last));
          }

    const std::vector<Lattice::Site> inside = interior_sites(dim, k, p);
    sites.insert(sites.end(), inside.begin(), inside.end());
    return sites;
  }

  Lattice::Site
  site_in_face(const Lattice::Site &site, const unsigned int face)
  {
    return {site[face / 2 == 0 ? 1 : 0], site[face / 2 == 2 ? 1 : 2], 0};
  }

  Lattice::Site
  site_in_cell(const Lattice::Site &site,
               const unsigned int   face,
               const unsigned int   last)
  {
    Lattice::Site result{};
    result[face / 2]              = face % 2 * last;
    result[face / 2 == 0 ? 1 : 0] = site[0];
    result[face / 2 == 2 ? 1 : 2] = site[1];
    return result;
  }

  FaceSymmetry
  FaceSymmetry::from_corners(const unsigned int image_of_0,
                             const unsigned int image_of_1)
  {
    const bool swaps = (image_of_0 ^ image_of_1) == 2;
    return {static_cast<unsigned char>(image_of_0 + (swaps ? 4 : 0))};
  }

  Lattice::Site
  FaceSymmetry::operator()(Lattice::Site site, const unsigned int last) const
  {
    if (bits & 4U)
      std::swap(site[0], site[1]);
    for (unsigned int i = 0; i < 2; ++i)
      if ((bits >> i) & 1U)
        site[i] = last - site[i];
    return site;
  }

  unsigned int
  FaceSymmetry::corner(const unsigned int corner) const
  {
    const Lattice::Site image = (*this)({corner % 2, corner / 2, 0}, 1);
    return image[0] + 2 * image[1];
  }

  int
  FaceSymmetry::sign(const Lattice::Site &site) const
  {
    const bool         swaps  = bits & 4U;
    const unsigned int first  = site[swaps ? 1 : 0] % 2;
    const unsigned int second = site[swaps ? 0 : 1] % 2;
    const unsigned int turns  = (bits & 1U) * first +
                               ((bits >> 1U) & 1U) * second +
                               swaps * first * second;
    return turns % 2 == 0 ? 1 : -1;
  }

  unsigned int
  vertex_of_corner(const unsigned int face, const unsigned int corner)
  {
    const Lattice::Site site =
      site_in_cell({corner % 2, corner / 2, 0}, face, 1);
    return site[0] + 2 * site[1] + 4 * site[2];
  }

  unsigned int
  corner_of_vertex(const unsigned int face, const unsigned int vertex)
  {
    const Lattice::Site site =
      site_in_face({vertex % 2, vertex / 2 % 2, vertex / 4}, face);
    return site[0] + 2 * site[1];
  }
} // namespace Mimetic
