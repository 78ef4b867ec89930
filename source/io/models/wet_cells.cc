#include "wet_cells.h"

#include <algorithm>

#include "io/netcdf/file_mask.h"
#include "io/netcdf/vector_meaning.h"
#include "model_levels.h"

namespace Mimetic
{
  namespace
  {
    /// No tide lays deeper ground dry, in metres.
    constexpr double largest_tide = 8;
  } // namespace

  WetCells::WetCells(ModelStore        &store,
                     const CellShapes  &shapes,
                     const Metrics     &metrics,
                     const ModelLevels *levels)
    : first(store.layout.frame.size())
    , end(first.size())
    , may_dry(first.size())
    , is_outside(first.size())
  {
    const ModelLayout &layout = store.layout;
    const DataSource  &source = store.source;
    const std::size_t  n = first.size(), nz = layout.n_levels();
    const bool         follow_terrain =
      levels != nullptr ? levels->follow_terrain : layout.staggering.is_roms;
    Flags      is_wet(n * nz, true);
    const bool is_air = source.fill_values == GapRule::automatic &&
                        ((levels != nullptr && levels->have_pressure) ||
                         is_wind(*store.flow[0]->list.first_variable) == true);
    const bool has_land = source.fill_values == GapRule::automatic ||
                          source.fill_values == GapRule::land;
    if (has_land && name_key(source.mask) != "none")
      apply_masks(store, follow_terrain, is_air, is_wet);
    const auto &u_points = layout.staggering.points[0];
    const bool  zeros    = sources.empty() && name_key(source.mask) == "auto" &&
                       (u_points ? *u_points : layout.staggering.centres)
                           .placed_by.rfind("nav_lon", 0) == 0;
    const std::string of_levels =
      levels != nullptr ? levels->leave_out_land(is_wet) : "";
    if (!of_levels.empty())
      sources.push_back(of_levels);
    if (has_land && (layout.staggering.kind == Staggering::a_grid ||
                     !(is_certain || (!of_levels.empty() && !zeros))))
      apply_gaps(store, zeros, levels, is_wet);
    is_certain &= layout.staggering.kind == Staggering::c_grid;

    for (std::size_t k = 0; k < nz; ++k)
      for (std::size_t c = 0; c < n; ++c)
        if (is_wet[k * n + c] && !shapes.is_void[c] &&
            !std::isnan(metrics.areas[c]))
          {
            // Water at rest is no ice shelf.
            if (end[c] == 0 && !zeros)
              first[c] = k;
            end[c] = k + 1;
          }
    close_walls(store);
    if (is_air && layout.staggering.kind == Staggering::a_grid &&
        sources == std::vector<std::string>{"fill values"})
      for (std::size_t c = 0; c < n; ++c)
        is_outside[c] = end[c] == 0 && !shapes.is_void[c];

    if (const ArrayPointer depth =
          follow_terrain ?
            store.fixed(find_first(store.files, "h", Varies::in_a_plane), "m") :
            nullptr)
      {
        const std::vector<double> depths = depth->read(0, layout.frame);
        for (std::size_t c = 0; c < n; ++c)
          may_dry[c] = depths[c] <= largest_tide;
      }
  }

  void
  WetCells::apply_masks(ModelStore &store,
                        const bool  follow_terrain,
                        const bool  is_air,
                        Flags      &is_wet)
  {
    const ModelLayout    &layout = store.layout;
    const DataSource     &source = store.source;
    const NetcdfVariable &u      = *store.flow[0]->list.first_variable;
    const std::size_t     n = first.size(), nz = layout.n_levels();
    const auto apply = [&](const FileVariable &found, const auto &is_water) {
      const ArrayPointer  mask = store.fixed(found, "");
      std::vector<double> values;
      for (std::size_t k = 0; k < nz; ++k)
        {
          if (k < mask->levels.size())
            values = mask->read(0, layout.frame, k, 1);
          for (std::size_t c = 0; c < n; ++c)
            if (!is_water(values[c], layout.levels.indices[k]))
              is_wet[k * n + c] = false;
        }
      is_certain |=
        mask->depth > 1 || follow_terrain || layout.levels.dimension.empty();
      sources.push_back(found->name);
    };
    const auto apply_flags = [&](const FileVariable &found,
                                 const bool          marks_water) {
      // Packing may have moved the values a little. Zero is often the fill
      // value.
      apply(found, [&](const double value, std::size_t) {
        return marks_water == (value > 0.5);
      });
    };

    if (name_key(source.mask) != "auto")
      {
        const FileVariable found =
          find_first(store.files, source.mask, Varies::with_xy);
        if (!found)
          throw InputError("No file has a variable " + in_quotes(source.mask) +
                           " on the model's cells. Correct " +
                           source.mention("Mask") +
                           ", or add its file to the list.");
        apply_flags(found, true);
        return;
      }
    if (is_air)
      return;

    for (unsigned int d = 0;
         d < 2 && layout.staggering.kind == Staggering::c_grid;
         ++d)
      face_masks[d] = store.fixed(find_first(store.files,
                                             d == 0 ? "mask_u umask maskW" :
                                                      "mask_v vmask maskS",
                                             Varies::with_xy),
                                  "",
                                  layout.staggering.at[d]);
    if (const FileVariable found =
          find_first(store.files,
                     "mask_rho tmask maskC wet sftof tmaskutil",
                     Varies::with_xy))
      apply_flags(found, true);
    else
      for (const FileVariable &other : find_all(
             store.files,
             "mask sea_binary_mask lsm land_mask landmask land_binary_mask",
             Varies::with_xy))
        if (const auto marks_water =
              marks_water_for(*other.variable, u, source);
            marks_water && sources.empty() &&
            ModelArray(single_record(other), layout, source, {}).fits_columns())
          apply_flags(other, *marks_water);

    // These count the levels from the top, from 1.
    if (!is_certain && !layout.levels.rise)
      if (const FileVariable found = find_first(store.files,
                                                "bottom_level mbathy kmt",
                                                Varies::in_a_plane))
        {
          apply(found, [](const double value, const std::size_t k) {
            return k + 1 <= value;
          });
          if (const FileVariable top =
                find_first(store.files, "top_level", Varies::in_a_plane))
            apply(top, [](const double value, const std::size_t k) {
              return k + 1 >= value;
            });
          is_certain = layout.levels.length > 1;
        }
  }

