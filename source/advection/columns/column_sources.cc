#include "column_sources.h"

#include <numeric>

#include "advection/flow/coefficients.h"
#include "base/ranks.h"
#include "forms/row_field.h"

namespace Mimetic
{
  namespace
  {
    /// A source is strong where it has this share of its largest value, and
    /// narrow if that holds in at most this share of the columns.
    constexpr double strong_share = 0.1;
  } // namespace

  ColumnSources::ColumnSources(ColumnState   &state,
                               ColumnLimiter &limiter,
                               const Problem &problem,
                               const Scheme  &scheme)
    : state(state)
    , limiter(limiter)
    , problem(problem)
    , present(state.n_fields)
    , groups(make_reaction_groups(
        problem, state.complex, scheme.reaction_tolerance, false))
    , weights(state.basis.size)
    , density(weights)
  {
    for (unsigned int field = 0; field < state.n_fields; ++field)
      sources.emplace_back(field == 0 ? problem.source :
                                        problem.tracers[field - 1].source,
                           state.complex.flow,
                           [this](const Field &steady,
                                  const double time,
                                  Shape &shape) { load(steady, time, shape); });
    for (const ReactionGroup &group : groups)
      reacting.insert(reacting.end(),
                      group.members.begin(),
                      group.members.end());
    if (!groups.empty() && !problem.is_adjoint &&
        (has_diffusion(problem) || problem.releases ||
         for_any_field(problem, [](const Problem &field) {
           return field.inflow || !field.inflow_by_boundary.empty();
         })))
      watch.emplace(reacting.size(), state.strips.communicator);
  }

  void
  ColumnSources::load(const Field &field, const double time, Shape &shape) const
  {
    const Strips      &strips = state.strips;
    const unsigned int size   = state.basis.size;
    const Cochain      given  = state.complex.means_with_shore(field, time);
    shape.range               = empty_range();
    for (const double mean : given)
      include(shape.range, mean);
    shape.range = global_range(shape.range, strips.communicator);

    shape.means.assign(strips.n_blocks * size, Simd{});
    shape.largest.assign(strips.all.size(), Simd{});
    const double  peak     = largest_value(shape.range);
    const double *mean     = given.begin();
    double        n_strong = 0;
    for (const Strips::OwnColumn &column : strips.own)
      {
        double largest = 0;
        for (unsigned int k = 0; k < column.levels; ++k)
          for (const unsigned int i : state.complex.in_block)
            if (const double value = *mean++;
                std::abs(value) > ColumnState::negligible * peak)
              {
                shape
                  .means[strips.block_of(column, k) * size + i][column.lane] =
                  value;
                largest = std::max(largest, std::abs(value));
              }
        shape.largest[column.strip][column.lane] = largest;
        n_strong += largest > strong_share * peak ? 1 : 0;
      }
    shape.is_narrow =
      over_ranks(MPI_SUM, n_strong, strips.communicator) <=
      strong_share *
        over_ranks(MPI_SUM, double(strips.own.size()), strips.communicator);
  }

  std::vector<Simd>
  ColumnSources::narrow_places(const double time, std::vector<Simd> places)
  {
    for (FieldInTime<Shape> &source : sources)
      for (const auto &[shape, weight] : source.mean(time, 0).parts)
        if (shape->is_narrow)
          {
            places.resize(shape->largest.size());
            for (std::size_t s = 0; s < places.size(); ++s)
              places[s] =
                shape->largest[s] > strong_share * largest_value(shape->range) ?
                  Simd{} + 1 :
                  places[s];
          }
    return places;
  }

  double
  ColumnSources::add_source(const unsigned int field, const double span)
  {
    const unsigned int size = state.basis.size;
    Simd               added{};
    for (const auto &[shape, weight] : present[field].parts)
      for (unsigned int s = 0; s < shape->largest.size() && weight != 0; ++s)
        {
          if (!any_lane(shape->largest[s] > 0))
            continue;
          state.activate(s);
          const Strip &strip = state.strips.all[s];
          for (std::size_t block = strip.first_block;
               block < strip.first_block + strip.levels;
               ++block)
            {
              state.get_weights(field, block, weights.data());
              for (unsigned int i = 0; i < size; ++i)
                {
                  weights[i] *= span * weight * shape->means[block * size + i];
                  state.block(field, block)[i] += weights[i];
                }
              added += sum_of_block(weights.data(), size);
            }
        }
    return sum_of_lanes(added);
  }

  void
  ColumnSources::advance(const double         time,
                         const double         span,
                         std::vector<Budget> &budgets)
  {
    std::vector<bool> needs_look(state.n_fields);
    for (unsigned int field = 0; field < state.n_fields; ++field)
      {
        present[field]      = sources[field].mean(time, span);
        const bool   reacts = this->reacts(field);
        const Range  range  = present[field].range(&Shape::range);
        const double least = range.min, size = largest_value(range);
        // A sum of shapes may be positive although one of them is not.
        needs_look[field] =
          reacts || least < 0 || (size > 0 && limiter.bounds[field].upper);
        if (least < -1e-9 * size && present[field].parts.size() == 1 && !reacts)
          limiter.note_sink(field);
        if (!reacts)
          budgets[field].produced += add_source(field, span);
      }
    if (!problem.terms.empty())
      {
        budgets[0].produced += add_terms(time, span);
        needs_look[0] = true;
      }
    if (std::any_of(present.begin(), present.end(), [](const auto &sum) {
          return !sum.parts.empty();
        }))
      state.list_active();
    if (!groups.empty())
      react(time, span, budgets);
    for (unsigned int field = 0; field < state.n_fields; ++field)
      if (needs_look[field])
        limiter.adopt(field, "its source", time + span);
  }

