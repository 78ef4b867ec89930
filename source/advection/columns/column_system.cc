#include "column_system.h"

#include "advection/flow/coefficients.h"
#include "base/ranks.h"
#include "base/text.h"
#include "sweeps.h"

namespace Mimetic
{
  ColumnSystem::ColumnSystem(const ColumnComplex &complex,
                             const Problem       &problem,
                             const Scheme        &scheme)
    : fields(complex,
             1 + problem.tracers.size(),
             !problem.tracers.empty() &&
               problem.tracer_kind == TracerKind::mixing_ratio)
    , limiter(fields, problem, scheme)
    , fates(fields, problem, scheme)
    , is_adjoint(problem.is_adjoint)
    , flow(complex.flow)
    , limit(flow, complex.strips, complex.dim)
    , inflow(fields, problem)
    , sources(fields, limiter, problem, scheme)
    , volumes(complex.strips.n_blocks)
    , wanted(complex.dim == 3 ? volumes.size() : 0)
    , fed(inflow.fed_columns())
  {
    if (has_diffusion(problem))
      mixing.emplace(fields, fates, problem);
    if (!problem.added_velocities.empty())
      added.emplace(complex, problem);
  }

  double
  ColumnSystem::memory(const ModelGrid   &grid,
                       const double       n_cells,
                       const double       unknowns,
                       const unsigned int n_fields,
                       const unsigned int n_ranks)
  {
    // Beside the fields there is a copy of each for a file, and one in hand.
    constexpr double of_libraries = 150e6, of_column = 150, of_cell = 200;
    return n_ranks * (of_libraries + of_column * double(grid.columns.size())) +
           of_cell * n_cells + (5 + 16 * n_fields) * unknowns;
  }

  void
  ColumnSystem::load(const Cochain &masses, const std::vector<Cochain> &tracers)
  {
    for (unsigned int field = 0; field < fields.n_fields; ++field)
      fields.load(field, field == 0 ? masses : tracers[field - 1]);
    Cochain().swap(density);
    tracer_masses.clear();
  }

  void
  ColumnSystem::start(const std::vector<Bounds> &saved)
  {
    for (unsigned int field = 0; field < fields.n_fields; ++field)
      limiter.start(field, saved[field]);
  }

  const Cochain &
  ColumnSystem::state()
  {
    if (density.size() == 0)
      fields.store(0, density);
    return density;
  }

  const std::vector<Cochain> &
  ColumnSystem::tracers()
  {
    if (tracer_masses.empty())
      {
        tracer_masses.resize(fields.n_fields - 1);
        for (unsigned int field = 1; field < fields.n_fields; ++field)
          fields.store(field, tracer_masses[field - 1]);
      }
    return tracer_masses;
  }

  double
  ColumnSystem::crossing_rate(const double time, const double direction)
  {
    flow.move_to(time);
    flow.set_direction(direction);
    // A source acts at the ends of a step. If the flow takes a narrow one's
    // puffs farther than half a cell in between, they do not join.
    constexpr double        for_puffs = 4 * StepLimit::most_taken;
    const double            more      = added ? added->coming_rate(time) : 0;
    const std::vector<Simd> narrow =
      sources.narrow_places(time, release_places);
    const bool has_narrow =
      more > 0 &&
      over_ranks(MPI_MAX, !narrow.empty(), fields.strips.communicator) > 0;
    return std::max(limit.crossing_rate() + more,
                    for_puffs * (limit.crossing_rate_in(narrow) +
                                 (has_narrow ? more : 0))) /
           StepLimit::most_taken;
  }

  double
  ColumnSystem::first_part(const double time,
                           const double step_size,
                           const double direction)
  {
    flow.move_to(time);
    flow.set_direction(direction);
    double part = limit.first_part(time, step_size, 0);
    // What is added depends on the part, so that is shortened until it holds.
    for (double more = 0, tried = HUGE_VAL; added && part < tried;)
      {
        tried = part;
        for (const double start : {time, time + part / 2})
          more = std::max(more, added->crossing_rate(start, part / 2));
        part = limit.first_part(time, step_size, more);
      }
    return part;
  }

  FaceVolumes
  ColumnSystem::passing(const unsigned int direction,
                        const bool         is_second_half) const
  {
    return flow.passing(direction,
                        start_time + (is_second_half ? size : 0),
                        size / 2);
  }

  void
  ColumnSystem::add_outflow(const bool         is_second_half,
                            std::vector<Simd> &result) const
  {
    const FaceVolumes x = passing(0, is_second_half),
                      y = passing(1, is_second_half);
    for (const unsigned int s : fields.active)
      {
        const Strip &strip = fields.strips.all[s];
        for (unsigned int k = 0; k < strip.levels; ++k)
          result[strip.first_block + k] = flow.volume(strip.first_block + k) +
                                          x.outflow(strip, k) +
                                          y.outflow(strip, k);
      }
  }

