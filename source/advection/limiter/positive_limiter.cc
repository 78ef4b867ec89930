#include "positive_limiter.h"

#include <deal.II/base/mpi.h>

#include <mimetic/basis/polynomials.h>

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "base/collective.h"
#include "base/text.h"
#include "basis/quadrature.h"
#include "basis/tensor_grid.h"
#include "flux_correction.h"
#include "forms/range.h"

namespace Mimetic
{
  namespace
  {
    /// No mass comes near it, and sums of it stay finite.
    constexpr double no_upper_bound = 1e150;

    /// The norm of the map from Gauss values to sub-cell means on a line.
    double
    spreading_on_line(const CellBatches &cells)
    {
      const unsigned int        p       = cells.complex.degree;
      const std::vector<double> nodes   = sub_cell_nodes(p),
                                weights = gauss(p + 1).weights;
      const Matrix to_integrals         = inverse(cells.points.edge_moments);
      double       largest              = 1;
      for (unsigned int i = 0; i <= p; ++i)
        {
          double sum = 0;
          for (unsigned int j = 0; j <= p; ++j)
            sum += std::abs(to_integrals(i, j)) * weights[j];
          largest = std::max(largest, sum / (nodes[i + 1] - nodes[i]));
        }
      return largest;
    }
  } // namespace

  PositiveLimiter::PositiveLimiter(Coefficients  &step,
                                   const Problem &problem,
                                   const Scheme  &scheme)
    : Limiter(step, problem)
    , step(step)
    , problem(problem)
    , is_demanded(scheme.positivity == Positivity::on)
    , reaction_tolerance(scheme.reaction_tolerance)
    , repayment(graph, volumes)
    , ones(cells.cell_size, Simd{} + 1)
    , spreading(std::pow(spreading_on_line(cells), cells.complex.dim))
    , evenness(cells.n_batches)
    , fields(step.n_fields())
  {
    for (PositiveField &field : fields)
      field.pending.resize(cells.n_batches);
    const std::vector<double> weights =
      tensor_weights(cells.complex.dim,
                     gauss(cells.complex.degree + 1).weights);
    for (unsigned int batch = 0; batch < cells.n_batches; ++batch)
      {
        const Simd *inverse_mass = cells.inverse_mass + batch * cells.cell_size;
        Simd        least = inverse_mass[0] * weights[0], most = least;
        for (std::size_t i = 1; i < cells.cell_size; ++i)
          {
            least = smaller(least, inverse_mass[i] * weights[i]);
            most  = larger(most, inverse_mass[i] * weights[i]);
          }
        evenness[batch] = least / most;
      }
  }

  bool
  PositiveLimiter::has_negative_data(const unsigned int field,
                                     const DataRanges  &data,
                                     const double       span) const
  {
    const double size =
      fields[field].size / (has_ratios ? std::max(fields[0].size, 1e-300) : 1);
    return goes_below_zero(data.inflow, size) ||
           (!is_demanded && goes_below_zero(data.source, size / span));
  }

  void
  PositiveLimiter::release(const unsigned int field,
                           const double       time,
                           const std::string &cause)
  {
    fields[field].is_on = false;
    if (is_demanded)
      warnings.push_back("At time " + format_number(time, 6) + " " + cause +
                         " " + name_of_field(problem, field) +
                         " below zero. The limiter leaves it alone from now "
                         "on.");
  }

  void
  PositiveLimiter::start(Cochain           &state,
                         const Bounds      &saved,
                         const unsigned int field)
  {
    PositiveField &own   = fields[field];
    const Range    means = mean_range(state, *cells.sub_cell_volumes);
    own.size             = largest_value(means);
    own.reacted          = {};
    own.pending.assign(cells.n_batches, Simd{});

    // A carrier that reaches zero ends the run, with or without a limiter.
    // A term may take the density below zero by right.
    if (field == 0 && (has_ratios || (!problem.terms.empty() && !is_demanded)))
      own.is_on = false;
    else if (saved.lower)
      own.is_on = *saved.lower >= 0;
    else if (goes_below_zero(means, 0))
      {
        if (is_demanded)
          throw everywhere(InputError(
            "The initial state of " + name_of_field(problem, field) +
            " has a sub-cell mean of " + format_number(means.min, 6) +
            ", so the limiter cannot keep it positive. Choose the automatic "
            "limiter, which leaves a field of both signs alone."));
        own.is_on = false;
      }
    else if (is_demanded)
      own.is_on = true;
    else
      {
        if (foreseen.empty())
          foreseen = foreseen_data_ranges(step, problem);
        own.is_on =
          !(problem.end_time > 0 &&
            has_negative_data(field, foreseen[field], problem.end_time));
      }
    if (own.is_on && means.min < 0)
      repair(state, field);
  }

