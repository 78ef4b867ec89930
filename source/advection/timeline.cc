#include "timeline.h"

#include <algorithm>
#include <cmath>
#include <limits>

#include "advection/flow/coefficients.h"
#include "advection/products/boundary_data.h"
#include "base/collective.h"
#include "base/field_structure.h"
#include "base/text.h"
#include "sampled_signals.h"

namespace Mimetic
{
  namespace
  {
    /// The order to which a step integrates data. Beyond 8 it counts as 8.
    unsigned int
    order_in_time(const Problem &problem, const Scheme &scheme)
    {
      if (scheme.integrator == Integrator::gauss)
        return std::min(2 * scheme.stages, 8U);
      return scheme.integrator == Integrator::remap || has_diffusion(problem) ||
                 has_fates(problem) || has_driven_reactions(problem) ?
               2 :
               scheme.order;
    }

    void
    add_piece(const double time, const double size, StepPieces &pieces)
    {
      constexpr std::size_t most_pieces = 1'000'000;
      if (pieces.size() == most_pieces)
        throw everywhere(
          RunError("Near t = " + format_number(time, 6) +
                   " the data change so fast that a step falls into over a "
                   "million pieces. Check the formulas with t and their units, "
                   "or take shorter steps."));
      pieces.emplace_back(time, size);
    }
  } // namespace

  bool
  changes_in_time(const Problem &problem)
  {
    bool changes = !problem.signals.empty() || problem.next_switch ||
                   (problem.velocity && !problem.velocity->is_steady());
    for_each_datum(problem, [&](const Field &field, bool) {
      changes = changes || (field && field.depends_on_time);
    });
    return changes;
  }

  bool
  has_driven_reactions(const Problem &problem)
  {
    // The source of a mixing ratio is taken with the reactions.
    const bool has_reactions =
      !problem.reactions.empty() ||
      (problem.tracer_kind == TracerKind::mixing_ratio &&
       std::any_of(problem.tracers.begin(),
                   problem.tracers.end(),
                   [](const Tracer &tracer) { return bool(tracer.source); }));
    return has_reactions && (problem.source || problem.releases ||
                             for_any_field(problem, [](const Problem &field) {
                               return has_inflow(field) ||
                                      !field.fate.flux_by_boundary.empty();
                             }));
  }

  Timeline::Timeline(const CellComplex &complex,
                     const Problem     &problem,
                     const Scheme      &scheme)
    : complex(complex)
    , problem(problem)
    , order(order_in_time(problem, scheme))
  {
    const auto add = [this](const std::vector<double> &times) {
      std::vector<double> all;
      std::set_union(record_times.begin(),
                     record_times.end(),
                     times.begin(),
                     times.end(),
                     std::back_inserter(all));
      record_times.swap(all);
    };
    if (!problem.velocity->is_steady())
      add(problem.velocity->record_times());
    for_each_datum(problem, [&](const Field &field, bool) {
      if (field.structure && field.depends_on_time)
        add(field.structure->record_times);
    });
  }

  void
  Timeline::prepare()
  {
    if (probes)
      return;
    probes = problem.signals.empty() ? Probes() : make_probes(complex);
    for (const auto &signal : problem.signals)
      formulas.emplace_back(signal, *probes, order, complex.communicator);
    for (const auto &signal : sampled_signals(complex, problem))
      others.emplace_back(signal, *probes, order, complex.communicator);
  }

  std::optional<double>
  Timeline::next_break(const double from, double to) const
  {
    std::optional<double> first;
    if (const auto record =
          std::upper_bound(record_times.begin(), record_times.end(), from);
        record != record_times.end() && *record <= to)
      first = to = *record;
    if (const auto found = problem.next_switch && from < to ?
                             problem.next_switch(from, to) :
                             std::nullopt)
      first = found;
    return first;
  }

  double
  Timeline::shortened(std::vector<TimeResolution>  &signals,
                      const double                  time,
                      double                        size,
                      const TimeResolution::Demand &demand)
  {
    const double least =
      10 * same_stop * std::max(std::abs(demand.from), std::abs(demand.to));
    for (TimeResolution &signal : signals)
      while (size > least)
        {
          const double factor = signal.judge(time, size, demand);
          if (factor == 1)
            break;
          size = std::max(factor * size, least);
        }
    return size;
  }

