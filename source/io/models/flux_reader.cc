#include "flux_reader.h"

#include <algorithm>

namespace Mimetic
{
  FluxReader::FluxReader(const ModelStore &store,
                         const Metrics    &metrics,
                         const WetCells   &wet,
                         ModelLevels      *levels,
                         FaceDirections    directions,
                         const bool        are_transports)
    : directions(std::move(directions))
    , store(store)
    , metrics(metrics)
    , wet(wet)
    , levels(levels)
    , are_transports(are_transports)
  {}

  void
  FluxReader::load(const unsigned int c, const double time, const Layers &cells)
  {
    Component &component = components[c];
    if (component.time == time)
      return;
    component.time.reset();
    component.values            = store.flow[c]->at_time(time, box);
    const std::size_t    n      = box.size();
    std::vector<double> &values = component.values;

    if (const ArrayPointer &mask = wet.face_masks[c])
      {
        if (component.is_closed.empty())
          for (const double value : mask->read(0, box))
            component.is_closed.push_back(!(value > 0.5));
        for (std::size_t first = 0; first < values.size();
             first += component.is_closed.size())
          for (std::size_t i = 0; i < component.is_closed.size(); ++i)
            if (component.is_closed[i])
              values[first + i] = 0;
      }
    // A level may be missing since its middle is under the ground, or nearly
    // so.
    if (levels != nullptr && levels->are_cut)
      for (std::size_t i = n; i < values.size(); ++i)
        if (std::isnan(values[i]))
          {
            double below = 0;
            for (std::size_t m = i + n; m < values.size() && below < 250;
                 m += n)
              below += cells.thicknesses[m];
            if (below < 250)
              values[i] = values[i - n];
          }
    component.time = time;
  }

  double
  FluxReader::fill_gap(const unsigned int c,
                       const std::size_t  k,
                       const std::size_t  place,
                       const bool         is_drying)
  {
    const GapRule rule      = store.source.fill_values;
    Component    &component = components[c];
    if (rule == GapRule::land || is_drying)
      return 0;
    if (rule == GapRule::automatic && !wet.is_certain)
      {
        if (component.is_lasting.empty())
          component.is_lasting = store.flow[c]->lasting_gaps(box, true, false);
        if (component.is_lasting[k * box.size() + place])
          return 0;
      }
    store.flow[c]->reject_gap(component.time.value_or(0),
                              mention_cell(metrics.centres[columns[place]],
                                           store.layout.levels,
                                           k));
  }

  std::vector<double>
  FluxReader::read(const double       time,
                   const IndexBox    &inner,
                   const unsigned int d)
  {
    if (!(box == inner.grown()))
      {
        box        = inner.grown();
        columns    = store.layout.columns_of(box);
        components = {};
        sheet      = {};
        for (std::size_t c = 0; c < columns.size() && levels == nullptr; ++c)
          {
            sheet.thicknesses.push_back(wet.has(columns[c], 0) ? 1 : 0);
            sheet.is_drying.push_back(wet.may_dry[columns[c]]);
          }
      }
    const Layers &cells =
      levels != nullptr ? levels->layers(time, box, wet) : sheet;
    const bool is_flat    = store.layout.levels.dim == 2,
               are_along  = directions.are_along_grid(),
               takes_mean = levels != nullptr && levels->follow_terrain;
    const std::vector<double> own =
      levels != nullptr && are_transports == is_flat ?
        levels->face_thicknesses(time, box, d, cells) :
        std::vector<double>();
    for (unsigned int c = 0; c < 2; ++c)
      if (c == d || !are_along)
        load(c, time, cells);

    const Staggering::Kind kind = store.layout.staggering.kind;
    const std::size_t      n = box.size(), nx = box.count[0],
                      nz = store.layout.n_levels(), along = d == 0 ? 1 : nx,
                      across                  = d == 0 ? nx : 1;
    const std::vector<double> &lengths        = metrics.lengths[d],
                              &corner_lengths = metrics.corner_lengths[d];
    std::vector<double> fluxes(nz * (inner.count[0] + 1 - d) *
                               (inner.count[1] + d));
    double             *flux = fluxes.data();
    for (std::size_t k = 0; k < nz; ++k)
      {
        const double *h = &cells.thicknesses[k * n];
        for (std::size_t j = 1; j <= inner.count[1] + d; ++j)
          for (std::size_t face = j * nx + 1;
               face <= j * nx + inner.count[0] + 1 - d;
               ++face, ++flux)
            {
              // The cells before and after it. At the end of the data, both are
              // the last.
              std::size_t a = face - along, b = face;
              if (h[a] == 0 && wet.is_outside[columns[a]])
                a = b;
              else if (h[b] == 0 && wet.is_outside[columns[b]])
                b = a;
              const double thinner = std::min(h[a], h[b]);
              if (thinner == 0)
                continue;
              const unsigned int column = columns[face];
              // The speed across the face, at the first or second of its
              // points.
              const auto speed = [&](const unsigned int p,
                                     const std::size_t  place,
                                     const bool         by_land) {
                const auto value = [&](const unsigned int c) {
                  const double number = components[c].values[k * n + place];
                  return !std::isnan(number) ?
                           number :
                           fill_gap(c,
                                    k,
                                    place,
                                    by_land || (!cells.is_drying.empty() &&
                                                (cells.is_drying[a] ||
                                                 cells.is_drying[b])));
                };
                return are_along ?
                         directions.signs[d] * value(d) :
                         directions.weights[d][column][2 * p] * value(0) +
                           directions.weights[d][column][2 * p + 1] * value(1);
              };
              const double thickness =
                !own.empty() && own[k * n + b] >= 0 ? own[k * n + b] :
                takes_mean ? std::min((h[a] + h[b]) / 2, 3 * thinner) :
                             thinner;

              if (are_transports)
                *flux = !is_flat      ? speed(0, b, false) :
                        thickness > 0 ? speed(0, b, false) / thickness :
                                        0;
              else if (kind == Staggering::c_grid)
                *flux = speed(0, b, false) * lengths[column] * thickness;
              else if (kind == Staggering::a_grid)
                *flux = (speed(0, a, false) + speed(1, b, false)) / 2 *
                        lengths[column] * thickness;
              else
                for (unsigned int p = 0; p < 2; ++p)
                  {
                    // A corner is as thick as the thinnest cell round it.
                    const std::size_t beside = p == 0 ? b - across : b + across,
                                      corner = b + p * across;
                    const double other = std::min(h[beside], h[beside - along]);
                    *flux +=
                      speed(p, corner, other == 0) / 2 *
                      (corner_lengths.empty() ?
                         lengths[column] :
                         corner_lengths[columns[corner]]) *
                      (other > 0 && !takes_mean ? std::min(thickness, other) :
                                                  thickness);
                  }
            }
      }

    // Both directions need both components only if those are turned.
    for (unsigned int c = 0; c < 2; ++c)
      if (are_along || d == 1)
        {
          components[c].time.reset();
          components[c].values = std::vector<double>();
        }
    return fluxes;
  }
} // namespace Mimetic
