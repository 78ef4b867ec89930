#include "column_search.h"
#include "column_system.h"

// The members of ColumnSystem that take releases.
namespace Mimetic
{
  void
  ColumnSystem::expect_releases(const std::vector<unsigned int> &sites)
  {
    release_places.assign(fields.strips.all.size(), Simd{});
    for (const unsigned int own : sites)
      release_places[fields.strips.own[own].strip]
                    [fields.strips.own[own].lane] = 1;
  }

  std::vector<double>
  ColumnSystem::release(const std::vector<Dose>         &doses,
                        const std::vector<unsigned int> &changed,
                        const double                     time)
  {
    Cochain().swap(density);
    tracer_masses.clear();
    for (const Dose &dose : doses)
      {
        const Strips::OwnColumn &column = fields.strips.own[dose.spot->site];
        const auto [level, depth] =
          level_at(heights_of(fields.complex, dose.spot->site), dose.height);
        Simd *mass =
          fields.block(dose.field, fields.strips.block_of(column, level));
        for (const double of_layer :
             fields.complex.dim == 3 ?
               shares_of_point(fields.basis.nodes, depth) :
               std::vector{1.})
          for (const double share : dose.spot->shares)
            {
              (*mass)[column.lane] += dose.amount * of_layer * share;
              ++mass;
            }
        fields.activate(column.strip);
      }
    fields.list_active();
    for (const unsigned int field : changed)
      if (limiter.bounds[field].upper)
        limiter.adopt(field, "a release", time);
    return {};
  }
} // namespace Mimetic
