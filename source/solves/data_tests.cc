#include "data_tests.h"

#include <algorithm>
#include <cmath>

#include "advection/reactions/reaction_group.h"
#include "advection/releases/release_plan.h"
#include "advection/sampled_signals.h"
#include "base/field_structure.h"
#include "base/ranks.h"
#include "forms/row_field.h"

namespace Mimetic
{
  namespace
  {
    /// The golden ratio spreads these shares of a span, in step with no period.
    double
    share_of_sample(const unsigned int i)
    {
      return std::fmod(0.1 + i * 0.6180339887, 1.);
    }

    bool
    repeats(const SamplesInTime &sample,
            const double         period,
            MPI_Comm             communicator)
    {
      constexpr unsigned int n_instants = 24;
      double                 size = 0, change = 0;
      for (unsigned int i = 0; i < n_instants; ++i)
        {
          const double              time  = share_of_sample(i) * period;
          const std::vector<double> first = sample(time),
                                    later = sample(time + (1 + i % 3) * period);
          for (std::size_t q = 0; q < first.size(); ++q)
            if (q >= later.size())
              change = HUGE_VAL;
            else if (std::isfinite(first[q] - later[q]))
              {
                size   = std::max(size, std::abs(first[q]));
                change = std::max(change, std::abs(first[q] - later[q]));
              }
        }
      return over_ranks(MPI_MAX, change, communicator) <=
             1e-6 * over_ranks(MPI_MAX, size, communicator);
    }

    /**
     * The rates of a @p reaction at some @p points, tracer by tracer. The
     * fields lie on a straight line, this far along it.
     */
    std::vector<double>
    rates_on_line(const Reaction              &reaction,
                  const std::vector<Position> &points,
                  const double                 time,
                  const double                 distance)
    {
      constexpr std::size_t n = 64, length = n / simd_width;
      const std::size_t     n_read = reaction.read.size(),
                        n_changed  = reaction.changed.size();
      std::vector<Simd> fields((1 + n_read) * length), rates;
      for (std::size_t j = 0; j <= n_read; ++j)
        std::fill_n(&fields[j * length],
                    length,
                    Simd{} + share_of_sample(2 * j) +
                      distance * (0.5 + share_of_sample(2 * j + 1)));
      const auto *const rows = reinterpret_cast<const double *>(fields.data());

      std::vector<double>     all(n_changed * points.size());
      std::array<Position, n> run{};
      for (std::size_t first = 0; first < points.size(); first += n)
        {
          const std::size_t count = std::min(n, points.size() - first);
          for (std::size_t q = 0; q < n; ++q)
            run[q] = points[first + std::min(q, count - 1)];
          rates.assign(n_changed * length, Simd{});
          auto *const made = reinterpret_cast<double *>(rates.data());
          reaction.evaluate(
            {n, run.data(), time, rows, rows + n, made, nullptr});
          for (std::size_t i = 0; i < n_changed; ++i)
            std::copy_n(made + i * n, count, &all[i * points.size() + first]);
        }
      return all;
    }

    bool
    is_straight(const Reaction              &reaction,
                const std::vector<Position> &points,
                const double                 time,
                const double                 reach)
    {
      const auto at = [&](const double distance) {
        return rates_on_line(reaction, points, time, distance);
      };
      const std::vector<double> low = at(-reach), middle = at(reach / 2),
                                high = at(2 * reach);
      for (std::size_t first = 0; first < low.size(); first += points.size())
        {
          double size = 0;
          for (std::size_t q = first; q < first + points.size(); ++q)
            size = std::max({size, std::abs(low[q]), std::abs(high[q])});
          for (std::size_t q = first; q < first + points.size(); ++q)
            if (!std::isfinite(size) ||
                !(std::abs(low[q] + high[q] - 2 * middle[q]) <= 1e-10 * size))
              return false;
        }
      return true;
    }
  } // namespace

  std::string
  aperiodic_data(const CellComplex &complex,
                 const Problem     &problem,
                 const double       period)
  {
    std::string found;
    const auto  test = [&](const std::string &name, const SamplesInTime &at) {
      if (found.empty() && !repeats(at, period, complex.communicator))
        found = name;
    };
    const auto test_alone = [&](const std::string   &name,
                                const SamplesInTime &at) {
      test(name, [&](const double time) {
        std::vector<double> values;
        collectively(complex.communicator, [&] { values = at(time); });
        return values;
      });
    };

    const Velocity &velocity = *problem.velocity;
    if (!velocity.is_steady() && velocity.record_times().empty())
      test("The velocity", [&](const double time) {
        return sample_velocity(complex, velocity, time);
      });
    for_each_datum(problem, [&](const Field &field, const bool on_boundary) {
      if (field && field.depends_on_time &&
          !(field.structure && !field.structure->record_times.empty()))
        test(on_boundary ? "An inflow value" :
                           "A source, a diffusivity or another coefficient",
             field_sampler(complex, field, on_boundary));
    });

    const std::vector<Position> middles = problem.reactions.empty() ?
                                            std::vector<Position>() :
                                            sub_cell_middles(complex);
    for (const Reaction &reaction : problem.reactions)
      test_alone("The source of the tracer " +
                   problem.tracers[reaction.changed[0]].name,
                 [&](const double time) {
                   return rates_on_line(reaction, middles, time, 1);
                 });

    if (!problem.releases)
      return found;
    for (const Release &release : problem.releases->releases)
      {
        test_alone("The rate of a release", [&](const double time) {
          return std::vector{release.amount(time, time + period / 16)};
        });
        if (release.moves)
          test_alone("The position of a release", release.place);
      }
    return found;
  }

  bool
  is_affine(const CellComplex &complex,
            const Problem     &problem,
            const double       end_time)
  {
    // The carrier weighs their diffusion and their sources.
    if (!problem.tracers.empty() &&
        problem.tracer_kind == TracerKind::mixing_ratio)
      return false;
    if (problem.reactions.empty())
      return true;

    const std::vector<Position> middles = sub_cell_middles(complex);
    bool                        is_so   = true;
    try
      {
        for (const Reaction &reaction : problem.reactions)
          for (unsigned int i = 0; i < 8 && is_so; ++i)
            for (const double reach : {1., 1e20})
              is_so = is_so && is_straight(reaction,
                                           middles,
                                           share_of_sample(i) * end_time,
                                           reach);
      }
    catch (const std::exception &)
      {
        // A linear rate takes any value.
        is_so = false;
      }
    return over_ranks(MPI_MIN, is_so, complex.communicator) > 0;
  }
} // namespace Mimetic