  double
  ColumnSources::add_terms(const double time, const double span)
  {
    const auto rate = [&](const Cochain &masses, const double now) {
      Cochain sum = state.complex.space(state.complex.dim).make_cochain();
      for (const auto &term : problem.terms)
        sum += term(state.complex, masses, now);
      return sum;
    };
    Cochain masses;
    state.store(0, masses);
    Cochain change = rate(masses, time), guess = masses;
    guess.add(span, change);
    change += rate(guess, time + span);
    change *= span / 2;
    masses += change;
    state.load(0, masses);
    return std::accumulate(change.begin(), change.end(), 0.);
  }

  void
  ColumnSources::react_in_block(const Strip         &strip,
                                const unsigned int   level,
                                ReactingCells       &cells,
                                const double         time,
                                const double         span,
                                std::vector<Budget> &budgets)
  {
    const unsigned int size  = state.basis.size;
    const std::size_t  block = strip.first_block + level;
    state.get_weights(0, block, weights.data());
    for (unsigned int i = 0; i < size; ++i)
      density[i] = state.block(0, block)[i] * inverse_or_zero(weights[i]);
    state.get_weights(1, block, weights.data());
    cells.density = density.data();
    cells.sources =
      [&](const unsigned int tracer, double, const ReactingCells::Add &add) {
        for (const auto &[shape, weight] : present[1 + tracer].parts)
          add(&shape->means[block * size], weight);
      };

    for (ReactionGroup &group : groups)
      {
        cells.means     = at_least(means, group.members.size() * size);
        Simd *mean      = cells.means;
        cells.integrals = at_least(integrals, group.members.size() * size);
        for (const unsigned int tracer : group.members)
          for (unsigned int i = 0; i < size; ++i)
            *mean++ =
              state.block(1 + tracer, block)[i] * inverse_or_zero(weights[i]);
        group.advance(cells, time, span);
        mean = cells.means;
        for (const unsigned int tracer : group.members)
          {
            Simd *const masses = state.block(1 + tracer, block);
            const Simd  before = sum_of_block(masses, size);
            for (unsigned int i = 0; i < size; ++i)
              masses[i] = *mean++ * weights[i];
            budgets[1 + tracer].produced += sum_of_lanes(
              strip.is_own ? sum_of_block(masses, size) - before : Simd{});
            if (!take_integral)
              continue;
            for (unsigned int i = 0; i < size; ++i)
              cells.integrals[i] *= weights[i];
            take_integral(1 + tracer, block, cells.integrals);
            cells.integrals += size;
          }
      }
  }

  void
  ColumnSources::react(const double         time,
                       const double         span,
                       std::vector<Budget> &budgets)
  {
    const Strips &strips = state.strips;
    const bool    may_rest =
      std::all_of(groups.begin(),
                  groups.end(),
                  std::mem_fn(&ReactionGroup::needs_tracers));
    for (unsigned int s = 0; s < strips.all.size() && !may_rest; ++s)
      state.activate(s);
    for (const unsigned int tracer : reacting)
      for (const auto &[shape, weight] : present[1 + tracer].parts)
        for (unsigned int s = 0; s < strips.all.size(); ++s)
          if (any_lane(shape->largest[s] > 0))
            state.activate(s);
    state.list_active();

    note_norms();
    const std::vector<double>          &line = state.basis.middles;
    std::vector<ColumnComplex::Sampler> samplers(simd_width,
                                                 {state.complex,
                                                  {line, line, line}});
    collectively(strips.communicator, [&] {
      ReactingCells cells;
      for (const unsigned int s : state.active)
        {
          const unsigned int first =
            std::partition_point(strips.own.begin(),
                                 strips.own.end(),
                                 [&](const Strips::Lane &column) {
                                   return column.strip < s;
                                 }) -
            strips.own.begin();
          unsigned int end = first;
          for (; end < strips.own.size() && strips.own[end].strip == s; ++end)
            samplers[strips.own[end].lane].move_to_column(end);
          for (unsigned int k = 0; k < strips.all[s].levels; ++k)
            {
              cells.middles = {};
              for (unsigned int own = first; own < end; ++own)
                if (const Strips::Lane &column = strips.own[own];
                    k < column.levels)
                  cells.middles[column.lane] =
                    samplers[column.lane].points(k).data();
              react_in_block(strips.all[s], k, cells, time, span, budgets);
            }
        }
    });
    note_norms();
  }

  void
  ColumnSources::note_norms()
  {
    if (!watch)
      return;
    std::vector<double> squares;
    squares.reserve(reacting.size());
    for (const unsigned int tracer : reacting)
      squares.push_back(std::pow(state.measure(1 + tracer).l2_norm, 2));
    watch->note(squares);
  }

  Imbalance
  ColumnSources::imbalance()
  {
    if (!watch)
      return {};
    const auto [place, share] = watch->judge();
    return {reacting[place], share};
  }
} // namespace Mimetic
