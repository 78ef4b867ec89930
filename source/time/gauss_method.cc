#include "gauss_method.h"

#include <mimetic/basis/polynomials.h>
#include <mimetic/time/gauss_collocation.h>

#include <algorithm>

#include "base/ranks.h"
#include "base/text.h"
#include "forms/layout.h"

namespace Mimetic
{
  namespace
  {
    /// Beyond this many rounds, another solver is faster.
    constexpr unsigned int most_rounds = 160;
    /// Iterates that exceed the state by more would cancel too many digits.
    constexpr double largest_growth = 50;

    /**
     * From the collocation polynomial of the @p last step. At a high degree
     * that extrapolation amplifies more than it predicts, so its last stage
     * serves.
     */
    std::optional<Matrix>
    prediction_from(const GaussStep &last, const double time, const double size)
    {
      if (!(std::abs(last.time + last.size - time) < 1e-6 * size &&
            size < 2 * last.size))
        return std::nullopt;
      std::vector<double> instants = last.tableau.c;
      Matrix              copies(instants.size(), instants.size());
      for (unsigned int q = 0; q < copies.rows; ++q)
        {
          instants[q]                = 1 + instants[q] * size / last.size;
          copies(q, copies.rows - 1) = 1;
        }
      return copies.rows <= 4 ? lagrange_values(last.tableau.c, instants) :
                                copies;
    }

    /// A @p change over a @p size, which may be zero if the change is.
    double
    relative(const double change, const double size)
    {
      return change == 0 ? 0 : change / size;
    }
  } // namespace

  std::optional<unsigned int>
  StageIteration::run(const std::function<double()> &round) const
  {
    double least = HUGE_VAL;
    for (unsigned int count = 1; count <= most_rounds; ++count)
      {
        const double change = round();
        if (change <= (change >= least ? floor : tolerance))
          return count;
        if (!(change <= limit))
          break;
        least = std::min(least, change);
      }
    return std::nullopt;
  }

  GaussMethod::GaussMethod(System             &system,
                           const unsigned int  stages,
                           const bool          is_linear,
                           const StoppingRule &rule,
                           MPI_Comm            communicator)
    : system(system)
    , implicit(dynamic_cast<ImplicitSystem &>(system))
    , iterable(dynamic_cast<IterableSystem *>(&system))
    , stages(stages)
    , is_linear(is_linear)
    , rule(rule)
    , series(
        gauss_series(stages, std::min(rule.max_iterations, most_rounds) + 1))
    , communicator(communicator)
    , now{gauss_tableau(stages)}
    , traits(iterable != nullptr ? iterable->traits() :
                                   IterableSystem::Traits{})
    , is_iterating(traits.iterates)
  {}

  double
  GaussMethod::cheap_stiffness() const
  {
    // The power series needs the fewest rounds for a span of time at half the
    // distance of the nearest pole. Rounds that begin with a prediction do so
    // further out. No solver may change the step.
    const double pole = nearest_pole(stages);
    return traits.is_local ?
             std::min(pole / 2, 8.) * (traits.is_steady ? 1 : 1.5) :
             pole;
  }

  unsigned int
  GaussMethod::step(const double time, const double step_size)
  {
    now.prediction = prediction_from(now, time, step_size);
    now.time       = time;
    now.size       = step_size;
    if (iterable != nullptr)
      traits = iterable->traits();
    is_iterating = traits.iterates && step_size < too_long;
    if (is_iterating && traits.is_local && traits.is_steady &&
        !traits.is_coupled)
      {
        if (const auto rounds = by_power_series())
          {
            forget();
            return *rounds;
          }
        too_long     = step_size / 2;
        is_iterating = false;
      }

    if (rates.n_blocks() == 0)
      rates = make_stage_vector(system.make_rate(), stages);
    if (is_iterating || !is_linear)
      {
        if (next.n_blocks() == 0)
          next = rates;
        mix_stages(now.prediction.value_or(Matrix(stages, stages)),
                   rates,
                   next);
        rates.swap(next);
      }

    unsigned int iterations = 0;
    double       size       = 0;
    const auto   round      = [&] {
      implicit.freeze(now);
      iterations += solve();
      now.prediction      = identity(stages);
      const double change = update_guesses();
      if (size == 0)
        for (const Cochain &guess : now.guesses)
          size = std::hypot(size, change, guess.l2_norm());
      return relative(change, size);
    };
    // Close to the tolerance, the errors of the solves may set a floor.
    const StageIteration picard{rule.tolerance,
                                100 * rule.tolerance,
                                1e3,
                                std::min(rule.max_iterations, 200U)};
    if (is_linear)
      iterations = solve();
    else if (update_guesses(); !picard.run(round))
      throw everywhere(RunError(
        "At t = " + format_number(time, 6) +
        " the stages of a Gauss step did not converge. "
        "A velocity or a term that depends on the state has to change little "
        "within a step, and has to be as exact as the solver's tolerance. "
        "Take shorter steps."));
    system.advance({rates, now.tableau.b.data(), step_size});
    return iterations;
  }

  double
  GaussMethod::update_guesses()
  {
    now.guesses.resize(stages);
    double square = 0;
    for (unsigned int q = 0; q < stages; ++q)
      {
        Cochain guess = implicit.form_after(now.stage(q, rates).change);
        guess.swap(now.guesses[q]);
        if (guess.size() > 0)
          square += (guess -= now.guesses[q]).norm_sqr();
      }
    return std::sqrt(square);
  }

