#include "local_field.h"

#include <algorithm>
#include <utility>

#include "base/position.h"
#include "halving.h"

namespace Mimetic
{
  CellGeometry
  outline_of(const CellComplex &complex)
  {
    return {complex, tensor_grid(complex.dim, equidistant_points(5)), false};
  }

  Field
  part_near(const Field                 &field,
            const std::vector<Position> &points,
            const double                 width,
            const double                 time)
  {
    // A curved cell bulges between the points.
    const double margin = 0.1 * width;
    Position     low = points[0], high = low;
    for (const Position &x : points)
      for (unsigned int i = 0; i < 3; ++i)
        {
          low[i]  = std::min(low[i], x[i] - margin);
          high[i] = std::max(high[i], x[i] + margin);
        }
    return field.structure->within(low, high, time);
  }

  LocalField::LocalField(const CellComplex &complex,
                         const Field       &whole,
                         const double       time)
    : complex(complex)
    , whole(whole)
    , time(time)
  {
    // Finding a part costs as much as evaluating the whole in a few cells.
    constexpr unsigned int many_parts = 16;
    if (whole.structure && whole.structure->within &&
        whole.structure->levels.n_components > many_parts)
      outline.emplace(outline_of(complex));
  }

  bool
  LocalField::move_to(const unsigned int cell)
  {
    constexpr unsigned int size = 32;
    const unsigned int     next = outline ? cell / size : 0;
    if (std::exchange(group, next) == next)
      return false;
    if (!outline)
      return true;
    std::vector<Position> points;
    double                width = 0;
    for (unsigned int c = next * size;
         c < std::min((next + 1) * size, complex.n_cells);
         ++c)
      {
        outline->reinit(c);
        const std::vector<Position> &own = outline->points;
        points.insert(points.end(), own.begin(), own.end());
        width = std::max(width, distance_between(own.front(), own.back()));
      }
    part = part_near(whole, points, width, time);
    return true;
  }
} // namespace Mimetic
