#include "density_system.h"

#include <algorithm>
#include <cmath>
#include <numeric>


#include "base/collective.h"

namespace Mimetic
{
  DensitySystem::DensitySystem(Coefficients &step,
                               const Product product,
                               Limiter      *limiter)
    : step(step)
    , cells(step.cells)
    , product(product)
    , limiter(limiter)
    , kernel(cells.complex.dim, cells.complex.degree + 1)
    , size(cells.n_batches * cells.cell_size)
    , arena(2 * size + 2 * cells.traces_size + cells.faces_size +
            3 * cells.cell_size)
    , state(arena.take(size))
    , term(arena.take(size))
    , traces(arena.take(cells.traces_size))
    , new_traces(arena.take(cells.traces_size))
    , face_values(arena.take(cells.faces_size))
    , scratch(arena.take(2 * cells.cell_size))
    , sources(arena.take(cells.cell_size))
    , ledger(cells)
  {
    collectively(cells.complex.communicator, [&] {
      if (cells.is_folded)
        throw InputError(
          "A cell is folded, or too distorted for the polynomial "
          "degree. Refine or smooth the mesh.");
    });
  }

  Simd *
  DensitySystem::read_pieces(const unsigned int batch)
  {
    const std::size_t first   = batch * cells.cell_size;
    Simd             *moments = scratch + cells.cell_size;
    for (unsigned int i = 0; i < cells.cell_size; ++i)
      moments[i] = state[first + i] / cells.inverse_mass[first + i];
    cells.points.to_integrals(moments, scratch);
    return scratch;
  }

  void
  DensitySystem::write_pieces(const unsigned int batch, const Simd *pieces)
  {
    const std::size_t first = batch * cells.cell_size;
    cells.points.to_moments(pieces, state + first);
    for (std::size_t i = first; i < first + cells.cell_size; ++i)
      state[i] *= cells.inverse_mass[i];
  }

  void
  DensitySystem::load(const Cochain &density)
  {
    for (unsigned int batch = 0; batch < cells.n_batches; ++batch)
      {
        cells.points.gather(density, batch, scratch);
        ledger.open(batch, scratch);
        write_pieces(batch, scratch);
      }
    // A method that carries nothing into its first stage multiplies it by zero.
    std::fill_n(term, size, Simd{});
    traced = nullptr;
  }

  void
  DensitySystem::store(Cochain &density)
  {
    for (unsigned int batch = 0; batch < cells.n_batches; ++batch)
      {
        Simd *pieces = read_pieces(batch);
        ledger.correct(batch, pieces);
        if (limiter != nullptr)
          limiter->fit(batch, pieces, true);
        cells.points.scatter(pieces, batch, density);
      }
  }

  void
  DensitySystem::move_to(const std::optional<double> time)
  {
    step.move_to(time ? step.flow.at(*time) : step.flow.mean,
                 time.value_or(step.start));
    source = time ? step.source.at(*time) : step.source.mean;
  }

  const Simd *
  DensitySystem::find_source(const unsigned int batch, const double share)
  {
    batch_terms.clear();
    for (const auto &[shape, weight] : source.parts)
      {
        batch_terms.push_back(
          {&shape->moments[batch * cells.cell_size], weight});
        ledger.production[batch] += share * weight * shape->totals[batch];
      }
    return weighted_sum(batch_terms, 0, cells.cell_size, sources);
  }

  double
  DensitySystem::sweep(const Vectors &vectors,
                       TermWeights    weights,
                       const double   share,
                       const bool     with_data)
  {
    if (traced != vectors.input)
      combine({{vectors.input, 1}}, nullptr);
    FlowMixer      &velocity  = step.velocity;
    const double    amplitude = velocity.amplitude;
    const FaceValue choice    = product == Product::central ? FaceValue::mean :
                                amplitude < 0 ? FaceValue::downwind :
                                                FaceValue::upwind;
    weights.scale *= amplitude;
    // These many unknowns fill about 10 MB, a share of a last-level cache.

    weights.prefetches = size * simd_width > 150000;

    const Budget crossing = step.boundary.write_fluxes(with_data, traces);
    budget.entered += share * crossing.entered;
    budget.left += share * crossing.left;
    if (cells.complex.has_hanging_faces)
      cells.hanging.compute(choice, velocity.on_hanging_faces(), traces);

    const bool with_source = with_data && !source.parts.empty();
    Simd       square{};
    const auto apply = [&](const unsigned int batch) {
      const std::size_t first = batch * cells.cell_size;
      const std::size_t slot  = std::size_t(batch) * cells.n_faces;
      face_terms(choice,
                 cells.neighbors,
                 {cells.n_faces,
                  slot,
                  traces,
                  velocity.on_faces(batch),
                  velocity.jumps ? velocity.behind_jumps(batch) : nullptr,
                  &cells.finds_flux[slot],
                  &ledger.outflow[slot],
                  share * amplitude},
                 face_values);
      kernel.apply({vectors.input + first,
                    velocity.on_lines(batch),
                    cells.inverse_mass + first,
                    velocity.diverges ? velocity.reaction(batch) : nullptr,
                    with_source ? find_source(batch, share) : nullptr,
                    1 / amplitude,
                    face_values,
                    vectors.term + first,
                    vectors.sum + first,
                    new_traces + batch * cells.faces_size,
                    scratch,
                    &square},
                   weights);
    };
    if (weights.use == TermUse::compare)
      for (unsigned int batch = 0; batch < cells.n_batches; ++batch)
        apply(batch);
    else
      {
        cells.exchange.write_and_share(new_traces, apply);
        std::swap(traces, new_traces);
        traced = traces_the_sum(weights.use) ? vectors.sum : vectors.term;
      }
    return sum_of_lanes(square);
  }

