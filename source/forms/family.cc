#include "family.h"

#include <mimetic/basis/polynomials.h>

#include <algorithm>

#include "kernels/tensor_product.h"

namespace Mimetic
{
  Family::Family(const Lattice &lattice)
    : lattice(lattice)
    , n(4 * lattice.p + 5)
    , places(1U << lattice.dim, std::vector<unsigned int>(lattice.size))
    , homotopy(embedding_in_halves(lattice.p) * reduction_of_halves(lattice.p))
    , blend(n)
  {
    for (unsigned int child = 0; child < places.size(); ++child)
      for (unsigned int slot = 0; slot < lattice.size; ++slot)
        {
          const Lattice::Site site = site_of(child, slot);
          places[child][slot]      = site[0] + n * (site[1] + n * site[2]);
        }
    form.resize(std::size_t(n) * n * (lattice.dim == 3 ? n : 1));

    const std::vector<double> nodes = sub_cell_nodes(lattice.p);
    for (std::size_t i = 0; i + 1 < nodes.size(); ++i)
      {
        blend[2 * i]     = 1 - nodes[i];
        blend[2 * i + 1] = nodes[i] - nodes[i + 1];
      }
  }

  Lattice::Site
  Family::site_of(const unsigned int child, const unsigned int slot) const
  {
    Lattice::Site site = lattice.site(slot);
    for (unsigned int a = 0; a < lattice.dim; ++a)
      site[a] += ((child >> a) & 1U) * (n / 2);
    return site;
  }

  void
  Family::set(const unsigned int child, const double *values)
  {
    for (unsigned int slot = 0; slot < lattice.size; ++slot)
      form[places[child][slot]] = values[slot];
  }

  void
  Family::get(const unsigned int child, double *values) const
  {
    for (unsigned int slot = 0; slot < lattice.size; ++slot)
      values[slot] = form[places[child][slot]];
  }

  void
  Family::mark_hanging(const unsigned int child, const unsigned int slot)
  {
    Part part = site_of(child, slot);
    for (unsigned int &x : part)
      x = x == 0 ? 0 : x == n - 1 ? 2 : 1;
    if (!hanging.insert(part).second ||
        std::count(part.begin(), part.end(), 1) < 2)
      return;
    // All edges of a hanging face hang, also those that the child lacks.
    for (unsigned int a = 0; a < 3; ++a)
      for (const unsigned int side : {0, 2})
        if (Part edge = part; edge[a] == 1)
          {
            edge[a] = side;
            hanging.insert(edge);
          }
  }

  void
  Family::conform()
  {
    // Once the edges match, the step on a face leaves the other faces alone.
    for (const int dimension : {1, 2})
      for (const Part &part : hanging)
        if (std::count(part.begin(), part.end(), 1) == dimension)
          conform_on(part);
    hanging.clear();
  }

  void
  Family::conform_on(const Part &part)
  {
    Extents extents{1, 1, 1}, depths{1, 1, 1};
    Factors projections{};
    for (unsigned int a = 0; a < lattice.dim; ++a)
      if (part[a] == 1)
        {
          extents[a]     = n;
          projections[a] = &homotopy.projection;
        }
      else
        depths[a] = n / 2;

    // A site is a place in the part, and a distance from it.
    const auto value = [&](Lattice::Site        site,
                           const Lattice::Site &distance) -> double & {
      for (unsigned int a = 0; a < lattice.dim; ++a)
        site[a] += part[a] == 2 ? n - 1 - distance[a] : distance[a];
      return form[site[0] + n * (site[1] + n * site[2])];
    };

    const unsigned int  size = n_entries(extents);
    std::vector<double> trace(size), projected(size), potential(size);
    for (unsigned int i = 0; i < size; ++i)
      trace[i] = value(coordinates_of(i, extents), {});
    apply_tensor(projections, extents, trace.data(), projected.data());
    homotopy.add(extents, trace.data(), potential.data());

    for (unsigned int j = 0; j < n_entries(depths); ++j)
      {
        const Lattice::Site distance = coordinates_of(j, depths);
        double              factor   = 1;
        unsigned int        n_odd = 0, odd = 0;
        for (unsigned int a = 0; a < lattice.dim; ++a)
          {
            factor *= blend[distance[a]];
            if (distance[a] % 2 == 1)
              {
                ++n_odd;
                odd = a;
                factor *= part[a] == 2 ? -1 : 1;
              }
          }
        for (unsigned int i = 0; n_odd < 2 && i < size; ++i)
          {
            const Lattice::Site site = coordinates_of(i, extents);
            value(site, distance) -=
              factor * (n_odd == 0 ?
                          trace[i] - projected[i] :
                          wedge_sign(odd, edges_of(site)) * potential[i]);
          }
      }
  }
} // namespace Mimetic