  void
  PositiveLimiter::repair(Cochain &state, const unsigned int field)
  {
    std::vector<Simd> pieces(cells.cell_size), masses(cells.n_batches);
    for (unsigned int batch = 0; batch < cells.n_batches; ++batch)
      {
        cells.points.gather(state, batch, pieces.data());
        masses[batch] = std::accumulate(pieces.begin(), pieces.end(), Simd{});
      }
    FluxRepayment::Account &account = open_account(field, masses.data());
    LimitedField            spread(graph, MovingBounds(Bounds()));
    spread.masses = account.masses;
    std::fill(spread.upper.begin(), spread.upper.end(), no_upper_bound);
    spread_excess(graph, volumes, spread);
    for (unsigned int i = 0; i < graph.outside; ++i)
      account.gains[i] = spread.masses[i] - account.masses[i];
    account.masses = spread.masses;
    close_accounts({field}, {});
    fit(state, field);
  }

  Bounds
  PositiveLimiter::bounds(const unsigned int field) const
  {
    return {fields[field].is_on ? 0 : -HUGE_VAL, {}};
  }

  FluxRepayment::Account &
  PositiveLimiter::open_account(const unsigned int field, const Simd *masses)
  {
    PositiveField          &own     = fields[field];
    FluxRepayment::Account &account = own.account;
    account.masses.resize(volumes.size());
    account.gains.assign(volumes.size(), 0.);
    account.negligible = round_off * own.size;
    account.returned   = 0;
    for (unsigned int batch = 0; batch < cells.n_batches; ++batch)
      graph.set_batch(account.masses,
                      batch,
                      masses[batch] + own.pending[batch]);
    return account;
  }

  void
  PositiveLimiter::close_accounts(const std::vector<unsigned int> &short_fields,
                                  const std::vector<StepTotals>   &totals)
  {
    // For each field what is owed, what is held, and what sinks have taken.
    std::vector<double> all_sums;
    for (const unsigned int field : short_fields)
      {
        Simd owed{}, held{}, sunk{};
        for (unsigned int batch = 0; batch < cells.n_batches; ++batch)
          {
            const Simd mass =
              graph.in_batch(fields[field].account.masses, batch);
            owed += larger(-mass, Simd{});
            held += larger(mass, Simd{});
            if (is_demanded && !totals.empty())
              sunk += larger(-totals[field].production[batch], Simd{});
          }
        for (const Simd sum : {owed, held, sunk})
          all_sums.push_back(sum_of_lanes(sum));
      }
    dealii::Utilities::MPI::sum(all_sums, cells.complex.communicator, all_sums);

    const double *sums = all_sums.data();
    for (const unsigned int field : short_fields)
      {
        const double owed = *sums++, held = *sums++, sunk = *sums++;
        // A decay acts on the unlimited stages, and overdraws a cell slightly.
        if (sunk > 0 && owed > 0.1 * sunk + quadrature_noise * held)
          {
            release(field, step.start + step.step_size, "the source takes");
            continue;
          }
        PositiveField &own   = fields[field];
        const double   share = owed < held ? owed / held : 1;
        for (unsigned int batch = 0; batch < cells.n_batches; ++batch)
          {
            const Simd mass = graph.in_batch(own.account.masses, batch);
            own.pending[batch] += graph.in_batch(own.account.gains, batch) -
                                  (mass < 0 ? mass : share * mass);
          }
        if (!totals.empty())
          totals[field].budget->left -= own.account.returned;
      }
  }

  void
  PositiveLimiter::close_outlets(const unsigned int field,
                                 const StepTotals  &totals)
  {
    step.boundary_of(field).visit_entered(
      [&](const BoundaryFace &face, const Range &values) {
        const unsigned int batch = face.cell / simd_width,
                           lane  = face.cell % simd_width;
        const double outflow =
          totals.outflow[batch * cells.n_faces + face.face][lane];
        if (outflow < 0 && !(values.max > 0))
          {
            fields[field].pending[batch][lane] += outflow;
            totals.budget->left -= outflow;
          }
      });
  }

