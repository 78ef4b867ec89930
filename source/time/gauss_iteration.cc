#include "gauss_iteration.h"

#include <mimetic/basis/polynomials.h>

#include <algorithm>
#include <cmath>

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

  GaussIteration::GaussIteration(FusedSystem        &system,
                                 const bool          has_data,
                                 const unsigned int  stages,
                                 const StoppingRule &rule,
                                 MPI_Comm            communicator)
    : system(system)
    , has_data(has_data)
    , tableau(gauss_tableau(stages))
    , stages(stages)
    , rule(rule)
    , series(
        gauss_series(stages, std::min(rule.max_iterations, most_rounds) + 1))
    , communicator(communicator)
  {}

  std::optional<unsigned int>
  GaussIteration::by_power_series(const double step_size)
  {
    const auto add_term = [&](const unsigned int j, const bool is_last) {
      return system.pass(series_pass(series, j, is_last, step_size));
    };
    std::array<double, 2> squares{0, system.measure_state(true)};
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
          reference = std::max(std::sqrt(squares[1]), has_data ? residual : 0);
        if (!(residual <= largest_growth * reference))
          break;
        if (residual <= rule.tolerance * reference)
          {
            add_term(j + 2, true);
            return j + 3;
          }
      }
    system.restore_state();
    system.forget_fluxes();
    return std::nullopt;
  }

  double
  GaussIteration::iterate(const double time,
                          const double step_size,
                          const bool   is_linear)
  {
    system.forget_fluxes();
    const unsigned int next   = stages - first;
    double             square = 0;
    for (unsigned int q = 0; q < stages; ++q)
      {
        std::vector<double> factors(first + stages);
        for (unsigned int r = 0; r < stages; ++r)
          factors[first + r] = step_size * tableau.a(q, r);
        square += system.iterate_rate({next + q,
                                       time + tableau.c[q] * step_size,
                                       std::move(factors),
                                       step_size * tableau.b[q]},
                                      first + q,
                                      is_linear);
      }
    first = next;
    return square;
  }

  void
  GaussIteration::forget_rates()
  {
    last_step_size = 0;
  }

  void
  GaussIteration::predict_rates(const double time, const double step_size)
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
          terms[r] = {system.rate(first + stages - used + r).data(),
                      weights(q, r)};
        std::vector<Simd> &guess = system.rate(next + q);
        if (follows)
          write_weighted_sum(terms, 0, guess.size(), guess.data());
        else
          std::fill(guess.begin(), guess.end(), Simd{});
      }
    first = next;
  }

  void
  GaussIteration::finish(const double time, const double step_size)
  {
    std::vector<double> factors(first + stages);
    for (unsigned int q = 0; q < stages; ++q)
      factors[first + q] = step_size * tableau.b[q];
    system.add_rates(factors);
    last_time      = time;
    last_step_size = step_size;
  }

  std::optional<unsigned int>
  GaussIteration::by_fixed_point(const double time, const double step_size)
  {
    predict_rates(time, step_size);
    double reference =
      std::sqrt(over_ranks(MPI_SUM, system.measure_state(false), communicator));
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
        if (round == 1 && has_data)
          reference = std::max(reference, residual);
        if (!(residual <= largest_growth * reference))
          break;
        if (residual <= rule.tolerance * reference)
          {
            finish(time, step_size);
            return round;
          }
      }
    forget_rates();
    system.forget_fluxes();
    return std::nullopt;
  }

  unsigned int
  GaussIteration::by_gmres(const double time,
                           const double step_size,
                           const double stiffness)
  {
    StageVector rates(stages);
    for (unsigned int q = 0; q < stages; ++q)
      rates.block(q).reinit(contiguous_part(system.rate(0).size() * simd_width,
                                            communicator),
                            communicator);
    rates.collect_sizes();
    const auto values = [&](const unsigned int rate) {
      return reinterpret_cast<double *>(system.rate(rate).data());
    };
    // GMRES sees each field times its scale.
    const std::vector<double> &scales = system.field_scales();
    const auto copy = [&](const double *from, double *to, const int power) {
      const std::size_t n = system.rate(0).size() * simd_width / scales.size();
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
    const double size =
      std::sqrt(over_ranks(MPI_SUM, system.measure_state(false), communicator));
    // Rounding keeps a tight tolerance out of reach of a stiff system.
    const double slack =
      1 + stiffness / 8 * std::min(1., 1e-13 / rule.tolerance);
    const double of_state = size * slack / step_size;
    const auto   solve =
      [&](const StageVector &known, const double floor, StageVector &unknown) {
        return solve_by_gmres(
          [&](const StageVector &in, StageVector &out) {
            evaluate(in, out, true);
            out.sadd(-1, 1, in);
          },
          [&](const StageVector &in, StageVector &out) {
            mix_stages(unwinding, in, out);
          },
          known,
          unknown,
          stages * (known.l2_norm() + floor),
          rule);
      };

    StageVector values_of_f(rates);
    system.leave_out_coupled_part(system.has_coupled_part());
    evaluate(rates, values_of_f, false);
    unsigned int iterations = solve(values_of_f, of_state, rates);
    evaluate(rates, values_of_f, false);
    if (system.has_coupled_part())
      {
        // The first field is known now, so the rest is linear.
        system.leave_out_coupled_part(false);
        StageVector of_part(rates), change(rates);
        evaluate(rates, of_part, false);
        of_part -= values_of_f;
        change = 0.;
        // Even rounding has to be solved for, or else the part amplifies it.
        iterations += solve(of_part,
                            std::min(of_state, 8 * slack * of_part.l2_norm()),
                            change);
        rates += change;
        evaluate(rates, values_of_f, false);
      }
    finish(time, step_size);
    return iterations;
  }
} // namespace Mimetic