  void
  ColumnSystem::mix(const bool is_second_half)
  {
    const double time = start_time + (is_second_half ? size / 2 : 0);
    fates.begin(time, size / 2, budgets);
    if (mixing)
      mixing->advance(time, size / 2, is_second_half);
    fates.end(limiter, time + size / 2);
  }

  void
  ColumnSystem::reweigh_scalars(const bool for_sweeps)
  {
    for (unsigned int field = 0; field < fields.n_fields; ++field)
      {
        if (limiter.is_scalar(field) == is_adjoint)
          continue;
        Simd gained{};
        for (const unsigned int s : fields.active)
          {
            const Strip &strip = fields.strips.all[s];
            for (std::size_t block = strip.first_block;
                 block < strip.first_block + strip.levels;
                 ++block)
              {
                const Simd own = flow.volume(block), swept = volumes[block],
                           change = (for_sweeps ? swept - own : own - swept) *
                                    inverse_or_zero(for_sweeps ? own : swept);
                Simd *const masses = fields.block(field, block);
                gained += strip.is_own ?
                            change * sum_of_block(masses, fields.basis.size) :
                            Simd{};
                for (unsigned int i = 0; i < fields.basis.size; ++i)
                  masses[i] += strip.is_own ? change * masses[i] : Simd{};
              }
          }
        budgets[field].produced += sum_of_lanes(gained);
      }
  }

  void
  ColumnSystem::open_step(const double time,
                          const double step_size,
                          const double direction)
  {
    Cochain().swap(density);
    tracer_masses.clear();
    start_time = time;
    size       = step_size;
    budgets.assign(fields.n_fields, {});
    flow.move_to(time);
    flow.set_direction(direction);
    sign = direction;
  }

  void
  ColumnSystem::find_first_volumes()
  {
    // Without continuity, volumes only count the way through a cell. To second
    // order they have to be the true ones in the middle of the step.
    if (fields.complex.dim == 2)
      add_outflow(false, volumes);
    else
      for (const unsigned int s : fields.active)
        for (unsigned int k = 0; k < fields.strips.all[s].levels; ++k)
          {
            const std::size_t block = fields.strips.all[s].first_block + k;
            volumes[block]          = flow.volume(block);
          }
    if (added)
      {
        added->move_to(start_time, size / 2, sign);
        added->add_outflow(fields.active, volumes);
      }
  }

  void
  ColumnSystem::begin_step(const double time,
                           const double step_size,
                           const double direction)
  {
    open_step(time, step_size, direction);
    sources.advance(time, size / 2, budgets);
    mix(false);

    fields.choose_active(2, fed);
    find_first_volumes();
    limiter.begin_sweeps(volumes);
    reweigh_scalars(true);
    inflow.move_to(time, size / 2);
  }

  FaceVolumes
  ColumnSystem::swept_volumes(const unsigned int direction,
                              const bool         is_second_half)
  {
    const FaceVolumes own = passing(direction, is_second_half);
    return added ? added->added_to(own) : own;
  }

  void
  ColumnSystem::sweep(const unsigned int direction, const bool is_second_half)
  {
    const FaceVolumes moved = swept_volumes(direction, is_second_half);
    inflow.fill_ghosts(moved, volumes, limiter);
    const bool is_last = is_second_half && direction == 0;
    sweep_along(moved, volumes, fields, limiter, budgets, is_last);
    limiter.follow(moved);
  }

  void
  ColumnSystem::sweep_across()
  {
    flow.set_time(start_time + size);
    if (added)
      added->move_to(start_time + size / 2, size / 2, sign);
    if (fields.complex.dim == 3)
      {
        add_outflow(true, wanted);
        std::vector<Simd> entering;
        if (fields.strips.open_end)
          {
            inflow.move_to(start_time, size);
            entering = inflow.at_open_end(wanted, volumes, limiter);
          }
        sweep_vertically(wanted, entering, volumes, fields, limiter, budgets);
      }
    inflow.move_to(start_time + size / 2, size / 2);
  }

  void
  ColumnSystem::check_carrier() const
  {
    if (!(fields.measure(0).range.min > 0))
      throw everywhere(RunError(
        "At t = " + format_number(start_time + size, 6) +
        " the density that carries the mixing ratios is no longer positive. "
        "Give it positive inflow values, and where the flow thins it out use "
        "the local limiter."));
  }

  StepReport
  ColumnSystem::end_step()
  {
    reweigh_scalars(false);
    limiter.end_sweeps(volumes, start_time + size);
    if (fields.has_ratios)
      check_carrier();
    mix(true);
    sources.advance(start_time + size / 2, size / 2, budgets);
    return {0,
            budgets[0],
            {budgets.begin() + 1, budgets.end()},
            sources.imbalance()};
  }
} // namespace Mimetic
