#include "regridding.h"

#include <algorithm>
#include <cmath>

namespace Mimetic
{
  Regridding::Regridding(const DataSeries &series, const bool serves_again)
    : series(series)
    , cells(series.variables[0], series.source, series.domain.globe)
    , serves_again(serves_again)
  {}

  CellProfile
  Regridding::profile(const Snapshot &record, const GridIndex &index) const
  {
    const Extent extent = series.variables[0].extent;
    return cells.profile(index, [&](const GridIndex &at) {
      const double value = record.value(0, at);
      return value == 0             ? 0 :
             extent == Extent::cell ? value / cells.size(at) :
             extent == Extent::layer ?
                                      value / cells.axes[2].cells[at[2]].width :
                                      value;
    });
  }

  Regridding::Block
  Regridding::make_block(const Snapshot &record,
                         DataOverlaps   &overlaps,
                         const CellPart &part) const
  {
    DataOverlaps::Outside outside;
    if (series.source.outside_grid == GapRule::error && !part.may_lack_data)
      outside = [&](const Position &point) {
        record.sample(0, {point, series.domain.globe});
      };
    Block                    block{overlaps.of(part, outside), {}};
    std::vector<std::size_t> numbers;
    numbers.reserve(block.overlaps.size());
    for (const DataOverlap &overlap : block.overlaps)
      numbers.push_back(overlap.cell);
    std::sort(numbers.begin(), numbers.end());
    numbers.erase(std::unique(numbers.begin(), numbers.end()), numbers.end());
    for (DataOverlap &overlap : block.overlaps)
      overlap.cell =
        std::lower_bound(numbers.begin(), numbers.end(), overlap.cell) -
        numbers.begin();
    for (const std::size_t number : numbers)
      block.data_cells.push_back(cells.grid.index_of(number));
    return block;
  }

  void
  Regridding::write_means(const Snapshot    &record,
                          const CellComplex &complex,
                          const CellPart    &part,
                          double            *means)
  {
    OnMesh &mesh = meshes[part.may_lack_data];
    if (!mesh.overlaps || mesh.identity != complex.identity)
      mesh = {complex.identity,
              std::make_unique<DataOverlaps>(
                cells, complex, series.source.outside_grid == GapRule::zero),
              {}};
    if (!serves_again)
      mesh.blocks.clear();
    auto known = mesh.blocks.find({part.cell, part.face});
    if (known == mesh.blocks.end())
      known = mesh.blocks
                .emplace(std::pair(part.cell, part.face),
                         make_block(record, *mesh.overlaps, part))
                .first;
    const auto &[overlaps, data_cells] = known->second;

    profiles.clear();
    for (const GridIndex &index : data_cells)
      profiles.push_back(profile(record, index));
    std::fill_n(means,
                n_entries(cube_extents(complex.dim - (part.face ? 1 : 0),
                                       complex.degree + 1)),
                0.);
    for (auto next = overlaps.begin(); next != overlaps.end();)
      {
        const unsigned int piece = next->piece;
        double             sum = 0, missing = 0, largest = 0;
        const DataOverlap *gap = nullptr;
        for (; next != overlaps.end() && next->piece == piece; ++next)
          {
            largest = std::max(largest, next->weight);
            if (const auto &[mean, slopes] = profiles[next->cell];
                !std::isnan(mean))
              {
                // Round-off must not change the sign of a profile.
                const double share =
                  next->weight * mean + dot(next->moments, slopes);
                sum += std::abs(share) > 1e-15 * next->weight * std::abs(mean) ?
                         share :
                         0;
                continue;
              }
            missing += next->weight;
            if (gap == nullptr || next->weight > gap->weight)
              gap = &*next;
          }
        // A mesh that ends on the edge of a gap does not need what is in it.
        if (gap != nullptr && !part.may_lack_data &&
            gap->weight > 0.02 * largest)
          record.reject_gap(0, data_cells[gap->cell]);
        means[piece] = part.may_lack_data ? sum : sum / (1 - missing);
      }
  }

  double
  Regridding::value(const Snapshot &record, const Position &point) const
  {
    const Position place = cells.coordinates(point);
    GridIndex      index{};
    Position       offsets{};
    for (unsigned int a = 0; a < cells.grid.dim; ++a)
      {
        const CellAxis::Slot slot =
          cells.axes[a].slot(cells.axes[a].slot_at(place[a]));
        index[a] = slot.index;
        if (slot.kind == CellAxis::Kind::cell)
          offsets[a] =
            (place[a] - slot.lower) / (slot.upper - slot.lower) - 0.5;
        if (slot.kind == CellAxis::Kind::outside &&
            record.sample(0, {point, cells.globe}).stencil.size == 0)
          return 0;
      }
    const auto [mean, slopes] = profile(record, index);
    if (std::isnan(mean) &&
        std::all_of(offsets.begin(), offsets.end(), [](const double offset) {
          return std::abs(offset) < 0.48;
        }))
      record.reject_gap(0, index);
    return std::isnan(mean) ? 0 : mean + dot(offsets, slopes);
  }
} // namespace Mimetic