  void
  WetCells::apply_gaps(ModelStore        &store,
                       const bool         zeros,
                       const ModelLevels *levels,
                       Flags             &is_wet)
  {
    const ModelLayout     &layout = store.layout;
    const Staggering::Kind kind   = layout.staggering.kind;
    const bool        samples = store.source.fill_values == GapRule::automatic;
    const std::size_t n = first.size(), nx = layout.frame.count[0], ny = n / nx;
    const Flags       before = is_wet;
    if (kind == Staggering::a_grid)
      {
        // Levels under the ground may be missing, and come to light later.
        Flags candidates = is_wet;
        if (levels != nullptr && levels->are_cut)
          std::fill(candidates.begin() + n, candidates.end(), false);
        const Flags no_u = store.flow[0]->lasting_gaps(layout.frame,
                                                       samples,
                                                       zeros,
                                                       candidates),
                    no_v = store.flow[1]->lasting_gaps(
                      layout.frame, samples, zeros, zeros ? no_u : candidates);
        for (std::size_t c = 0; c < is_wet.size(); ++c)
          if (const std::size_t at =
                levels != nullptr && levels->are_cut ? c % n : c;
              no_v[at] || (no_u[at] && !zeros))
            is_wet[c] = false;
      }
    else
      {
        // A cell holds water if any of its faces or corners has a velocity.
        const IndexBox box{layout.frame.first, {nx + 1, ny + 1}};
        Flags          is_reached(is_wet.size());
        for (unsigned int d = 0; d < 2; ++d)
          {
            const Flags gaps = store.flow[d]->lasting_gaps(box, samples, zeros);
            const Stagger    &at    = layout.staggering.at[d];
            const std::size_t right = at[0] != 0 ? 1 : 0,
                              up    = at[1] != 0 ? nx + 1 : 0;
            std::vector<double> mask;
            for (std::size_t k = 0, c = 0; k < layout.n_levels(); ++k)
              {
                if (face_masks[d] && k < face_masks[d]->levels.size())
                  mask = face_masks[d]->read(0, box, k, 1);
                const auto is_open = [&](const std::size_t place) {
                  return !gaps[k * box.size() + place] &&
                         (mask.empty() || mask[place] > 0.5);
                };
                for (std::size_t j = 0; j < ny; ++j)
                  for (std::size_t p = j * (nx + 1); p < j * (nx + 1) + nx;
                       ++p, ++c)
                    if (is_open(p) || is_open(p + right) || is_open(p + up) ||
                        is_open(p + right + up))
                      is_reached[c] = true;
              }
          }
        for (std::size_t c = 0; c < is_wet.size(); ++c)
          if (!is_reached[c])
            is_wet[c] = false;
      }

    if (zeros && std::find(is_wet.begin(), is_wet.end(), true) == is_wet.end())
      {
        is_wet = before;
        apply_gaps(store, false, levels, is_wet);
      }
    else if (is_wet != before)
      sources.emplace_back(zeros ? "velocities of exactly 0" : "fill values");
  }

  void
  WetCells::close_walls(ModelStore &store)
  {
    const ModelLayout &layout   = store.layout;
    const Topology    &topology = layout.topology;
    const IndexBox    &frame    = layout.frame;
    if (layout.staggering.kind == Staggering::a_grid ||
        layout.staggering.is_roms)
      return;
    for (unsigned int d = topology.is_cyclic || topology.first > 0 ? 1 : 0;
         d < 2;
         ++d)
      {
        // An array as long as the centres lacks one of the two outer faces. If
        // the other is a wall, the model is a closed box.
        const ModelArray    &flow      = *store.flow[d];
        const std::ptrdiff_t n         = topology.size[d];
        const bool           lacks_low = flow.at[d] > 0;
        const std::ptrdiff_t ring      = (lacks_low ? -1 : n) - frame.first[d],
                             far = (lacks_low ? n - 1 : 0) - frame.first[d];
        const auto in_frame      = [&](const std::ptrdiff_t i) {
          return i >= 0 && i < std::ptrdiff_t(frame.count[d]);
        };
        if (flow.size[d] != topology.size[d] || !in_frame(ring) ||
            (d == 1 && topology.fold))
          continue;
        const auto column = [&](const std::size_t along,
                                const std::size_t across) {
          return d == 0 ? across * frame.count[0] + along :
                          along * frame.count[0] + across;
        };
        // MITgcm wraps round, so that a row of land closes both ends.
        bool has_wall = bool(store.files.find("hFacC"));
        for (std::size_t i = 0; i < frame.count[1 - d] && in_frame(far); ++i)
          has_wall |= end[column(far, i)] > 0;
        IndexBox line       = frame;
        line.first[d]       = lacks_low ? n : 0;
        line.count[d]       = 1;
        const Flags is_shut = flow.lasting_gaps(line, true, true);
        if (has_wall &&
            std::find(is_shut.begin(), is_shut.end(), false) == is_shut.end())
          for (std::size_t i = 0; i < frame.count[1 - d]; ++i)
            end[column(ring, i)] = 0;
      }
  }
} // namespace Mimetic
