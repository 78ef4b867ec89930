#include "data_overlaps.h"

#include <algorithm>
#include <cmath>

namespace Mimetic
{
  namespace
  {
    /// Calls `visit(a, first, stride)` for each line of 3 points of a grid.
    template <typename Visit>
    void
    for_lines_of_three(const Extents &extents, const Visit &visit)
    {
      for (unsigned int a = 0, stride = 1; a < 3; stride *= extents[a++])
        for (unsigned int q = 0; q < n_entries(extents) && extents[a] > 1; ++q)
          if (q / stride % 3 == 0)
            visit(a, q, stride);
    }
  } // namespace

  DataOverlaps::DataOverlaps(const DataCells   &cells,
                             const CellComplex &complex,
                             const bool         is_zero_outside)
    : cells(cells)
    , complex(complex)
    , is_zero_outside(is_zero_outside)
    , geometry(complex, complex.geometry_degree + 2)
  {}

  void
  DataOverlaps::add(const Position &centroid, const double weight)
  {
    total += weight;
    DataOverlap overlap{0, 0, weight, {}};
    for (unsigned int a = cells.grid.dim; a-- > 0;)
      {
        const CellAxis &axis = cells.axes[a];
        const auto [index, kind, lower, upper] =
          axis.slot(axis.slot_at(centroid[a]));
        if (kind == CellAxis::Kind::outside && drops_outer)
          return;
        overlap.cell = overlap.cell * axis.cells.size() + index;
        if (kind == CellAxis::Kind::cell)
          overlap.moments[a] =
            weight *
            (std::clamp((centroid[a] - lower) / (upper - lower), 0., 1.) - 0.5);
      }
    found.push_back(overlap);
  }

  void
  DataOverlaps::add_box(const double weight)
  {
    // Along each axis, the middles and shares of its parts.
    std::array<std::vector<std::pair<double, double>>, 3> parts;
    for (unsigned int a = 0; a < 3; ++a)
      {
        const CellAxis      &axis  = cells.axes[a];
        const std::ptrdiff_t first = axis.slot_at(least[a]),
                             last  = axis.slot_at(most[a]);
        for (std::ptrdiff_t k = first; k <= last; ++k)
          {
            const double lower = k == first ? least[a] : axis.slot(k).lower,
                         upper = k == last ? most[a] : axis.slot(k).upper;
            parts[a].emplace_back((lower + upper) / 2,
                                  first == last ? 1 :
                                                  std::max(upper - lower, 0.) /
                                                    (most[a] - least[a]));
          }
      }
    for (const auto &[z, depth] : parts[2])
      for (const auto &[y, height] : parts[1])
        for (const auto &[x, width] : parts[0])
          add({x, y, z}, weight * width * height * depth);
  }

  void
  DataOverlaps::cut(const Simplex &simplex, const unsigned int first_axis)
  {
    const auto begin = simplex.corners.begin(), end = begin + simplex.n_corners;
    for (unsigned int a = first_axis; a < cells.grid.dim; ++a)
      {
        const auto [low, high] =
          std::minmax_element(begin, end, [a](const auto &p, const auto &q) {
            return p[a] < q[a];
          });
        const CellAxis &axis = cells.axes[a];
        const double    from = (*low)[a], to = (*high)[a],
                     slack = 1e-9 * (to - from) + 1e-14 * std::abs(from);
        const double limit = axis.slot(axis.slot_at(from + slack)).upper;
        if (!(limit > from && limit < to - slack))
          continue;
        // The point where an edge crosses the limit replaces either of its
        // ends.
        const double share = (limit - from) / (to - from);
        Position     crossing{};
        for (unsigned int b = 0; b < 3; ++b)
          crossing[b] = (*low)[b] + share * ((*high)[b] - (*low)[b]);
        crossing[a] = limit;
        for (const bool is_lower : {true, false})
          {
            Simplex part                                  = simplex;
            part.corners[(is_lower ? high : low) - begin] = crossing;
            part.weight *= is_lower ? share : 1 - share;
            cut(part, a);
          }
        return;
      }
    Position centroid{};
    for (auto corner = begin; corner != end; ++corner)
      for (unsigned int a = 0; a < 3; ++a)
        centroid[a] += (*corner)[a] / simplex.n_corners;
    add(centroid, simplex.weight);
  }

  void
  DataOverlaps::add_simplices(const double weight)
  {
    // Each order of the directions is a path along the edges of one.
    std::vector<unsigned int> strides;
    double                    count = 1;
    for (unsigned int a = 0, stride = 2; a < 3; stride *= geometry.extents[a++])
      if (geometry.extents[a] > 1)
        {
          strides.push_back(stride);
          count *= strides.size();
        }
    do
      {
        Simplex      simplex{{places[0]}, 1, 0};
        unsigned int q   = 0;
        double       sum = geometry.weights[0];
        for (const unsigned int stride : strides)
          {
            simplex.corners[simplex.n_corners++] = places[q += stride];
            sum += geometry.weights[q];
          }
        simplex.weight = weight * sum / simplex.n_corners / count /
                         geometry.weights[places.size() / 2];
        cut(simplex, 0);
    } while (std::next_permutation(strides.begin(), strides.end()));
  }

