#include "density_reactions.h"

#include <algorithm>
#include <numeric>

#include "advection/products/boundary_data.h"
#include "base/collective.h"
#include "kernels/tensor_product.h"

namespace Mimetic
{
  DensityReactions::DensityReactions(const StepperSetting &setting,
                                     DensityFields        &fields)
    : reacted(fields.ledgers.size())
    , step(*setting.coefficients)
    , cells(step.cells)
    , fields(fields)
    , limiter(setting.limiter)
    , has_ratios(setting.problem.tracer_kind == TracerKind::mixing_ratio)
    , is_adjoint(setting.problem.is_adjoint)
    , groups(make_reaction_groups(setting.problem,
                                  cells.complex,
                                  setting.scheme.reaction_tolerance,
                                  has_ratios))
    , to_factors(transpose(cells.points.edge_moments))
    , from_factors(inverse(to_factors))
  {
    if (groups.empty())
      return;
    std::vector<std::size_t> sizes;
    for (const ReactionGroup &group : groups)
      {
        sizes.push_back(group.members.size());
        reacting.insert(reacting.end(),
                        group.members.begin(),
                        group.members.end());
      }
    if (setting.scheme.bounds)
      relations.emplace(cells, sizes);
    if (has_diffusion(setting.problem) || setting.problem.releases ||
        std::any_of(reacting.begin(), reacting.end(), [&](const auto tracer) {
          return has_inflow(problem_of_tracer(setting.problem, tracer));
        }))
      splitting_watch.emplace(reacting.size(), cells.complex.communicator);
    middles = sub_cell_middles(cells.complex);
    means.resize(reacting.size() * cells.cell_size);
    integrals.resize(means.size());
    mean_weights.resize(cells.cell_size);
    mean_density.resize(cells.cell_size);
  }

  void
  DensityReactions::read_means(const unsigned int batch)
  {
    const std::size_t n       = cells.cell_size;
    Simd *const       weights = mean_weights.data();
    cells.points.gather(*cells.sub_cell_volumes, batch, weights);
    const Simd *carrier = fields.read_exact_pieces(0, batch);
    for (std::size_t i = 0; i < n; ++i)
      mean_density[i] = carrier[i] / weights[i];
    if (has_ratios)
      std::copy_n(carrier, n, weights);
    for (std::size_t k = 0; k < reacting.size(); ++k)
      {
        const Simd *pieces = fields.read_exact_pieces(1 + reacting[k], batch);
        for (std::size_t i = 0; i < n; ++i)
          means[k * n + i] = weights[i] != 0 ? pieces[i] / weights[i] : Simd{};
      }
  }

  void
  DensityReactions::advance_means(const unsigned int batch, const double time)
  {
    const std::size_t n = cells.cell_size;
    ReactingCells     here;
    for (unsigned int lane = 0; lane < n_lanes(cells.complex, batch); ++lane)
      here.middles[lane] = &middles[(batch * simd_width + lane) * n];
    here.density   = mean_density.data();
    here.means     = means.data();
    here.integrals = integrals.data();
    here.sources   = [&](const unsigned int        tracer,
                       const double              now,
                       const ReactingCells::Add &add) {
      for (const auto &[shape, weight] :
           step.source_of(1 + tracer).at(now).parts)
        add(&shape->sub_cell_means[batch * n], weight);
    };
    for (ReactionGroup &group : groups)
      {
        group.advance(here, time, step.step_size / 2);
        here.means += group.members.size() * n;
        here.integrals += group.members.size() * n;
      }
  }

  void
  DensityReactions::react_back_in_batch(const unsigned int batch,
                                        const double       time)
  {
    // Reactions act on the sub-cells' masses, so their transpose acts on the
    // factors that those have in ∫ a ρ.
    const std::size_t  n   = cells.cell_size;
    const unsigned int dim = cells.complex.dim;
    const auto         map =
      [&](const Matrix &matrix, const Simd *in, Simd *out, const bool add) {
        apply_tensor(in_each_direction(dim, matrix),
                     cube_extents(dim, matrix.rows),
                     in,
                     out,
                     add);
      };
    const auto values = [&](const std::size_t field) {
      return fields.y + field * fields.size + batch * n;
    };
    for (std::size_t k = 0; k < reacting.size(); ++k)
      map(to_factors, values(1 + reacting[k]), &means[k * n], false);
    advance_means(batch, time);
    for (std::size_t k = 0; k < reacting.size(); ++k)
      {
        map(from_factors, &means[k * n], values(1 + reacting[k]), false);
        map(from_factors,
            &integrals[k * n],
            values(step.n_fields() + 1 + reacting[k]),
            true);
      }
  }

  void
  DensityReactions::react_in_batch(const unsigned int batch, const double time)
  {
    const std::size_t n = cells.cell_size;
    read_means(batch);
    std::vector<Simd> before(reacting.size());
    for (std::size_t k = 0; k < reacting.size(); ++k)
      before[k] = std::inner_product(mean_weights.begin(),
                                     mean_weights.end(),
                                     &means[k * n],
                                     Simd{});

    if (relations)
      relations->restore(means.data());
    advance_means(batch, time);
    if (relations)
      relations->verify(means.data());

    for (std::size_t k = 0; k < reacting.size(); ++k)
      {
        const unsigned int field  = 1 + reacting[k];
        Simd *const        pieces = &means[k * n];
        for (std::size_t i = 0; i < n; ++i)
          pieces[i] *= mean_weights[i];
        reacted[field] +=
          sum_of_lanes(std::accumulate(pieces, pieces + n, Simd{}) - before[k]);
        fields.ledgers[field].open(batch, pieces);
        if (limiter != nullptr)
          limiter->adopt(field, batch, pieces);
        fields.write_pieces(field, batch, pieces);
      }
  }

  void
  DensityReactions::react(const double time)
  {
    note_norms();
    if (relations)
      relations->search([this](const unsigned int batch) {
        read_means(batch);
        return means.data();
      });
    collectively(cells.complex.communicator, [&] {
      for (unsigned int batch = 0; batch < cells.n_batches; ++batch)
        if (is_adjoint)
          react_back_in_batch(batch, time);
        else
          react_in_batch(batch, time);
    });
    note_norms();
    if (relations)
      relations->drop_broken();
    std::vector<unsigned int> changed = reacting;
    for (unsigned int &field : changed)
      ++field;
    if (limiter != nullptr)
      limiter->follow_adopted(changed, time + step.step_size / 2);
  }

  void
  DensityReactions::note_norms()
  {
    if (!splitting_watch)
      return;
    std::vector<double> squares;
    squares.reserve(reacting.size());
    for (const unsigned int tracer : reacting)
      squares.push_back(
        fields.square_of(fields.y + (1 + tracer) * fields.size));
    splitting_watch->note(squares);
  }

  Imbalance
  DensityReactions::imbalance()
  {
    if (!splitting_watch)
      return {};
    const auto [place, share] = splitting_watch->judge();
    return {reacting[place], share};
  }
} // namespace Mimetic
