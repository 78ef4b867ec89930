#include "closed_basins.h"

#include <cmath>

#include "advection/columns/column_complex.h"
#include "advection/limiter/limiter.h"
#include "base/text.h"
#include "forms/connected_parts.h"
#include "forms/rough_cochain.h"
#include "forms/shared_volumes.h"

namespace Mimetic
{
  namespace
  {
    /// Sums densities over each connected part of a mesh.
    class BasinSums
    {
    public:
      explicit BasinSums(const CellComplex &complex)
        : complex(complex)
      {
        if (const ColumnComplex *const columns = as_columns(complex))
          {
            count = columns->strips.n_basins;
            for (const Strips::OwnColumn &column : columns->strips.own)
              of_cell.insert(of_cell.end(), column.levels, column.basin);
            return;
          }
        const ConnectedParts parts(complex);
        count   = parts.count;
        of_cell = parts.of_cell;
      }

      /// The masses of some of the @p fields together.
      std::vector<double>
      operator()(const AllFields              &fields,
                 const std::set<unsigned int> &some) const
      {
        const FormSpace    &space = complex.space(complex.dim);
        std::vector<double> sums(count), masses(space.lattice.size);
        for (const unsigned int field : some)
          for (unsigned int cell = 0; cell < complex.n_cells; ++cell)
            {
              space.gather(fields.block(field), cell, masses.data());
              for (const double mass : masses)
                sums[of_cell[cell]] += mass;
            }
        MPI_Allreduce(MPI_IN_PLACE,
                      sums.data(),
                      int(count),
                      MPI_DOUBLE,
                      MPI_SUM,
                      complex.communicator);
        return sums;
      }

    private:
      const CellComplex        &complex;
      unsigned int              count = 0;
      std::vector<unsigned int> of_cell;
    };

    /// The sets of fields whose mass, if one state keeps it, all states keep.
    std::vector<std::set<unsigned int>>
    sets_to_test(const Problem &problem, const bool is_affine)
    {
      std::set<unsigned int> reacting;
      for (const Reaction &reaction : problem.reactions)
        for (const unsigned int tracer : reaction.changed)
          reacting.insert(1 + tracer);
      const bool has_carrier = !problem.tracers.empty() &&
                               problem.tracer_kind == TracerKind::mixing_ratio;
      std::vector<std::set<unsigned int>> sets;
      for (unsigned int f = has_carrier ? 1 : 0; f <= problem.tracers.size();
           ++f)
        if (is_affine || reacting.count(f) == 0)
          sets.push_back({f});
      if (is_affine && reacting.size() > 1)
        sets.push_back(reacting);
      return sets;
    }
  } // namespace

  void
  refuse_net_sources(PeriodMap       &map,
                     const AllFields &fields,
                     const AllFields &image,
                     const bool       is_affine,
                     const double     tolerance)
  {
    const auto sets = sets_to_test(map.problem, is_affine);
    if (map.problem.form != Form::density || sets.empty())
      return;

    // Rough and positive, so that every sink takes some of it.
    map.start(fields);
    Cochain pattern = rough_cochain(map.complex, map.complex.dim);
    pattern.add(1.);
    pattern.scale(*shared_volumes(map.complex));
    pattern /= pattern.l1_norm();
    std::vector<double> sizes(fields.n_blocks());
    AllFields           extra = fields, gain = image;
    gain -= fields;
    extra = 0.;
    for (const auto &set : sets)
      for (const unsigned int f : set)
        {
          sizes[f] = fields.block(f).l1_norm() + image.block(f).l1_norm();
          extra.block(f).equ((1 + 0.37 * f) * sizes[f], pattern);
        }

    const BasinSums          sums(map.complex);
    std::optional<AllFields> lost;
    for (const auto &set : sets)
      {
        double size = 0;
        for (const unsigned int f : set)
          size += sizes[f];
        const std::vector<double> gains = sums(gain, set),
                                  added = sums(extra, set);
        const auto gains_in             = [&](const double mass) {
          return std::abs(mass) > std::max(tolerance, 1e-11) * size;
        };
        if (std::none_of(gains.begin(), gains.end(), gains_in))
          continue;
        if (!lost)
          {
            AllFields more = fields;
            lost           = map(more += extra);
            lost->sadd(-1, 1, image);
            *lost += extra;
          }
        const std::vector<double> losses = sums(*lost, set);
        for (std::size_t basin = 0; basin < gains.size(); ++basin)
          if (gains_in(gains[basin]) &&
              std::abs(losses[basin]) <= 1e-11 * std::abs(added[basin]))
            throw everywhere(InputError(
              "There is no periodic state: in a closed basin the mass of " +
              (set.size() > 1 ? "the tracers that react" :
                                name_of_field(map.problem, *set.begin())) +
              " changes by " + format_number(gains[basin], 4) +
              " in each period, and no sink acts on it. Add a sink or an "
              "outflow, or make the sources sum to zero over the basin and the "
              "period."));
      }
  }
} // namespace Mimetic