  void
  PositiveLimiter::update(const std::vector<StepTotals> &totals, double)
  {
    if (std::none_of(fields.begin(), fields.end(), [](const auto &field) {
          return field.is_on;
        }))
      return;

    // For each field the means of the cells, the inflow, the source, and
    // whether it is drained.
    std::vector<Range> ranges;
    for (unsigned int f = 0; f < fields.size(); ++f)
      {
        if (fields[f].is_on)
          close_outlets(f, totals[f]);
        Simd least{}, most{};
        for (unsigned int batch = 0; batch < cells.n_batches; ++batch)
          {
            const Simd mean =
              (totals[f].masses[batch] + fields[f].pending[batch]) /
              cells.volumes[batch];
            least = smaller(least, mean);
            most  = larger(most, mean);
          }
        const DataRanges data =
          fields[f].is_on ? data_ranges(step, f) : DataRanges();
        ranges.insert(ranges.end(),
                      {{-largest_lane(-least), largest_lane(most)},
                       data.inflow,
                       data.source,
                       {0, totals[f].is_drained ? 1. : 0.}});
      }
    make_global(ranges, cells.complex.communicator);

    std::vector<unsigned int>                                short_fields;
    std::vector<FluxRepayment::Account *>                    accounts;
    std::vector<std::pair<const Simd *, CellGraph::Edges *>> outflows;
    for (unsigned int f = 0; f < fields.size(); ++f)
      {
        const Range *of_field = &ranges[4 * f];
        fields[f].size        = of_field[0].max;
        if (fields[f].is_on &&
            has_negative_data(f, {of_field[1], of_field[2]}, step.step_size))
          release(f, step.start, "the inflow takes");
        if (fields[f].is_on && of_field[3].max > 0 &&
            goes_below_zero(of_field[0], 0))
          release(f, step.start, "a flux through the boundary takes");
        if (!fields[f].is_on || !(of_field[0].min < 0))
          continue;
        short_fields.push_back(f);
        FluxRepayment::Account &account = open_account(f, totals[f].masses);
        if (-of_field[0].min > account.negligible)
          {
            accounts.push_back(&account);
            outflows.emplace_back(totals[f].outflow, &account.fluxes);
          }
      }
    if (!accounts.empty())
      {
        graph.read_fluxes(outflows);
        repayment.repay(accounts);
      }
    if (!short_fields.empty())
      close_accounts(short_fields, totals);
    // A field that has been released keeps what close_outlets() took from it.
    for (unsigned int f = 0; f < fields.size(); ++f)
      for (unsigned int batch = 0; batch < cells.n_batches && !fields[f].is_on;
           ++batch)
        totals[f].budget->left +=
          sum_of_lanes(std::exchange(fields[f].pending[batch], Simd{}));
  }

  bool
  PositiveLimiter::needs_fit(const unsigned int field,
                             const unsigned int batch,
                             const Simd        *values) const
  {
    const PositiveField &own = fields[field];
    if (!own.is_on)
      return false;
    Simd low = values[0], high = low;
    for (std::size_t i = 1; i < cells.cell_size; ++i)
      {
        low  = smaller(low, values[i]);
        high = larger(high, values[i]);
      }
    // The means on the unit cell are those of the values times det J.
    low                = smaller(low, low * evenness[batch]);
    high               = larger(high, high * evenness[batch]);
    const double slack = round_off * own.size;
    return any_lane(
      (low + high - spreading * (high - low) < -2 * slack) |
      (magnitude(own.pending[batch]) > slack * cells.volumes[batch]));
  }

  bool
  PositiveLimiter::fit_with_slack(const unsigned int field,
                                  const unsigned int batch,
                                  Simd              *pieces,
                                  const double       slack)
  {
    if (!fields[field].is_on)
      return false;
    Simd sum{}, least{};
    for (std::size_t i = 0; i < cells.cell_size; ++i)
      {
        sum += pieces[i];
        least = smaller(least, pieces[i]);
      }
    const Simd pending = fields[field].pending[batch],
               small   = slack * cells.volumes[batch];
    return any_lane((least * double(cells.cell_size) < -small) |
                    (magnitude(pending) > small)) &&
           sub_cells.fit({Simd{}, Simd{} + no_upper_bound},
                         0,
                         larger(sum + pending, Simd{}),
                         ones.data(),
                         pieces);
  }

  std::optional<Simd>
  PositiveLimiter::fit(const unsigned int field,
                       const unsigned int batch,
                       Simd              *pieces,
                       const bool         exactly)
  {
    const double slack = exactly ? 0 : round_off * fields[field].size;
    if (!fit_with_slack(field, batch, pieces, slack) && !exactly)
      return std::nullopt;
    return std::exchange(fields[field].pending[batch], Simd{});
  }

  void
  PositiveLimiter::adopt(const unsigned int field,
                         const unsigned int batch,
                         const Simd        *pieces)
  {
    PositiveField &own = fields[field];
    own.pending[batch] = Simd{};
    Simd least{}, most{};
    for (std::size_t i = 0; i < cells.cell_size; ++i)
      {
        least = smaller(least, pieces[i]);
        most  = larger(most, pieces[i]);
      }
    const Simd piece = cells.volumes[batch] / double(cells.cell_size);
    include(own.reacted,
            {-largest_lane(-least / piece), largest_lane(most / piece)});
  }

  void
  PositiveLimiter::follow_adopted(const std::vector<unsigned int> &changed,
                                  const double                     time)
  {
    std::vector<Range> ranges(changed.size());
    for (std::size_t k = 0; k < changed.size(); ++k)
      ranges[k] = std::exchange(fields[changed[k]].reacted, {});
    make_global(ranges, cells.complex.communicator);
    for (std::size_t k = 0; k < changed.size(); ++k)
      {
        // The solver of the reactions may err to either side of zero.
        PositiveField &own = fields[changed[k]];
        if (own.is_on && -ranges[k].min > reaction_tolerance *
                                            std::max(own.size, ranges[k].max))
          release(changed[k], time, "the source takes");
      }
  }

  std::vector<std::string>
  PositiveLimiter::take_warnings()
  {
    return std::exchange(warnings, {});
  }
} // namespace Mimetic
