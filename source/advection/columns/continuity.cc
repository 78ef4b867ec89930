#include "continuity.h"

#include <deal.II/lac/solver_cg.h>
#include <deal.II/lac/trilinos_precondition.h>
#include <deal.II/lac/trilinos_sparse_matrix.h>
#include <deal.II/lac/trilinos_vector.h>

#include <numeric>

#include "base/ranks.h"

namespace Mimetic
{
  struct Continuity::Matrices
  {
    dealii::IndexSet                                      own_rows;
    dealii::TrilinosWrappers::MPI::Vector                 residual, potential;
    std::optional<dealii::TrilinosWrappers::SparseMatrix> laplacian;
    std::optional<dealii::TrilinosWrappers::PreconditionAMG> multigrid;
  };

  std::vector<Simd>
  column_sums(const Strips &strips, const std::vector<Simd> &array)
  {
    std::vector<Simd> sums;
    sums.reserve(strips.all.size());
    for (const Strip &strip : strips.all)
      sums.push_back(std::accumulate(&array[strip.first_block],
                                     &array[strip.first_block] + strip.levels,
                                     Simd{}));
    return sums;
  }

  Continuity::Continuity(const Strips &strips)
    : strips(strips)
    , rows(strips.all.size())
    , matrices(std::make_unique<Matrices>())
  {
    const std::vector<std::uint64_t> offsets =
      rank_offsets(strips.own.size(), strips.communicator);
    std::uint64_t row = offsets[this_rank(strips.communicator)];
    matrices->own_rows.set_size(offsets.back());
    matrices->own_rows.add_range(row, row + strips.own.size());
    for (const Strips::OwnColumn &column : strips.own)
      rows[column.strip][column.lane] = double(row++);
    strips.share({{rows.data(), 1, nullptr, true}});
    matrices->residual.reinit(matrices->own_rows, strips.communicator);
    matrices->potential.reinit(matrices->residual);
  }

  Continuity::~Continuity() = default;

  std::vector<double>
  Continuity::sums_in_basins(const std::vector<Simd> &values) const
  {
    std::vector<long double> sums(strips.n_basins);
    for (const Strips::OwnColumn &column : strips.own)
      sums[column.basin] += values[column.strip][column.lane];
    MPI_Allreduce(MPI_IN_PLACE,
                  sums.data(),
                  int(sums.size()),
                  MPI_LONG_DOUBLE,
                  MPI_SUM,
                  strips.communicator);
    return {sums.begin(), sums.end()};
  }

  const std::vector<bool> &
  Continuity::open_where(const std::array<const FaceFluxes *, 2> &fluxes)
  {
    is_open.fill(std::vector<Simd>(strips.all.size()));
    std::vector<Simd> has_opening(strips.all.size());
    for (const auto &[place, face, ghost] : strips.open_faces)
      {
        const Strips::Lane &column = strips.own[place],
                           &low    = face % 2 == 0 ? ghost : column;
        for (const FaceFluxes *record : fluxes)
          for (unsigned int k = 0; k < column.levels; ++k)
            if ((*record)[face / 2][strips.block_of(low, k)][low.lane] != 0)
              is_open[face / 2][low.strip][low.lane] =
                has_opening[column.strip][column.lane] = 1;
      }
    is_closed.clear();
    for (const double openings : sums_in_basins(has_opening))
      is_closed.push_back(openings == 0);
    return is_closed;
  }

  Simd
  Continuity::conductance(const unsigned int       number,
                          const unsigned int       level,
                          const unsigned int       direction,
                          const std::vector<Simd> &volumes) const
  {
    const Strip       &strip = strips.all[number];
    const unsigned int face  = 2 * direction + 1;
    const Simd         here =
      volumes[strip.first_block + level] * inverse_or_zero(strip.area);
    const Simd there =
      strips.behind(strip, face, level, volumes.data()) *
      inverse_or_zero(strips.behind(number, face, [&](const unsigned int s) {
        return strips.all[s].area;
      }));
    const Simd aspects = strip.aspect[direction] +
                         strips.behind(number, face, [&](const unsigned int s) {
                           return strips.all[s].aspect[direction];
                         });
    // Behind an open face, thickness and aspect are zero.
    return 2 * inverse_or_zero(aspects) *
           (strip.is_inner[direction] ?
              smaller(here, there) :
              is_open[direction][number] * (here + there));
  }

