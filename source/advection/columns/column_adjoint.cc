#include "column_adjoint.h"

#include <numeric>
#include <utility>

#include "advection/flow/coefficients.h"
#include "kernels/tensor_product.h"
#include "sweeps.h"

namespace Mimetic
{
  ColumnAdjoint::ColumnAdjoint(const ColumnComplex &complex,
                               const Problem       &problem,
                               const Scheme        &scheme)
    : ColumnSystem(complex, problem, scheme)
    , to_factors(diagonal(complex.basis.widths) *
                 transpose(complex.basis.to_legendre) *
                 complex.basis.to_legendre)
    , from_factors(inverse(to_factors))
    , has_split_parts(has_diffusion(problem) || has_fates(problem) ||
                      !problem.reactions.empty())
    , with_footprints(complex, 2 * fields.n_fields, false)
    , room(complex.basis.size)
  {
    sources.take_integral =
      [this](const unsigned int field, const std::size_t block, Simd *masses) {
        change_basis(from_factors, masses);
        add_to_footprint(field, block, masses, 1);
      };
  }

  void
  ColumnAdjoint::load(const Cochain              &masses,
                      const std::vector<Cochain> &tracers)
  {
    ColumnSystem::load(masses, tracers);
    for (unsigned int field = 0; field < with_footprints.n_fields; ++field)
      with_footprints.load(field, field == 0 ? masses : tracers[field - 1]);
  }

  const std::vector<Cochain> &
  ColumnAdjoint::tracers()
  {
    if (tracer_masses.empty())
      {
        tracer_masses.resize(with_footprints.n_fields - 1);
        for (std::size_t k = 0; k < tracer_masses.size(); ++k)
          with_footprints.store(1 + k, tracer_masses[k]);
      }
    return tracer_masses;
  }

  void
  ColumnAdjoint::show()
  {
    for (const unsigned int s : fields.active)
      with_footprints.activate(s);
    with_footprints.list_active();
    for (const unsigned int s : with_footprints.active)
      for (unsigned int field = 0; field < fields.n_fields; ++field)
        {
          const Strip &strip = fields.strips.all[s];
          std::copy_n(fields.block(field, strip.first_block),
                      strip.levels * fields.basis.size,
                      with_footprints.block(field, strip.first_block));
        }
  }

  void
  ColumnAdjoint::change_basis(const Matrix &matrix, Simd *const block)
  {
    const unsigned int dim = fields.complex.dim;
    std::copy_n(block, room.size(), room.begin());
    apply_tensor(in_each_direction(dim, matrix),
                 cube_extents(dim, matrix.rows),
                 room.data(),
                 block);
  }

  void
  ColumnAdjoint::add_to_footprint(const unsigned int field,
                                  const std::size_t  block,
                                  const Simd        *masses,
                                  const double       span)
  {
    Simd *const sum = with_footprints.block(fields.n_fields + field, block);
    for (unsigned int i = 0; i < fields.basis.size; ++i)
      sum[i] += span * masses[i];
  }

  void
  ColumnAdjoint::add_to_footprints()
  {
    for (const unsigned int s : fields.active)
      with_footprints.activate(s);
    for (unsigned int field = 0; field < fields.n_fields; ++field)
      if (!sources.reacts(field))
        for (const unsigned int s : fields.active)
          for (unsigned int k = 0; k < fields.strips.all[s].levels; ++k)
            {
              const std::size_t block = fields.strips.all[s].first_block + k;
              add_to_footprint(field,
                               block,
                               fields.block(field, block),
                               size / 2);
            }
  }

  void
  ColumnAdjoint::take_split_parts(const bool is_late)
  {
    const auto change_all = [&](const Matrix &matrix) {
      for (unsigned int field = 0; field < fields.n_fields; ++field)
        for (const unsigned int s : fields.active)
          for (unsigned int k = 0; k < fields.strips.all[s].levels; ++k)
            change_basis(matrix,
                         fields.block(field,
                                      fields.strips.all[s].first_block + k));
    };
    if (!has_split_parts)
      return;
    change_all(to_factors);
    if (is_late)
      sources.advance(start_time + size / 2, size / 2, budgets);
    mix(is_late);
    if (!is_late)
      sources.advance(start_time, size / 2, budgets);
    change_all(from_factors);
  }

  void
  ColumnAdjoint::take_outflow(const bool is_late)
  {
    for (unsigned int d = 0; d < 2; ++d)
      {
        const FaceVolumes moved = ColumnSystem::swept_volumes(d, is_late);
        for (const unsigned int s : fields.active)
          {
            const Strip &strip = fields.strips.all[s];
            for (unsigned int k = 0; k < strip.levels; ++k)
              volumes[strip.first_block + k] -= moved.outflow(strip, k);
          }
      }
  }

  void
  ColumnAdjoint::find_last_volumes()
  {
    flow.set_time(start_time);
    find_first_volumes();
    take_outflow(false);
    flow.set_time(start_time + size);
    if (added)
      added->move_to(start_time + size / 2, size / 2, sign);
    if (fields.complex.dim == 3)
      {
        middle_volumes.resize(volumes.size());
        add_outflow(true, wanted);
        for (const unsigned int s : fields.active)
          {
            const Strip      &strip = fields.strips.all[s];
            const std::size_t first = strip.first_block;
            const auto        total = [&](const std::vector<Simd> &of) {
              return std::accumulate(&of[first],
                                     &of[first] + strip.levels,
                                     Simd{});
            };
            // As in sweep_vertically().
            const Simd scale =
              strip.is_open_end ?
                Simd{} + 1 :
                total(volumes) * inverse_or_zero(total(wanted));
            for (std::size_t block = first; block < first + strip.levels;
                 ++block)
              middle_volumes[block] =
                std::exchange(volumes[block], scale * wanted[block]);
          }
      }
    take_outflow(true);
  }

  void
  ColumnAdjoint::begin_step(const double time,
                            const double step_size,
                            const double direction)
  {
    open_step(time, step_size, direction);
    flow.set_time(time + size);
    add_to_footprints();
    take_split_parts(true);
    fields.choose_active(2, {});
    find_last_volumes();
    reweigh_scalars(true);
  }

  FaceVolumes
  ColumnAdjoint::swept_volumes(const unsigned int direction,
                               const bool         is_second_half)
  {
    FaceVolumes moved = ColumnSystem::swept_volumes(direction, !is_second_half);
    for (double &weight : moved.weights)
      weight = -weight;
    return moved;
  }

  void
  ColumnAdjoint::sweep_across()
  {
    flow.set_time(start_time);
    if (added)
      added->move_to(start_time, size / 2, sign);
    if (fields.complex.dim == 2)
      return;
    const std::vector<Simd> entering =
      fields.strips.open_end ?
        inflow.at_open_end(middle_volumes, volumes, limiter) :
        std::vector<Simd>();
    sweep_vertically(
      middle_volumes, entering, volumes, fields, limiter, budgets);
  }

  StepReport
  ColumnAdjoint::end_step()
  {
    reweigh_scalars(false);
    take_split_parts(false);
    add_to_footprints();
    show();
    return {};
  }
} // namespace Mimetic