  void
  DataOverlaps::locate(const Patch &patch, const Outside &outside)
  {
    geometry.sample(patch, {0, 0.5, 1});
    places.clear();
    for (const Position &point : geometry.points)
      places.push_back(cells.coordinates(point));
    least = most = places[places.size() / 2];
    for (unsigned int a = 0; a < cells.grid.dim; ++a)
      {
        const CellAxis &axis = cells.axes[a];
        for (std::size_t q = 0; q < places.size(); ++q)
          {
            double &x = places[q][a];
            // Only angles and indices jump. A box may have one cell in a
            // period.
            if (axis.period > 0 && cells.globe.on_sphere)
              x -= axis.period *
                   std::round((x - places[places.size() / 2][a]) / axis.period);
            least[a] = std::min(least[a], x);
            most[a]  = std::max(most[a], x);
            if (outside &&
                axis.slot(axis.slot_at(x)).kind == CellAxis::Kind::outside)
              outside(geometry.points[q]);
          }
      }
  }

  bool
  DataOverlaps::is_aligned() const
  {
    std::array<unsigned int, 3> sides{};
    for_lines_of_three(geometry.extents, [&](auto side, auto q, auto stride) {
      for (unsigned int a = 0; a < 3; ++a)
        for (const unsigned int step : {stride, 2 * stride})
          if (std::abs(places[q + step][a] - places[q][a]) >
              1e-4 * (most[a] - least[a]))
            sides[a] |= 1U << side;
    });
    // A face of a box has one coordinate that varies by round-off alone.
    unsigned int taken = 0;
    for (unsigned int a = 0; a < 3; ++a)
      if (most[a] - least[a] > 1e-9 * std::abs(most[a]))
        {
          if ((sides[a] & (sides[a] - 1)) != 0 || (taken & sides[a]) != 0)
            return false;
          taken |= sides[a];
        }
    return true;
  }

  void
  DataOverlaps::divide(const Patch   &patch,
                       const Patch   &whole,
                       const Outside &outside)
  {
    locate(patch, outside);
    const Position middle = places[places.size() / 2];
    const double weight = patch.measure() * geometry.weights[places.size() / 2];
    if (!cells.grid.curvilinear && is_aligned())
      return add_box(weight);

    // Each is relative to the patch, or to a cell of the data if that is
    // larger.
    Position widths{}, bends{}, lengths{};
    for (unsigned int a = 0; a < cells.grid.dim; ++a)
      {
        const CellAxis      &axis = cells.axes[a];
        const CellAxis::Slot slot = axis.slot(axis.slot_at(middle[a]));
        widths[a]                 = axis.cells[slot.index].width;
        if (slot.kind == CellAxis::Kind::outside && least[a] > slot.lower &&
            most[a] < slot.upper && (drops_outer || cells.grid.curvilinear))
          return add(middle, weight);
      }
    for_lines_of_three(geometry.extents, [&](auto side, auto q, auto stride) {
      for (unsigned int a = 0; a < cells.grid.dim; ++a)
        {
          const double from = places[q][a], to = places[q + 2 * stride][a];
          bends[side] =
            std::max(bends[side],
                     std::abs(places[q + stride][a] - (from + to) / 2) /
                       std::max(most[a] - least[a], widths[a]));
          lengths[side] =
            std::max(lengths[side], std::abs(to - from) / widths[a]);
        }
    });

    unsigned int worst  = 3;
    double       excess = 1;
    for (unsigned int side = 0; side < 3; ++side)
      if (const double own = std::max(bends[side] / 2e-3, lengths[side] / 2);
          own > excess && patch.size[side] > whole.size[side] / 200)
        {
          worst  = side;
          excess = own;
        }
    if (worst < 3)
      {
        Patch half = patch;
        half.size[worst] /= 2;
        divide(half, whole, outside);
        half.corner[worst] += half.size[worst];
        divide(half, whole, outside);
      }
    // The coordinates jump at a pole, and at a fold of the grid.
    else if (*std::max_element(bends.begin(), bends.end()) > 0.1)
      add(middle, weight);
    else
      add_simplices(weight);
  }

  std::vector<DataOverlap>
  DataOverlaps::of(const CellPart &part, const Outside &outside)
  {
    drops_outer = is_zero_outside || part.may_lack_data;
    geometry.reinit(part.cell);
    std::vector<DataOverlap> result;
    for (Patch patch : sub_cell_patches(complex, part.face))
      {
        // A face on the edge between two cells of the data takes the inner one.
        if (part.face)
          patch.corner[*part.face / 2] = *part.face % 2 == 0 ? 1e-9 : 1 - 1e-9;
        found.clear();
        total = 0;
        divide(patch, patch, outside);
        std::stable_sort(found.begin(),
                         found.end(),
                         [](const DataOverlap &a, const DataOverlap &b) {
                           return a.cell < b.cell;
                         });
        for (std::size_t i = 0; i < found.size(); ++i)
          {
            if (i == 0 || found[i].cell != found[i - 1].cell)
              result.push_back({found[i].cell, patch.piece, 0, {}});
            result.back().weight += found[i].weight / total;
            for (unsigned int a = 0; a < 3; ++a)
              result.back().moments[a] += found[i].moments[a] / total;
          }
      }
    return result;
  }
} // namespace Mimetic
