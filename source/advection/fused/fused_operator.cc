#include "fused_operator.h"

#include <algorithm>
#include <cmath>
#include <functional>

#include "forms/rough_cochain.h"

namespace Mimetic
{
  namespace
  {
    /// Adds to a sum of two numbers, the second of which takes the rounding.
    void
    add_to_ledger(std::array<Simd, 2> &entry, const Simd amount)
    {
      const Simd sum   = entry[0] + amount;
      const Simd taken = sum - entry[0];
      entry[1] += (entry[0] - (sum - taken)) + (amount - taken);
      entry[0] = sum;
    }

  } // namespace

  void
  FusedOperator::load(const Cochain &density)
  {
    for (unsigned int batch = 0; batch < n_batches; ++batch)
      {
        const std::size_t first = batch * cell_size;
        points.gather(density, batch, scratch);
        points.to_moments(scratch, state + first);
        ledger[batch] = {};
        for (unsigned int i = 0; i < cell_size; ++i)
          {
            add_to_ledger(ledger[batch], scratch[i]);
            state[first + i] *= inverse_mass[first + i];
          }
      }
    refresh_traces(state);
  }

  void
  FusedOperator::store(Cochain &density) const
  {
    Simd *moments = scratch, *integrals = scratch + cell_size;
    for (unsigned int batch = 0; batch < n_batches; ++batch)
      {
        const std::size_t first = batch * cell_size;
        for (unsigned int i = 0; i < cell_size; ++i)
          moments[i] = state[first + i] / inverse_mass[first + i];
        points.to_integrals(moments, integrals);

        // The rounding of the kernel's tables makes the mass of y drift, by
        // about one unit in the last place for each step.
        std::array<Simd, 2> missing = ledger[batch];
        for (unsigned int i = 0; i < cell_size; ++i)
          add_to_ledger(missing, -integrals[i]);
        Simd left = missing[0] + missing[1];
        for (unsigned int i = 0; i < cell_size; ++i)
          {
            const Simd before = integrals[i];
            integrals[i] += left * (1. / static_cast<double>(cell_size - i));
            left -= integrals[i] - before;
          }
        points.scatter(integrals, batch, density);
      }
  }

  void
  FusedOperator::refresh_traces(const Simd *values)
  {
    for (unsigned int batch = 0; batch < n_batches; ++batch)
      kernel.extrapolate(values + batch * cell_size,
                         traces + batch * faces_size);
    exchange.start(traces);
    exchange.finish();
  }

  void
  FusedOperator::begin_step(const Product product,
                            const double  step_duration,
                            const double  step_span)
  {
    duration   = step_duration;
    span       = step_span;
    face_value = product == Product::central ? FaceValue::mean :
                 span < 0                    ? FaceValue::downwind :
                                               FaceValue::upwind;
    budget     = {};
    std::fill(outflow.begin(), outflow.end(), Simd{});
  }

  void
  FusedOperator::pass_over(const unsigned int batch,
                           const SeriesTerm  &series_term,
                           Simd              &square)
  {
    const double weight = series_term.weights.beta * series_term.weights.scale;
    for (unsigned int face = 0; face < n_faces; ++face)
      {
        const std::size_t slot   = std::size_t(batch) * n_faces + face;
        const std::size_t first  = slot * gather.n_points;
        Simd             *values = face_values + face * gather.n_points;
        gather.collect(slot, traces, values);
        const Simd *jumped =
          neighbor_velocity.empty() || neighbor_velocity[slot].empty() ?
            nullptr :
            neighbor_velocity[slot].data();
        outflow[slot] += weight * face_terms(face_value,
                                             {gather.n_points,
                                              normal_velocity + first,
                                              jumped,
                                              traces + first,
                                              is_special[slot]},
                                             values);
      }

    const std::size_t first       = batch * cell_size;
    const bool        with_source = series_term.is_first && !source.empty();
    kernel.apply({(series_term.is_first ? state : term) + first,
                  velocity + first * complex.dim,
                  inverse_mass + first,
                  reaction[batch].empty() ? nullptr : reaction[batch].data(),
                  with_source ? &source[first] : nullptr,
                  duration / span,
                  face_values,
                  term + first,
                  (series_term.sums_in_place ? term : state) + first,
                  new_traces + batch * faces_size,
                  scratch,
                  &square},
                 series_term.weights);
  }

