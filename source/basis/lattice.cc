#include <mimetic/basis/lattice.h>

#include <algorithm>
#include <bitset>

#include "tensor_grid.h"

namespace Mimetic
{
  Lattice::Lattice(const unsigned int dim,
                   const unsigned int k,
                   const unsigned int p)
    : dim(dim)
    , k(k)
    , p(p)
  {
    for (unsigned int edges = 0; edges < (1U << dim); ++edges)
      if (std::bitset<3>(edges).count() == k)
        {
          Component component{edges, {1, 1, 1}, size, 1};
          for (unsigned int a = 0; a < dim; ++a)
            {
              component.extents[a] = component.is_edge(a) ? p + 1 : p + 2;
              component.size *= component.extents[a];
            }
          size += component.size;
          components.push_back(component);
        }
  }

  const Lattice::Component &
  Lattice::component(const unsigned int edges) const
  {
    return *std::find_if(components.begin(),
                         components.end(),
                         [=](const Component &c) { return c.edges == edges; });
  }

  Lattice::Site
  Lattice::site(const unsigned int index) const
  {
    const Component &component =
      *std::find_if(components.begin(),
                    components.end(),
                    [=](const Component &c) {
                      return index < c.offset + c.size;
                    });
    Site         result{};
    unsigned int rest = index - component.offset;
    for (unsigned int a = 0; a < dim; ++a)
      {
        result[a] = 2 * (rest % component.extents[a]) + component.is_edge(a);
        rest /= component.extents[a];
      }
    return result;
  }

  unsigned int
  Lattice::index(const Site &site) const
  {
    const Component &c = component(edges_of(site));
    return c.offset + site[0] / 2 +
           c.extents[0] * (site[1] / 2 + c.extents[1] * (site[2] / 2));
  }

  std::vector<unsigned int>
  Lattice::on_face(const unsigned int face) const
  {
    std::vector<unsigned int> result;
    for (unsigned int i = 0; i < size; ++i)
      if (site(i)[face / 2] == (face % 2) * (2 * p + 2))
        result.push_back(i);
    return result;
  }
} // namespace Mimetic
