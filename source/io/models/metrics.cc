#include "metrics.h"

namespace Mimetic
{
  Metrics::Metrics(ModelStore &store, const CellShapes &shapes)
    : areas(shapes.areas)
    , widths(areas.size())
    , lengths(shapes.lengths)
    , centres(shapes.centres)
    , origin(shapes.origin)
  {
    const ModelLayout &layout     = store.layout;
    const Staggering  &staggering = layout.staggering;
    const std::size_t  n = areas.size(), nx = shapes.nx;
    const auto         find = [&](const std::string &names,
                          const std::string &units,
                          const Stagger      at) {
      return store.fixed(find_first(store.files, names, Varies::in_a_plane),
                         units,
                         at);
    };
    const auto names_of = [](const ArrayPointer &x, const ArrayPointer &y) {
      return x->list.first_variable->name + " and " +
             y->list.first_variable->name;
    };
    std::string of_areas = shapes.words, of_lengths = shapes.words;

    // The spacings at the centres, or in ROMS their inverses.
    std::array<std::vector<double>, 2> spacings;
    for (const bool are_inverse : {true, false})
      if (const ArrayPointer x = find(are_inverse ? "pm" : "e1t dxt dxF",
                                      are_inverse ? "m-1" : "m",
                                      {}),
          y = find(are_inverse ? "pn" : "e2t dyt dyF",
                   are_inverse ? "m-1" : "m",
                   {});
          x && y && spacings[0].empty())
        {
          spacings = {x->read(0, layout.frame), y->read(0, layout.frame)};
          for (unsigned int d = 0; d < 2; ++d)
            {
              std::vector<double> &along = spacings[1 - d];
              for (std::size_t c = d == 0 ? 1 : nx; c < n; ++c)
                if (const double mean =
                      (along[c] + along[c - (d == 0 ? 1 : nx)]) / 2;
                    mean > 0)
                  lengths[d][c] = are_inverse ? 1 / mean : mean;
              for (double &value : along)
                value = are_inverse ? 1 / value : value;
            }
          for (std::size_t c = 0; c < n; ++c)
            areas[c] = spacings[0][c] * spacings[1][c];
          of_areas = of_lengths = names_of(x, y);
          origin                = x->origin;
        }
    if (const ArrayPointer own =
          find("areacello areacella area_t TAREA rA e1e2t", "m2", {}))
      {
        areas    = own->read(0, layout.frame);
        of_areas = own->list.first_variable->name;
        origin   = own->origin;
      }

    const bool at_corners = staggering.kind == Staggering::b_grid;
    if (staggering.kind != Staggering::a_grid)
      if (const ArrayPointer x =
            find(at_corners ? "dyu" : "e2u dyCuo dyCu dyG HTE",
                 "m",
                 staggering.at[0]),
          y = find(at_corners ? "dxu" : "e1v dxCvo dxCv dxG HTN",
                   "m",
                   staggering.at[1]);
          x && y)
        {
          of_lengths = names_of(x, y);
          for (unsigned int d = 0; d < 2; ++d)
            {
              const std::vector<double> own =
                (d == 0 ? x : y)->read(0, layout.frame);
              if (at_corners)
                corner_lengths[d] = lengths[d];
              for (std::size_t c = 0; c < n; ++c)
                if (own[c] >= 0)
                  (at_corners ? corner_lengths : lengths)[d][c] = own[c];
            }
        }

    for (std::size_t c = 0; c + 1 < n; ++c)
      widths[c] = !spacings[0].empty() && spacings[0][c] > 0 ?
                    spacings[0][c] :
                    2 * std::sqrt(areas[c] * shapes.areas[c]) /
                      (shapes.lengths[0][c] + shapes.lengths[0][c + 1]);
    words = of_areas == of_lengths ?
              "areas and lengths from " + of_areas :
              "areas from " + of_areas + ", lengths from " + of_lengths;
  }
} // namespace Mimetic