  void
  Continuity::assemble(const std::vector<Simd> &volumes)
  {
    std::array<std::vector<Simd>, 2> sums;
    for (unsigned int d = 0; d < 2; ++d)
      {
        sums[d].resize(strips.all.size());
        for (unsigned int s = 0; s < strips.all.size(); ++s)
          for (unsigned int k = 0; k < strips.all[s].levels; ++k)
            sums[d][s] += conductance(s, k, d, volumes);
      }

    using Row = dealii::types::global_dof_index;
    matrices->multigrid.reset();
    auto &laplacian =
      matrices->laplacian.emplace(matrices->own_rows, strips.communicator, 5);
    for (const Strips::OwnColumn &column : strips.own)
      {
        const unsigned int    s = column.strip, lane = column.lane;
        const auto            row = Row(rows[s][lane]);
        std::map<Row, double> entries{{row, 0}};
        for (unsigned int face = 0; face < 4; ++face)
          {
            const auto at_face = [&](const auto &of) {
              return (face % 2 == 0 ? strips.behind(s, face, of) : of(s))[lane];
            };
            const double weight =
              at_face([&](const unsigned int t) { return sums[face / 2][t]; });
            entries[row] += weight;
            if (weight > 0 && at_face([&](const unsigned int t) {
                                return is_open[face / 2][t];
                              }) == 0)
              entries[Row(strips.behind(s, face, [&](const unsigned int t) {
                return rows[t];
              })[lane])] -= weight;
          }
        // The potential of a closed basin is fixed at one column.
        if (column.is_first_of_basin && is_closed[column.basin])
          entries[row] = entries[row] > 0 ? 2 * entries[row] : 1;
        std::vector<Row>    places;
        std::vector<double> values;
        for (const auto &[place, value] : entries)
          {
            places.push_back(place);
            values.push_back(value);
          }
        laplacian.set(row, places, values);
      }
    laplacian.compress(dealii::VectorOperation::insert);

    dealii::TrilinosWrappers::PreconditionAMG::AdditionalData settings;
    settings.aggregation_threshold = 0.02;
    matrices->multigrid.emplace().initialize(laplacian, settings);
  }

  double
  Continuity::find_residual(const FaceFluxes        &fluxes,
                            const std::vector<Simd> &volumes,
                            const std::vector<Simd> &growth)
  {
    std::vector<Simd> excess(strips.all.size());
    Simd              squares{};
    for (unsigned int s = 0; s < strips.all.size(); ++s)
      {
        const Strip &strip = strips.all[s];
        Simd         size  = magnitude(growth[s]);
        excess[s]          = -growth[s];
        for (unsigned int k = 0; k < strip.levels; ++k)
          for (unsigned int d = 0; d < 2; ++d)
            {
              const Simd high = fluxes[d][strip.first_block + k],
                         low = strips.behind(strip, 2 * d, k, fluxes[d].data());
              excess[s] += low - high;
              size += magnitude(low) + magnitude(high);
            }
        squares += strip.is_own ? size * size : Simd{};
      }

    const std::vector<Simd>   sizes  = column_sums(strips, volumes);
    const std::vector<double> gains  = sums_in_basins(excess),
                              totals = sums_in_basins(sizes);
    double *entry                    = matrices->residual.begin();
    for (const Strips::OwnColumn &column : strips.own)
      *entry++ =
        excess[column.strip][column.lane] -
        (is_closed[column.basin] ? gains[column.basin] / totals[column.basin] *
                                     sizes[column.strip][column.lane] :
                                   0);
    return 3e-17 *
           std::sqrt(
             over_ranks(MPI_SUM, sum_of_lanes(squares), strips.communicator));
  }

  double
  Continuity::correct(FaceFluxes              &fluxes,
                      const std::vector<Simd> &volumes,
                      const std::vector<Simd> &growth)
  {
    // The potential is far larger than its differences, so a second solve has
    // to take out its rounding.
    Simd changes{}, sizes{};
    for (unsigned int pass = 0; pass < 2; ++pass)
      {
        const double rounding = find_residual(fluxes, volumes, growth),
                     norm     = matrices->residual.l2_norm();
        if (norm <= rounding)
          break;
        if (pass == 0)
          assemble(volumes);
        dealii::SolverControl control(2000, std::max(1e-9 * norm, rounding));
        matrices->potential = 0;
        try
          {
            dealii::SolverCG<dealii::TrilinosWrappers::MPI::Vector>(control)
              .solve(*matrices->laplacian,
                     matrices->potential,
                     matrices->residual,
                     *matrices->multigrid);
          }
        catch (const dealii::SolverControl::NoConvergence &)
          {
            throw everywhere(RunError(
              "The model's fluxes cannot be made to agree with its volumes. "
              "Check the sizes of its cells, and its velocities."));
          }

        std::vector<Simd> potential(strips.all.size());
        const double     *entry = matrices->potential.begin();
        for (const Strips::OwnColumn &column : strips.own)
          potential[column.strip][column.lane] = *entry++;
        strips.share({{potential.data(), 1, nullptr, true}});
        for (unsigned int s = 0; s < strips.all.size(); ++s)
          for (unsigned int d = 0; d < 2; ++d)
            {
              const Strip &strip = strips.all[s];
              const Simd   fall =
                potential[s] -
                strips.behind(s, 2 * d + 1, [&](const unsigned int t) {
                  return potential[t];
                });
              for (unsigned int k = 0; k < strip.levels; ++k)
                {
                  Simd      &flux   = fluxes[d][strip.first_block + k];
                  const Simd change = conductance(s, k, d, volumes) * fall;
                  if (pass == 0)
                    {
                      changes += strip.is_own ? change * change : Simd{};
                      sizes += strip.is_own ? flux * flux : Simd{};
                    }
                  flux += change;
                }
            }
      }
    const double change =
      over_ranks(MPI_SUM, sum_of_lanes(changes), strips.communicator);
    const double size =
      over_ranks(MPI_SUM, sum_of_lanes(sizes), strips.communicator);
    return change > 0 ? std::sqrt(change / std::max(size, change)) : 0;
  }
} // namespace Mimetic
