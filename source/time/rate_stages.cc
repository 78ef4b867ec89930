#include "rate_stages.h"

#include <mimetic/basis/polynomials.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "base/ranks.h"
#include "forms/layout.h"

namespace Mimetic
{
  namespace
  {
    /// Beyond this many rounds, another solver is faster.
    constexpr unsigned int most_rounds = 160;
    /// Iterates that exceed the state by more would cancel too many digits.
    constexpr double largest_growth = 50;
  } // namespace

  RateStages::RateStages(System             &system,
                         IterableSystem     &iterable,
                         const unsigned int  stages,
                         const double        cheap_stiffness,
                         const StoppingRule &rule,
                         MPI_Comm            communicator)
    : system(system)
    , iterable(iterable)
    , tableau(gauss_tableau(stages))
    , stages(stages)
    , cheap(cheap_stiffness)
    , rule(rule)
    , series(
        gauss_series(stages, std::min(rule.max_iterations, most_rounds) + 1))
    , communicator(communicator)
  {}

  unsigned int
  RateStages::solve(const double time, const double step_size)
  {
    has_inverted = false;
    has_stepped  = true;
    if (const auto advice = iterable.advice();
        advice.tries_iteration && step_size < too_long)
      {
        if (const auto rounds = advice.is_steady ?
                                  by_power_series(step_size) :
                                  by_fixed_point(time, step_size))
          return *rounds;
        too_long = 0.5 * step_size;
      }
    const IterableSystem::Inverse use = iterable.use_of_inverse();
    has_inverted                      = use != IterableSystem::Inverse::unused;
    has_rates                         = true;
    return use == IterableSystem::Inverse::solves ?
             iterable.invert_transport(tableau, first, true) :
             by_gmres(time, step_size, has_inverted);
  }

  double
  RateStages::update_guesses(const double time,
                             const double step_size,
                             const bool   is_first)
  {
    if (is_first)
      predict_rates(time, step_size);
    std::array<double, 2> squares{};
    for (unsigned int q = 0; q < stages; ++q)
      {
        const auto [change, size] =
          iterable.set_guess(q, stage(q, time, step_size));
        squares = {squares[0] + change, squares[1] + size};
      }
    MPI_Allreduce(
      MPI_IN_PLACE, squares.data(), 2, MPI_DOUBLE, MPI_SUM, communicator);
    return squares[0] == 0 ? 0 : std::sqrt(squares[0] / squares[1]);
  }

  std::optional<unsigned int>
  RateStages::by_power_series(const double step_size)
  {
    const auto add_term = [&](const unsigned int j, const bool is_last) {
      return system.pass(series_pass(series, j, is_last, step_size));
    };
    std::array<double, 2> squares{0, iterable.measure_state(true)};
    double                reference = 0;
    for (unsigned int j = 0; j + 2 < series.ratios.size(); j += 2)
      {
        add_term(j, false);
        squares[0] = add_term(j + 1, false);
        MPI_Allreduce(MPI_IN_PLACE,
                      squares.data(),
                      j == 0 ? 2 : 1,
                      MPI_DOUBLE,
                      MPI_SUM,
                      communicator);
        const double residual = std::sqrt(squares[0]);
        // Inflow and sources set the scale while the state is still small.
        if (j == 0)
          reference = std::max(std::sqrt(squares[1]),
                               iterable.advice().has_data ? residual : 0);
        if (!(residual <= largest_growth * reference))
          break;
        if (residual <= rule.tolerance * reference)
          {
            add_term(j + 2, true);
            has_updated_state = true;
            return j + 3;
          }
      }
    iterable.restore_state();
    iterable.forget_fluxes();
    return std::nullopt;
  }

  RateStage
  RateStages::stage(const unsigned int q,
                    const double       time,
                    const double       step_size) const
  {
    std::vector<double> factors(first + stages);
    for (unsigned int r = 0; r < stages; ++r)
      factors[first + r] = step_size * tableau.a(q, r);
    return {stages - first + q,
            time + tableau.c[q] * step_size,
            std::move(factors),
            step_size * tableau.b[q]};
  }

  double
  RateStages::iterate(const double time,
                      const double step_size,
                      const bool   is_linear)
  {
    iterable.forget_fluxes();
    double square = 0;
    for (unsigned int q = 0; q < stages; ++q)
      square +=
        iterable.iterate_rate(stage(q, time, step_size), first + q, is_linear);
    first = stages - first;
    return square;
  }

  void
  RateStages::predict_rates(const double time, const double step_size)
  {
    // From the last step's collocation polynomial. At a high degree that
    // extrapolation amplifies more than it predicts, so its last points serve.
    const bool follows =
      std::abs(last_time + last_step_size - time) < 1e-6 * step_size &&
      step_size < 2 * last_step_size;
    const unsigned int  used     = !follows ? 0 : stages <= 4 ? stages : 1;
    std::vector<double> instants = tableau.c;
    for (double &instant : instants)
      instant = 1 + instant * step_size / last_step_size;
    const Matrix weights =
      follows ?
        lagrange_values({tableau.c.end() - used, tableau.c.end()}, instants) :
        Matrix();

    const unsigned int next = stages - first;
    for (unsigned int q = 0; q < stages; ++q)
      {
        std::vector<WeightedArray> terms(used);
        for (unsigned int r = 0; r < used; ++r)
          terms[r] = {iterable.rate(first + stages - used + r).data(),
                      weights(q, r)};
        std::vector<Simd> &guess = iterable.rate(next + q);
        if (follows)
          write_weighted_sum(terms, 0, guess.size(), guess.data());
        else
          std::fill(guess.begin(), guess.end(), Simd{});
      }
    first     = next;
    has_rates = true;
  }