  double
  FusedOperator::add_term(const SeriesTerm &series_term)
  {
    SeriesTerm scaled = series_term;
    scaled.weights.scale *= span;
    // These many unknowns fill about 10 MB, a share of a last-level cache.
    scaled.weights.prefetches = n_batches * simd_width * cell_size > 150000;

    const Budget rates =
      special_faces.compute(face_value, span, scaled.is_first, traces);
    budget.entered +=
      scaled.weights.beta * scaled.weights.scale * rates.entered;
    budget.left += scaled.weights.beta * scaled.weights.scale * rates.left;

    Simd square{};
    for (const unsigned int batch : rim)
      pass_over(batch, scaled, square);
    exchange.start(new_traces);
    for (const unsigned int batch : interior)
      pass_over(batch, scaled, square);
    exchange.finish();
    std::swap(traces, new_traces);
    return sum_of_lanes(square);
  }

  Budget
  FusedOperator::end_step()
  {
    Simd produced{};
    for (unsigned int batch = 0; batch < n_batches; ++batch)
      {
        for (unsigned int face = 0; face < n_faces; ++face)
          add_to_ledger(ledger[batch], -outflow[batch * n_faces + face]);
        add_to_ledger(ledger[batch], duration * production[batch]);
        produced += duration * production[batch];
      }
    budget.produced = sum_of_lanes(produced);
    return budget;
  }

  double
  FusedOperator::save()
  {
    saved_state.resize(n_batches * cell_size);
    Simd square{};
    for (std::size_t i = 0; i < saved_state.size(); ++i)
      {
        saved_state[i] = state[i];
        square += state[i] * state[i];
      }
    return sum_of_lanes(square);
  }

  void
  FusedOperator::restore()
  {
    std::copy(saved_state.begin(), saved_state.end(), state);
    refresh_traces(state);
  }

  double
  FusedOperator::spectral_radius(const Product product, const double shift)
  {
    fill_with_noise(complex, cell_size, term);
    refresh_traces(term);
    begin_step(product, 0, 1);

    // L is far from normal, so the growth swings as the largest modes pass
    // through the fastest cells. Only a long average is safe. The late one
    // finds a mode that was faint in the noise.
    constexpr unsigned int         early = 8, late = 64, rounds = 96;
    std::array<double, rounds + 1> log_growth{};
    double norm = norm_of_term(), radius = shift > 0 ? shift : 1;
    for (unsigned int round = 1; round <= rounds && radius > 0; ++round)
      {
        const double scale = 1 / radius, before = norm;
        add_term({{shift > 0 ? TermUse::finish : TermUse::keep,
                   scale,
                   scale * shift - 1,
                   1},
                  false,
                  true});
        norm = norm_of_term();
        radius *= norm / before;
        log_growth[round] = log_growth[round - 1] + std::log(radius);
      }
    refresh_traces(state);
    if (!(radius > 0))
      return 0;
    return std::exp(
      std::max((log_growth[rounds] - log_growth[early]) / (rounds - early),
               (log_growth[rounds] - log_growth[late]) / (rounds - late)));
  }

  double
  FusedOperator::norm_of_term() const
  {
    Simd square{};
    for (std::size_t i = 0; i < n_batches * cell_size; ++i)
      square += term[i] * term[i];
    double sum = sum_of_lanes(square);
    MPI_Allreduce(
      MPI_IN_PLACE, &sum, 1, MPI_DOUBLE, MPI_SUM, complex.communicator);
    return std::sqrt(sum);
  }
} // namespace Mimetic
