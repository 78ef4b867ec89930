#include "sub_faces.h"

#include <mimetic/basis/lattice.h>

#include <tuple>

namespace Mimetic
{
  SubFaces::SubFaces(const unsigned int dim, const unsigned int degree)
    : on_cell_face(2 * dim)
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
            if (site[a] % (2 * degree + 2) == 0)
              on_cell_face[face].push_back(
                {i, faces.index(site), side * wedge_sign(a, others)});
          }
      }
  }

  bool
  leads(const FaceLink &link, const unsigned int rank)
  {
    return std::tie(rank, link.cell, link.face) <
           std::tie(link.neighbor_rank, link.neighbor_cell, link.neighbor_face);
  }
} // namespace Mimetic
