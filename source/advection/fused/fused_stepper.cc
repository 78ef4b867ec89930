#include "fused_stepper.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <optional>

#include "advection/products/boundary_data.h"
#include "basis/quadrature.h"
#include "fused_operator.h"
#include "time/power_series.h"

namespace Mimetic
{
  namespace
  {
    /// What the explicit and the Gauss stepper share.
    class SeriesStepper : public Stepper
    {
    public:
      SeriesStepper(const CellComplex &complex,
                    const Problem     &problem,
                    const Scheme      &scheme)
        : fused(complex, problem)
        , velocity(problem.velocity)
        , scheme(scheme)
        , cochain(complex.space(complex.dim).make_cochain())
      {}

      void
      load(const Cochain &state) override
      {
        cochain.copy_locally_owned_data_from(state);
        cochain_is_current = true;
        fused.load(cochain);
      }

      const Cochain &
      state() override
      {
        if (!cochain_is_current)
          fused.store(cochain);
        cochain_is_current = true;
        return cochain;
      }

      double
      spectral_radius(const double time) override
      {
        return std::abs(velocity->amplitude(time)) * shape_radius();
      }

    protected:
      double
      shape_radius() const
      {
        if (!radius)
          radius = fused.spectral_radius(scheme.product);
        return *radius;
      }

      /// Begins a step, unless nothing moves in it.
      bool
      begin_step(const double time,
                 const double step_size,
                 const double direction)
      {
        // ∂α/∂t = -g(t) L_v α is autonomous in the time ∫ g dt.
        double mean = 0;
        if (velocity->is_steady())
          mean = velocity->amplitude(time);
        else
          for (unsigned int q = 0; q < time_rule.points.size(); ++q)
            mean += time_rule.weights[q] *
                    velocity->amplitude(time + time_rule.points[q] * step_size);
        const double span = direction * step_size * mean;
        if (span != 0)
          fused.begin_step(scheme.product, step_size, span);
        return span != 0;
      }

      /**
       * Forms term @p j. The terms join the sum in pairs, which halves the
       * traffic to the state.
       */
      double
      add_term(const PowerSeries &series,
               const unsigned int j,
               const bool         is_last)
      {
        const bool is_second = j % 2 == 1;
        return fused.add_term({{is_last   ? TermUse::finish :
                                is_second ? TermUse::accumulate :
                                            TermUse::keep,
                                series.ratios[j],
                                is_second ? series.weights[j - 1] : 0,
                                series.weights[j]},
                               j == 0});
      }

      StepReport
      end_step(const unsigned int iterations)
      {
        cochain_is_current = false;
        return {iterations, fused.end_step()};
      }

      /// An estimate of the spectrum leaves its state as it was.
      mutable FusedOperator           fused;
      std::shared_ptr<const Velocity> velocity;
      Scheme                          scheme;

    private:
      Rule                          time_rule = gauss(5);
      Cochain                       cochain;
      bool                          cochain_is_current = true;
      mutable std::optional<double> radius;
    };

    class FusedExplicitStepper : public SeriesStepper
    {
    public:
      using SeriesStepper::SeriesStepper;

      StepReport
      step(const double time,
           const double step_size,
           const double direction) override
      {
        if (!begin_step(time, step_size, direction))
          return {};
        const unsigned int n_terms = polynomial.series.ratios.size();
        for (unsigned int j = 0; j < n_terms; ++j)
          add_term(polynomial.series, j, j + 1 == n_terms);
        return end_step(0);
      }

      double
      stability_limit() const override
      {
        // The eigenvalues of an upwind operator surround half its radius, so
        // their distance from there bounds their imaginary parts closely.
        const double whole = shape_radius();
        if (!imaginary_share)
          imaginary_share =
            scheme.product == Product::upwind && whole > 0 ?
              std::min(1.,
                       fused.spectral_radius(scheme.product, whole / 2) /
                         whole) :
              1;
        return polynomial.radius *
               std::min(1., StabilityPolynomial::height / *imaginary_share);
      }

      std::string
      description() const override
      {
        return "explicit, order " + std::to_string(scheme.order) + " in " +
               std::to_string(polynomial.series.ratios.size()) +
               " stages, fused kernel";
      }

    private:
      StabilityPolynomial polynomial = stability_polynomial(scheme.order);
      /// The largest imaginary part of an eigenvalue, over the spectral radius.
      mutable std::optional<double> imaginary_share;
    };

    class FusedGaussStepper : public SeriesStepper
    {
    public:
      FusedGaussStepper(const CellComplex &complex,
                        const Problem     &problem,
                        const Scheme      &scheme,
                        StepperFactory     make_general)
        : SeriesStepper(complex, problem, scheme)
        , communicator(complex.communicator)
        , has_data(problem.source || has_inflow(problem, false))
        , series(gauss_series(scheme.stages,
                              std::min(scheme.max_iterations, most_terms) + 1))
        , make_general(std::move(make_general))
      {}

      void
      load(const Cochain &state) override
      {
        SeriesStepper::load(state);
        general_has_state = false;
      }