  double
  Timeline::close_step(const double time, double size, const double end_time)
  {
    prepare();
    const double tolerance = order <= 2 ? 1e-3 : order <= 4 ? 1e-4 : 1e-6;
    for (std::vector<TimeResolution> *signals : {&formulas, &others})
      size = shortened(*signals,
                       time,
                       size,
                       {tolerance, order / 4., std::min(time, 0.), end_time});
    close_span = {time, time + size * (1 + 1e-6)};
    return size;
  }

  double
  Timeline::shortest_close_step(double       time,
                                const double size,
                                const double end_time)
  {
    prepare();
    if (formulas.empty() && others.empty())
      return size;
    // Whatever is shorter still is left to pieces_of_step().
    constexpr unsigned int many     = 10'000;
    const double           least    = (end_time - time) / many;
    const double           slack    = same_stop * std::abs(end_time);
    double                 shortest = size, last = size;
    for (unsigned int i = 0; i < many && time + slack < end_time; ++i)
      {
        const double far   = std::min({end_time, time + 2 * last, time + size});
        const double reach = next_break(time + slack, far).value_or(far) - time;
        const double close = close_step(time, reach, end_time);
        if (close < reach)
          shortest = std::min(shortest, close);
        last = close < reach ? close : std::min(size, 2 * last);
        time += close;
      }
    close_span = {};
    return std::min(size, std::max(shortest, least));
  }

  void
  Timeline::cut_smooth_span(const double time,
                            const double size,
                            StepPieces  &pieces)
  {
    const double end = time + size;
    if (problem.signals.empty() ||
        (time >= close_span.first && end <= close_span.second))
      return add_piece(time, size, pieces);

    // A given step is the user's choice of accuracy, unless it misses the data.
    prepare();
    const TimeResolution::Demand demand{5e-3, order / 2., time, end};
    double                       start = time, rest = size;
    for (double trial = size;;)
      {
        const double length = shortened(formulas, start, trial, demand);
        if (length >= rest)
          return add_piece(start, rest, pieces);
        add_piece(start, std::min(length, rest / 2), pieces);
        start += pieces.back().second;
        rest  = end - start;
        trial = std::min(rest, 2 * length);
      }
  }

  StepPieces
  Timeline::pieces_of_step(const double time, const double size)
  {
    // A reversal within round-off of either end is at that end.
    const double before = problem.reverse_at.value_or(time) - time;
    const double slack  = 1e-9 * size;
    StepPieces   spans{{time, size}}, pieces;
    if (before > slack && before < size - slack)
      spans = {{time, before}, {time + before, size - before}};

    for (const auto &[first, length] : spans)
      {
        const double end = first + length;
        const double gap = 8 * std::numeric_limits<double>::epsilon() *
                           std::max(std::abs(first), std::abs(end));
        double start = first, searched = first - gap;
        bool   is_whole = true;
        while (const auto cut = next_break(searched, end + gap))
          {
            if (*cut - gap > start)
              cut_smooth_span(start, *cut - gap - start, pieces);
            start = searched = std::max(*cut, searched) + gap;
            is_whole         = false;
          }
        if (is_whole || start < end)
          cut_smooth_span(start, is_whole ? length : end - start, pieces);
      }
    return pieces;
  }

  std::vector<double>
  Timeline::telling_instants(const double time, const double end_time)
  {
    constexpr std::size_t many = 1000;
    std::vector<double>   instants;
    for (const double record : problem.velocity->record_times())
      if (record > time && record < end_time)
        instants.push_back(record);

    prepare();
    for (std::size_t i = 0; i < formulas.size(); ++i)
      if (problem.signals[i]->is_of_velocity)
        {
          std::vector<double>   times = formulas[i].looks(time, end_time, many);
          std::optional<double> from  = time;
          for (std::size_t n = 0; n < many && problem.next_switch; ++n)
            if ((from = problem.next_switch(*from, end_time)))
              times.push_back(*from);
            else
              break;
          std::sort(times.begin(), times.end());
          for (std::size_t j = 1; j < times.size(); ++j)
            instants.push_back((times[j - 1] + times[j]) / 2);
        }
    return instants;
  }
} // namespace Mimetic