  double
  DensitySystem::pass(const Pass &pass)
  {
    if (pass.acts_on_state)
      move_to(pass.time);
    return sweep({pass.acts_on_state ? state : term, term, state},
                 pass.weights,
                 pass.share,
                 pass.acts_on_state);
  }

  void
  DensitySystem::combine(const std::vector<WeightedArray> &terms, Simd *target)
  {
    const bool is_copy = terms.size() == 1 && terms[0].weight == 1;
    cells.exchange.write_and_share(traces, [&](const unsigned int batch) {
      const std::size_t first = batch * cells.cell_size;

      kernel.extrapolate(weighted_sum(terms,
                                      first,
                                      cells.cell_size,
                                      is_copy ? nullptr : target + first),
                         traces + batch * cells.faces_size);
    });
    traced = is_copy ? terms[0].values : target;
  }

  std::vector<WeightedArray>
  DensitySystem::terms_of(const std::vector<double> &factors,
                          const bool                 is_linear)
  {
    std::vector<WeightedArray> terms;
    if (!is_linear)
      terms.push_back({state, 1});
    for (unsigned int r = 0; r < factors.size(); ++r)
      if (factors[r] != 0)
        terms.push_back({rate(r).data(), factors[r]});
    return terms;
  }

  double
  DensitySystem::iterate_rate(const RateStage   &stage,
                              const unsigned int previous,
                              const bool         is_linear)
  {
    move_to(stage.time);
    combine(terms_of(stage.factors, is_linear), term);
    return sweep({traced, rate(stage.rate).data(), rate(previous).data()},
                 {TermUse::compare},
                 stage.share,
                 !is_linear);
  }

  void
  DensitySystem::add_rates(const std::vector<double> &factors)
  {
    combine(terms_of(factors, false), state);
  }

  std::vector<Simd> &
  DensitySystem::rate(const unsigned int number)
  {
    while (rates.size() <= number)
      rates.emplace_back(size);
    return rates[number];
  }

  void
  DensitySystem::forget_fluxes()
  {
    budget = {};
    std::fill(ledger.outflow.begin(), ledger.outflow.end(), Simd{});
    std::fill(ledger.production.begin(), ledger.production.end(), Simd{});
  }

  void
  DensitySystem::apply_limiter()
  {
    const Range rates = step.source.mean.range(&SourceShape::means);
    limiter->update(ledger.outflow.data(),
                    ledger.production.data(),
                    {step.step_size * rates.min, step.step_size * rates.max},
                    budget);
    if (traced != state)
      combine({{state, 1}}, nullptr);
    cells.exchange.write_and_share(traces, [&](const unsigned int batch) {
      Simd      *pieces = read_pieces(batch);
      const auto mass   = [&] {
        return std::accumulate(pieces, pieces + cells.cell_size, Simd{});
      };
      const Simd before = mass();
      if (!limiter->fit(batch, pieces, false))
        return;
      ledger.book(batch, mass() - before);
      write_pieces(batch, pieces);
      kernel.extrapolate(state + batch * cells.cell_size,
                         traces + batch * cells.faces_size);
    });
  }

  Budget
  DensitySystem::end_step()
  {
    // The kernel neglects a divergence or a jump of the size of their rounding.
    double flux = 0, rate = 0;
    for (const FlowMixture &velocity : step.flow.at_samples)
      {
        flux = std::max(flux, velocity.norm(&FlowShape::largest_flux));
        rate = std::max(rate, velocity.norm(&FlowShape::crossing_rate));
      }
    const double n = cells.complex.degree + 1;
    ledger.close_step(FlowShape::rounding * step.step_size * flux *
                        double(cells.cell_size),
                      1e-14 * (1 + step.step_size * rate * n * n));
    budget.produced = sum_of_lanes(std::accumulate(ledger.production.begin(),
                                                   ledger.production.end(),
                                                   Simd{}));
    if (limiter != nullptr)
      apply_limiter();
    return budget;
  }

  double
  DensitySystem::square_of(const Simd *values) const
  {
    return sum_of_lanes(
      std::inner_product(values, values + size, values, Simd{}));
  }

  double
  DensitySystem::measure_state(const bool save)
  {
    if (save)
      saved_state.assign(state, state + size);
    return square_of(state);
  }

  void
  DensitySystem::restore_state()
  {
    std::copy(saved_state.begin(), saved_state.end(), state);
    traced = nullptr;
  }
} // namespace Mimetic