      const Cochain &
      state() override
      {
        return general_has_state ? general->state() : SeriesStepper::state();
      }

      StepReport
      step(const double time,
           const double step_size,
           const double direction) override
      {
        if (std::abs(step_size) < too_long)
          {
            if (general_has_state)
              load(general->state());
            if (!begin_step(time, step_size, direction))
              return {};
            if (const auto iterations = sum_series())
              return end_step(*iterations);
            fused.restore();
            too_long = 0.5 * std::abs(step_size);
          }

        if (!general)
          general = make_general();
        if (!general_has_state)
          general->load(SeriesStepper::state());
        general_has_state = true;
        return general->step(time, step_size, direction);
      }

      double
      stability_limit() const override
      {
        // Any step is stable. At half the distance of the Padé approximant's
        // nearest pole, the series needs the fewest terms for a span of time.
        return std::min(0.65 * scheme.stages + 0.35, 8.);
      }

      std::string
      description() const override
      {
        return general_has_state ? general->description() :
                                   "Gauss collocation of order " +
                                     std::to_string(2 * scheme.stages) +
                                     ", matrix-free, fused kernel";
      }

    private:
      /// Returns the number of terms, or nothing if they do not decay.
      std::optional<unsigned int>
      sum_series()
      {
        std::array<double, 2> squares{0, fused.save()};
        double                reference = 0;
        for (unsigned int j = 0; j + 2 < series.ratios.size(); j += 2)
          {
            add_term(series, j, false);
            squares[0] = add_term(series, j + 1, false);
            MPI_Allreduce(MPI_IN_PLACE,
                          squares.data(),
                          j == 0 ? 2 : 1,
                          MPI_DOUBLE,
                          MPI_SUM,
                          communicator);
            const double residual = std::sqrt(squares[0]);
            // Inflow and sources set the scale while the state is still small.
            if (j == 0)
              reference =
                std::max(std::sqrt(squares[1]), has_data ? residual : 0);
            if (!(residual <= largest_growth * reference))
              break;
            if (residual <= scheme.tolerance * reference)
              {
                add_term(series, j + 2, true);
                return j + 3;
              }
          }
        return std::nullopt;
      }

      /// Beyond this many, a preconditioned solver is faster.
      static constexpr unsigned int most_terms = 160;
      /// Terms that exceed the state by more would cancel too many digits.
      static constexpr double largest_growth = 50;

      MPI_Comm                 communicator;
      bool                     has_data;
      PowerSeries              series;
      StepperFactory           make_general;
      std::unique_ptr<Stepper> general;
      bool                     general_has_state = false;
      /// Steps of this size and longer are not tried.
      double too_long = std::numeric_limits<double>::infinity();
    };

    bool
    is_a_power_series(const Problem &problem, const Scheme &scheme)
    {
      const Velocity &velocity = *problem.velocity;
      if (!velocity.has_fixed_shape() || has_inflow(problem, true))
        return false;
      if (problem.source &&
          (problem.source.depends_on_time || !velocity.is_steady() ||
           velocity.amplitude(0) == 0))
        return false;
      return scheme.integrator != Integrator::gauss ||
             (velocity.is_steady() && (scheme.solver == Solver::automatic ||
                                       scheme.solver == Solver::matrix_free));
    }

    bool
    is_beyond_the_kernel(const CellComplex &complex,
                         const Problem     &problem,
                         const Scheme      &scheme)
    {
      return problem.form != Form::density ||
             scheme.product == Product::galerkin ||
             complex.degree >= DensityKernel::max_points(complex.dim) ||
             !is_a_power_series(problem, scheme);
    }
  } // namespace

  std::unique_ptr<Stepper>
  make_fused_stepper(const CellComplex &complex,
                     const Problem     &problem,
                     const Scheme      &scheme,
                     StepperFactory     make_general)
  {
    if (scheme.bounds || is_beyond_the_kernel(complex, problem, scheme))
      return nullptr;

    if (scheme.integrator == Integrator::gauss)
      return std::make_unique<FusedGaussStepper>(complex,
                                                 problem,
                                                 scheme,
                                                 std::move(make_general));
    return std::make_unique<FusedExplicitStepper>(complex, problem, scheme);
  }

  Tableau
  explicit_method(const CellComplex &complex,
                  const Problem     &problem,
                  const Scheme      &scheme)
  {
    if (!scheme.bounds || !problem.velocity->is_steady() ||
        is_beyond_the_kernel(complex, problem, scheme))
      return explicit_tableau(scheme.order);

    // Horner's rule, in which each stage starts from the one before it.
    const auto [ratios, weights] = stability_polynomial(scheme.order).series;
    const unsigned int n         = ratios.size();
    Tableau            method{Matrix(n, n),
                   std::vector<double>(n),
                   std::vector<double>(n),
                   scheme.order};
    for (unsigned int q = 1; q < n; ++q)
      method.a(q, q - 1) = ratios[n - q] * weights[n - q] / weights[n - q - 1];
    method.b.back() = ratios[0] * weights[0];
    return method;
  }
} // namespace Mimetic
