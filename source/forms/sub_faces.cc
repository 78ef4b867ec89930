#include "sub_faces.h"

#include <mimetic/basis/lattice.h>
#include <mimetic/basis/polynomials.h>

#include <algorithm>
#include <cmath>

namespace Mimetic
{
  namespace
  {
    /// The overlaps in 1D, where the neighbor's coordinate is a + b ξ.
    std::vector<Overlap>
    interval_overlaps(const std::vector<double> &nodes,
                      const double               a,
                      const double               b,
                      const bool                 with_weights)
    {
      std::vector<double> breaks = nodes;
      for (const double node : nodes)
        breaks.push_back(std::clamp((node - a) / b, 0., 1.));
      std::sort(breaks.begin(), breaks.end());
      breaks.erase(std::unique(breaks.begin(),
                               breaks.end(),
                               [](const double x, const double y) {
                                 return std::abs(x - y) < 1e-12;
                               }),
                   breaks.end());

      const auto interval = [&](const double x) -> unsigned int {
        return std::upper_bound(nodes.begin(), nodes.end(), x) - nodes.begin() -
               1;
      };
      const auto weights = [&](const double x, const double y) {
        return with_weights ?
                 edge_integrals(nodes, {std::min(x, y), std::max(x, y)})
                   .entries :
                 std::vector<double>();
      };
      std::vector<Overlap> result;
      for (std::size_t i = 0; i + 1 < breaks.size(); ++i)
        {
          const double x = breaks[i], y = breaks[i + 1];
          result.push_back({interval((x + y) / 2),
                            interval(a + b * (x + y) / 2),
                            weights(x, y),
                            weights(a + b * x, a + b * y)});
        }
      return result;
    }

    std::vector<double>
    outer_weights(const std::vector<double> &fast,
                  const std::vector<double> &slow)
    {
      std::vector<double> result;
      result.reserve(fast.size() * slow.size());
      for (const double s : slow)
        for (const double f : fast)
          result.push_back(f * s);
      return result;
    }
  } // namespace

  SubFaces::SubFaces(const unsigned int dim, const unsigned int degree)
    : of_sub_cells(2 * dim)
    , on_cell_face(2 * dim)
    , dim(dim)
    , nodes(sub_cell_nodes(degree))
  {
    const Lattice cells(dim, dim, degree), faces(dim, dim - 1, degree);
    for (unsigned int face = 0; face < 2 * dim; ++face)
      {
        const unsigned int a      = face / 2;
        const int          side   = face % 2 == 1 ? 1 : -1;
        const unsigned int others = ((1U << dim) - 1) & ~(1U << a);
        for (unsigned int i = 0; i < cells.size; ++i)
          {
            Lattice::Site site = cells.site(i);
            site[a] += side;
            of_sub_cells[face].push_back(
              {i, faces.index(site), side * wedge_sign(a, others)});
            if (site[a] % (2 * degree + 2) == 0)
              on_cell_face[face].push_back(of_sub_cells[face].back());
          }
      }
  }

  const std::vector<Overlap> &
  SubFaces::overlaps(const FaceLink &link)
  {
    std::vector<Overlap> &result =
      known[{link.orientation, link.level_difference, link.subface}];
    if (!result.empty())
      return result;

    // Along the neighbor's coordinate i.
    const auto along = [&](const unsigned int i) {
      const bool   hangs    = link.level_difference != 0;
      const bool   reversed = (link.orientation >> i) & 1U;
      const double length   = hangs ? 0.5 : 1;
      const double begin    = hangs ? 0.5 * ((link.subface >> i) & 1U) : 0;
      return interval_overlaps(nodes,
                               reversed ? begin + length : begin,
                               reversed ? -length : length,
                               hangs);
    };
    if (dim < 3)
      return result =
               dim == 1 ? std::vector<Overlap>{{0, 0, {}, {}}} : along(0);

    const unsigned int         n       = nodes.size() - 1;
    const bool                 swapped = (link.orientation >> 2U) & 1U;
    const std::vector<Overlap> firsts  = along(0);
    for (const Overlap &second : along(1))
      for (const Overlap &first : firsts)
        {
          const Overlap &fast = swapped ? second : first;
          const Overlap &slow = swapped ? first : second;
          result.push_back(
            {fast.own + n * slow.own,
             first.neighbor + n * second.neighbor,
             outer_weights(fast.own_weights, slow.own_weights),
             outer_weights(first.neighbor_weights, second.neighbor_weights)});
        }
    return result;
  }

  bool
  leads(const FaceLink &link, const unsigned int rank)
  {
    return std::tie(rank, link.cell, link.face) <
           std::tie(link.neighbor_rank, link.neighbor_cell, link.neighbor_face);
  }

} // namespace Mimetic