  unsigned int
  GaussMethod::solve()
  {
    if (traits.iterates && now.size < too_long)
      {
        if (const auto rounds = by_fixed_point())
          return *rounds;
        too_long = now.size / 2;
      }
    using LongStep = IterableSystem::LongStep;
    const LongStep way =
      iterable != nullptr ? iterable->long_step() : LongStep::solve_stages;
    is_iterating = way == LongStep::gmres;
    return way == LongStep::solve_stages ? implicit.solve_stages(now, rates) :
                                           by_gmres(!is_iterating);
  }

  double
  GaussMethod::norm(const double square) const
  {
    return std::sqrt(over_ranks(MPI_SUM, square, communicator));
  }

  std::optional<unsigned int>
  GaussMethod::by_power_series()
  {
    unsigned int n_terms  = 0;
    const auto   add_term = [&](const bool is_last) {
      return system.pass(series_pass(series, n_terms++, is_last, now.size));
    };
    std::array<double, 2> squares{0, iterable->measure_state(true)};
    const auto            round = [&] {
      add_term(false);
      squares[0] = add_term(false);
      MPI_Allreduce(MPI_IN_PLACE,
                    squares.data(),
                    n_terms == 2 ? 2 : 1,
                    MPI_DOUBLE,
                    MPI_SUM,
                    communicator);
      // Inflow and sources set the scale while the state is still small.
      if (n_terms == 2 && traits.has_data)
        squares[1] = std::max(squares[0], squares[1]);
      return std::sqrt(relative(squares[0], squares[1]));
    };
    const unsigned int most = (series.ratios.size() - 1) / 2;
    if (!StageIteration{rule.tolerance, 0, largest_growth, most}.run(round))
      {
        iterable->start_over(true);
        return std::nullopt;
      }
    add_term(true);
    return n_terms;
  }

  double
  GaussMethod::evaluate(const StageVector          &in,
                        const IterableSystem::Parts parts,
                        StageVector                &out)
  {
    iterable->start_over(false);
    double square = 0;
    for (unsigned int q = 0; q < stages; ++q)
      square += iterable->iterate_rate(now.stage(q, in),
                                       parts,
                                       in.block(q),
                                       out.block(q));
    return square;
  }

  std::optional<unsigned int>
  GaussMethod::by_fixed_point()
  {
    double     size     = norm(iterable->measure_state(false));
    bool       is_first = true;
    const auto round    = [&] {
      // The change of the stages' values, whose mean instant is the middle.
      const double change =
        now.size / 2 * norm(evaluate(rates, {true, true}, next) / stages);
      rates.swap(next);
      if (std::exchange(is_first, false) && traits.has_data)
        size = std::max(size, change);
      return relative(change, size);
    };
    const unsigned int most = std::min(rule.max_iterations, most_rounds);
    return StageIteration{rule.tolerance, 0, largest_growth, most}.run(round);
  }

  unsigned int
  GaussMethod::by_gmres(const bool with_inverse)
  {
    const std::size_t n = rates.block(0).locally_owned_size();
    StageVector       found =
      make_stage_vector(Cochain(contiguous_part(n, communicator), communicator),
                        stages);
    StageVector known = found;
    // L does not mix the fields, so GMRES may solve for each times its scale.
    const auto rescale = [&](StageVector &vector, const int power) {
      const std::size_t part = n / traits.scales.size();
      for (unsigned int q = 0; q < stages; ++q)
        for (std::size_t i = 0; i < n; ++i)
          vector.block(q).local_element(i) *=
            power > 0 ? traits.scales[i / part] : 1 / traits.scales[i / part];
    };

    // Over a long step, the spectrum 1 + Δt a λ winds round the origin, where
    // restarts stall. Times a⁻¹ it lies in the right half plane.
    const Matrix   unwinding    = inverse(now.tableau.a);
    const StageMap precondition = [&](const StageVector &in, StageVector &out) {
      if (with_inverse)
        iterable->invert_transport(now, out = in);
      else
        mix_stages(unwinding, in, out);
    };
    // Rounding keeps a tight tolerance out of reach of a stiff system.
    const double stiffness = iterable->stiffness();
    const double slack =
      1 + stiffness / 8 * std::min(1., 1e-13 / rule.tolerance);
    const double of_state =
      norm(iterable->measure_state(false)) * slack / now.size;
    const auto solve_for = [&](StageVector &unknown, const bool coupled) {
      rescale(known, 1);
      const double size = known.l2_norm();
      // Even rounding has to be solved for, or else the coupled part amplifies
      // it.
      const double floor =
        coupled ? std::min(of_state, 8 * slack * size) : of_state;
      const unsigned int iterations = solve_by_gmres(
        [&](const StageVector &in, StageVector &out) {
          evaluate(in, {false, coupled}, out);
          out.sadd(-1, 1, in);
        },
        precondition,
        known,
        unknown = 0.,
        with_inverse ? floor + size / (1 + stiffness) : stages * (size + floor),
        rule);
      rescale(unknown, -1);
      return iterations;
    };

    evaluate(found, {true, false}, known);
    unsigned int iterations = solve_for(found, false);
    if (traits.is_coupled)
      {
        // The first field is known now, so the rest is linear.
        StageVector change = found;
        evaluate(found, {true, false}, change);
        evaluate(found, {true, true}, known);
        known -= change;
        iterations += solve_for(change, true);
        found += change;
      }
    evaluate(found, {true, true}, rates);
    return iterations;
  }
} // namespace Mimetic
