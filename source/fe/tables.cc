#include "tables.h"

#include <algorithm>
#include <utility>

#include "bisection.h"
#include "sites.h"

namespace Mimetic
{
  std::vector<int>
  quad_shifts(const unsigned int  k,
              const unsigned int  p,
              const unsigned char bits)
  {
    const Lattice                    lattice(2, k, p);
    const std::vector<Lattice::Site> sites = interior_sites(2, k, p);
    std::vector<int> position(lattice.size), shifts(sites.size());
    for (unsigned int i = 0; i < sites.size(); ++i)
      position[lattice.index(sites[i])] = static_cast<int>(i);
    for (unsigned int i = 0; i < sites.size(); ++i)
      shifts[i] =
        position[lattice.index(FaceSymmetry{bits}(sites[i], 2 * p + 2))] -
        static_cast<int>(i);
    return shifts;
  }

  Matrix
  hanging_face_matrix(const unsigned int dim,
                      const unsigned int k,
                      const unsigned int p)
  {
    // Each row is a site of a child of the face.
    std::vector<std::pair<unsigned int, Lattice::Site>> rows;
    const unsigned int                                  last = 2 * p + 2;
    const auto add_line = [&](const unsigned int child,
                              const unsigned int line) {
      for (const Lattice::Site &site : interior_sites(1, k, p))
        rows.emplace_back(child, site_in_cell(site, line, last));
    };

    if (dim == 2 && k == 0)
      rows = {{0, {last, 0, 0}}};
    if (dim == 3)
      {
        // The centre and the midpoints of the four lines.
        if (k == 0)
          rows = {{0, {last, last, 0}},
                  {0, {0, last, 0}},
                  {1, {last, last, 0}},
                  {0, {last, 0, 0}},
                  {2, {last, last, 0}}};
        // The lines inside the face, and the halves of those around it.
        add_line(0, 1);
        add_line(2, 1);
        add_line(0, 3);
        add_line(1, 3);
        for (unsigned int line = 0; line < 4; ++line)
          for (unsigned int half = 0; half < 2; ++half)
            add_line(vertex_of_corner(line, half), line);
      }
    for (unsigned int child = 0; child < (1U << (dim - 1)); ++child)
      for (const Lattice::Site &site : interior_sites(dim - 1, k, p))
        rows.emplace_back(child, site);

    const Bisection bisection(p);
    const auto      columns = hierarchical_sites(dim - 1, k, p);
    Matrix          matrix(rows.size(), columns.size());
    for (unsigned int i = 0; i < matrix.rows; ++i)
      for (unsigned int j = 0; j < matrix.columns; ++j)
        matrix(i, j) = Bisection::entry(bisection.embedding,
                                        dim - 1,
                                        rows[i].first,
                                        rows[i].second,
                                        columns[j]);
    return matrix;
  }
} // namespace Mimetic