  void
  RateStages::finish(const double time, const double step_size)
  {
    has_rates = false;
    if (std::exchange(has_updated_state, false))
      return forget();
    std::vector<double> factors(first + stages);
    for (unsigned int q = 0; q < stages; ++q)
      factors[first + q] = step_size * tableau.b[q];
    system.add_rates(factors);
    last_time      = time;
    last_step_size = step_size;
  }

  std::optional<unsigned int>
  RateStages::by_fixed_point(const double time, const double step_size)
  {
    if (!has_rates)
      predict_rates(time, step_size);
    double reference = std::sqrt(
      over_ranks(MPI_SUM, iterable.measure_state(false), communicator));
    for (unsigned int round = 1;
         round <= std::min(rule.max_iterations, most_rounds);
         ++round)
      {
        // The change of the stages' values, whose mean instant is the middle.
        const double residual =
          step_size / 2 *
          std::sqrt(
            over_ranks(MPI_SUM, iterate(time, step_size), communicator) /
            stages);
        if (round == 1 && iterable.advice().has_data)
          reference = std::max(reference, residual);
        if (!(residual <= largest_growth * reference))
          break;
        if (residual <= rule.tolerance * reference)
          return round;
      }
    forget();
    iterable.forget_fluxes();
    return std::nullopt;
  }

  unsigned int
  RateStages::by_gmres(const double time,
                       const double step_size,
                       const bool   with_inverse)
  {
    StageVector rates(stages);
    for (unsigned int q = 0; q < stages; ++q)
      rates.block(q).reinit(
        contiguous_part(iterable.rate(0).size() * simd_width, communicator),
        communicator);
    rates.collect_sizes();
    const auto values = [&](const unsigned int rate) {
      return reinterpret_cast<double *>(iterable.rate(rate).data());
    };
    // GMRES sees each field times its scale.
    const std::vector<double> &scales = iterable.field_scales();
    const auto copy = [&](const double *from, double *to, const int power) {
      const std::size_t n =
        iterable.rate(0).size() * simd_width / scales.size();
      for (const double scale : scales)
        {
          const double factor = std::pow(scale, power);
          for (std::size_t i = 0; i < n; ++i)
            *to++ = factor * *from++;
        }
    };
    const auto evaluate =
      [&](const StageVector &in, StageVector &out, const bool is_linear) {
        for (unsigned int q = 0; q < stages; ++q)
          copy(in.block(q).begin(), values(first + q), -1);
        iterate(time, step_size, is_linear);
        for (unsigned int q = 0; q < stages; ++q)
          copy(values(first + q), out.block(q).begin(), 1);
      };

    // Over a long step, the spectrum 1 + Δt a λ winds round the origin, where
    // restarts stall. Times a⁻¹ it lies in the right half plane.
    const Matrix unwinding = inverse(tableau.a);
    const double size      = std::sqrt(
      over_ranks(MPI_SUM, iterable.measure_state(false), communicator));
    // Rounding keeps a tight tolerance out of reach of a stiff system.
    const double slack =
      1 + iterable.stiffness() / 8 * std::min(1., 1e-13 / rule.tolerance);
    const double   of_state     = size * slack / step_size;
    const StageMap precondition = [&](const StageVector &in, StageVector &out) {
      if (!with_inverse)
        return mix_stages(unwinding, in, out);
      for (unsigned int q = 0; q < stages; ++q)
        copy(in.block(q).begin(), values(first + q), 0);
      iterable.invert_transport(tableau, first, false);
      for (unsigned int q = 0; q < stages; ++q)
        copy(values(first + q), out.block(q).begin(), 0);
    };
    const auto solve_for =
      [&](const StageVector &known, const double floor, StageVector &unknown) {
        return solve_by_gmres(
          [&](const StageVector &in, StageVector &out) {
            evaluate(in, out, true);
            out.sadd(-1, 1, in);
          },
          precondition,
          known,
          unknown,
          with_inverse ? floor + known.l2_norm() / (1 + iterable.stiffness()) :
                         stages * (known.l2_norm() + floor),
          rule);
      };

    StageVector values_of_f(rates);
    iterable.leave_out_coupled_part(iterable.has_coupled_part());
    evaluate(rates, values_of_f, false);
    unsigned int iterations = solve_for(values_of_f, of_state, rates);
    evaluate(rates, values_of_f, false);
    if (iterable.has_coupled_part())
      {
        // The first field is known now, so the rest is linear.
        iterable.leave_out_coupled_part(false);
        StageVector of_part(rates), change(rates);
        evaluate(rates, of_part, false);
        of_part -= values_of_f;
        change = 0.;
        // Even rounding has to be solved for, or else the part amplifies it.
        iterations +=
          solve_for(of_part,
                    std::min(of_state, 8 * slack * of_part.l2_norm()),
                    change);
        rates += change;
        evaluate(rates, values_of_f, false);
      }
    return iterations;
  }
} // namespace Mimetic
