#include "mean_flow_inverse.h"

#include <utility>

#include "advection/steady/probing.h"
#include "advection/steady/steady_state.h"

namespace Mimetic
{
  namespace
  {
    std::vector<Cochain>
    as_list(const AllFields &fields)
    {
      std::vector<Cochain> all(fields.n_blocks());
      for (unsigned int f = 0; f < all.size(); ++f)
        all[f] = fields.block(f);
      return all;
    }

    void
    add_entries(const std::vector<BlockEntry> &more,
                std::vector<BlockEntry>       &sum)
    {
      std::vector<BlockEntry> all = std::exchange(sum, {});
      all.insert(all.end(), more.begin(), more.end());
      const auto place = [](const BlockEntry &entry) {
        return std::pair(entry.column, entry.row);
      };
      std::stable_sort(all.begin(),
                       all.end(),
                       [&](const BlockEntry &a, const BlockEntry &b) {
                         return place(a) < place(b);
                       });
      for (const BlockEntry &entry : all)
        if (!sum.empty() && place(sum.back()) == place(entry))
          sum.back().value += entry.value;
        else
          sum.push_back(entry);
    }
  } // namespace

  MeanFlowInverse::MeanFlowInverse(PeriodMap       &map,
                                   const AllFields &fields,
                                   const Solver     solver)
    : map(map)
    , solver(solver)
    , network(map.complex)
  {
    // Beside tracers, the density is often unused.
    if (fields.block(0).linfty_norm() > 0)
      add_part(fields, 0, 1);
    if (fields.n_blocks() > 1)
      add_part(fields, 1, fields.n_blocks() - 1);
  }

  void
  MeanFlowInverse::add_part(const AllFields   &fields,
                            const unsigned int first,
                            const unsigned int count)
  {
    Part &part = parts.emplace_back(map.complex, first, count);
    part.transport.resize(part.layout.n_blocks);
    std::vector<Cochain> all        = as_list(fields), rates;
    const unsigned int   n_instants = changes_in_time(map.problem) ? 6 : 1;
    map.start(fields);
    for (unsigned int i = 0; i < n_instants; ++i)
      {
        const BlockRows rows =
          probe(part.layout,
                network,
                reach_of(map.complex, map.problem),
                [&](const Cochain &in, Cochain &out) {
                  if (map.control.must_stop())
                    throw Interruption();
                  map.control.show_progress("Finding the mean flow's matrix");
                  part.layout.spread(in, all);
                  map.transport.tendency(map.length() * (i + 0.4) / n_instants,
                                         false,
                                         all,
                                         rates);
                  part.layout.collect(rates, out);
                  out /= n_instants;
                });
        for (std::size_t block = 0; block < rows.size(); ++block)
          add_entries(rows[block], part.transport[block]);
      }
  }

  void
  MeanFlowInverse::linearize(const AllFields &fields)
  {
    // A closed basin makes A singular, so nothing outlasts this many periods.
    constexpr double memory = 1e4;
    map.start(fields);
    for (Part &part : parts)
      {
        if (part.matrix && part.layout.first_field == 0)
          continue;
        LocalRates local(part.layout, map.problem, fields.block(0));
        local.is_extended.assign(part.layout.n_fields, true);
        Cochain state = part.layout.make_vector();
        part.layout.collect(as_list(fields), state);
        local.linearize(state);
        part.matrix.emplace(part.layout,
                            network,
                            part.transport,
                            local,
                            memory * map.length(),
                            solver);
      }
  }

  void
  MeanFlowInverse::apply(AllFields &change) const
  {
    std::vector<Cochain> all = as_list(change);
    for (const Part &part : parts)
      {
        Cochain given = part.layout.make_vector(), found = given;
        part.layout.collect(all, given);
        Cochain moments = given;
        part.layout.change_basis(moments, false);
        part.matrix->precondition(moments, found);
        part.layout.change_basis(found, true);
        given.add(1 / map.length(), found);
        part.layout.spread(given, all);
      }
    for (unsigned int f = 0; f < all.size(); ++f)
      change.block(f) = all[f];
  }
} // namespace Mimetic
