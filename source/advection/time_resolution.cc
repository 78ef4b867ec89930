#include "time_resolution.h"

#include <mimetic/basis/polynomials.h>

#include <algorithm>
#include <cmath>

namespace Mimetic
{
  TimeResolution::TimeResolution(std::shared_ptr<const TimeSignal> signal,
                                 const Probes                     &probes,
                                 const unsigned int                order,
                                 MPI_Comm                          communicator)
    : signal(std::move(signal))
    , probes(probes)
    , communicator(communicator)
    , rule(gauss(order + 3))
    , order(order)
  {}

  std::vector<double>
  TimeResolution::looks(const double      from,
                        const double      to,
                        const std::size_t many) const
  {
    const double        finest = 1e-12 * std::max(std::abs(from), std::abs(to));
    std::vector<double> times{from};
    for (double width = to - from; times.back() < to && times.size() <= many;)
      {
        const double now  = times.back();
        const double next = now + 1.001 * width < to ? now + width : to;
        if (next - now > 2 * finest && signal->may_hide(now, next))
          width = (next - now) / 2;
        else
          {
            times.push_back(next);
            width = 2 * (next - now);
          }
      }
    return times;
  }

  TimeResolution::Integrals
  TimeResolution::integrate(const std::vector<double> &times,
                            const double               margin)
  {
    const double length = times.back() - times[0];
    Rule         whole;
    for (std::size_t i = 1; i < times.size(); ++i)
      for (std::size_t q = 0; q < rule.points.size(); ++q)
        {
          const double share = (times[i] - times[i - 1]) / length;
          whole.points.push_back((times[i - 1] - times[0]) / length +
                                 share * rule.points[q]);
          whole.weights.push_back(share * rule.weights[q]);
        }
    // A stage at an end weighs the tail of a pulse with the whole step.
    // Steps of about one length share their points, and so their table.
    const double end =
      std::min(0.01, std::ldexp(2., std::ilogb(1e-9 + margin / length)));
    whole.points.insert(whole.points.end(), {end, 1 - end});
    whole.weights.resize(whole.points.size());
    const std::size_t n = whole.points.size();
    if (whole.points != tabulated)
      legendre = legendre_values(order, tabulated = whole.points);
    samples.resize(std::max(samples.size(), n));
    for (std::size_t q = 0; q < n; ++q)
      signal->sample(probes, times[0] + whole.points[q] * length, samples[q]);

    const std::size_t n_lists = samples[0].size();
    Integrals sums{std::vector<double>(n_lists), std::vector<double>(n_lists)};
    std::vector<double> f(n);
    for (std::size_t list = 0; list < n_lists; ++list)
      for (std::size_t i = 0; i < samples[0][list].size(); ++i)
        {
          double size = 0, rest = 0;
          for (std::size_t q = 0; q < n; ++q)
            {
              f[q] = i < samples[q][list].size() ? samples[q][list][i] : NAN;
              size += whole.weights[q] * std::abs(f[q]);
            }
          if (!std::isfinite(size))
            continue;
          for (unsigned int j = 0; j < legendre.columns; ++j)
            {
              double coefficient = 0;
              for (std::size_t q = 0; q < n; ++q)
                coefficient += whole.weights[q] * legendre(q, j) * f[q];
              for (std::size_t q = 0; q < n; ++q)
                f[q] -= coefficient * legendre(q, j);
            }
          for (std::size_t q = 0; q < n; ++q)
            rest = std::max(rest, std::abs(f[q]) / 4);
          sums.sizes[list] += length * size;
          sums.rests[list] += length * rest;
        }
    if (signal->is_distributed)
      for (std::vector<double> *sum : {&sums.sizes, &sums.rests})
        MPI_Allreduce(MPI_IN_PLACE,
                      sum->data(),
                      n_lists,
                      MPI_DOUBLE,
                      MPI_SUM,
                      communicator);
    return sums;
  }

  const std::vector<double> &
  TimeResolution::means_over(const Demand &demand)
  {
    if (span_of_means == std::array{demand.from, demand.to})
      return means;
    span_of_means = {demand.from, demand.to};
    means.clear();
    // What the looks do not reach counts as zero, which errs on the safe side.
    constexpr unsigned int n_parts = 8, many = 256;
    const double           part = (demand.to - demand.from) / n_parts;
    for (unsigned int i = 0; i < n_parts; ++i)
      {
        const std::vector<double> times =
          looks(demand.from + i * part, demand.from + (i + 1) * part, many);
        for (std::size_t j = 1; j < times.size(); ++j)
          {
            const auto sizes = integrate({times[j - 1], times[j]}).sizes;
            means.resize(sizes.size());
            for (std::size_t list = 0; list < sizes.size(); ++list)
              means[list] += sizes[list] / (n_parts * part);
          }
      }
    return means;
  }

  double
  TimeResolution::judge(const double  time,
                        const double  size,
                        const Demand &demand)
  {
    constexpr std::size_t     many  = 48;
    const std::vector<double> times = looks(time, time + size, many);
    if (times.back() < time + size)
      return std::min(0.5, (times.back() - time) / size);
    if (const double travel = signal->travel(probes, time, time + size);
        travel > demand.travel)
      return std::max(0.1, 0.85 * demand.travel / travel);

    // A break may lie this near to an end.
    const double margin =
      2 * same_stop * std::max(std::abs(demand.from), std::abs(demand.to));
    const Integrals          step = integrate(times, margin);
    std::optional<Integrals> noise;
    for (std::size_t list = 0; list < step.rests.size(); ++list)
      {
        const double rest = step.rests[list];
        if (rest <= demand.tolerance * step.sizes[list] + 1e-290)
          continue;
        // The second bound lets the steps get past a singularity.
        if (rest <= demand.tolerance * means_over(demand)[list] *
                      std::max(size, 1e-5 * (demand.to - demand.from)))
          continue;
        // No step can follow round-off, which shows on any span, however short.
        const double instant = time + 0.618 * size;
        const double moment  = 1e-5 * size + 1e-14 * std::abs(instant);
        if (!noise)
          noise = integrate({instant, instant + moment});
        if (rest > 10 * noise->rests[list] * size / moment)
          return 0.7;
      }
    return 1;
  }
} // namespace Mimetic
