#include <mimetic/advection/transport.h>
#include <mimetic/base/exceptions.h>

#include <gtest/gtest.h>

#include "support/density_runs.h"
#include "support/flows.h"

// Every form, product, integrator and solver, with and without tracers,
// diffusion and feedback, on a wave whose solution is known.
namespace Mimetic::Testing
{
  namespace
  {
    enum class Feedback
    {
      none,
      term,
      velocity
    };

    struct Combination
    {
      Form     form;
      Product  product;
      bool     has_tracers, diffuses;
      Feedback feedback;

      /// A wave about this @p level, of which all decays at a @p rate.
      Field
      exact(const double level, const double rate) const
      {
        const double damping = diffuses ? 2 * M_PI * M_PI * diffusivity : 0;
        return make_field(
          n_field_components(form, 2),
          [=](const Position &x, const double t) {
            const double phase = M_PI * (x[0] + x[1] - 1.5 * t);
            const double size  = std::exp(-damping * t),
                         all   = std::exp(-rate * t);
            return Position{all * (level + size * std::sin(phase)),
                            all * size * std::cos(phase),
                            0};
          },
          true);
      }

      double
      decay() const
      {
        return feedback == Feedback::term ? 2 : 0;
      }

      Problem
      problem(const CellComplex &complex) const
      {
        Problem result;
        result.form   = form;
        auto velocity = uniform_velocity(complex);
        if (feedback == Feedback::velocity)
          result.velocity_of_state = [velocity](const CellComplex &,
                                                const Cochain &,
                                                double) { return velocity; };
        else
          result.velocity = velocity;
        if (feedback == Feedback::term)
          result.terms = {[rate = decay()](const CellComplex &,
                                           Cochain alpha,
                                           double) { return alpha *= -rate; }};
        if (diffuses)
          result.diffusivity =
            make_scalar([](const Position &, double) { return diffusivity; });
        if (!has_tracers)
          return result;
        result.tracers   = {{"a", {}, {}, {}, Bounds{0, 5}}};
        result.reactions = {{{0}, {0}, [](const ReactionSample &sample) {
                               for (std::size_t q = 0; q < sample.n; ++q)
                                 sample.rates[q] = -3 * sample.values[q];
                             }}};
        return result;
      }

      /// The form and any tracer at the end.
      std::vector<Cochain>
      solve(const CellComplex &complex, Scheme scheme) const
      {
        scheme.product = product;
        if (has_tracers)
          scheme.bounds = Bounds{0, 5};
        Transport            transport(complex, problem(complex), scheme);
        std::vector<Cochain> tracers;
        if (has_tracers)
          tracers = {reduce(complex, form, exact(3, 0))};
        transport.start(reduce(complex, form, exact(2, 0)), tracers);
        for (unsigned int i = 0; i < n_steps; ++i)
          transport.step(i * end_time / n_steps, end_time / n_steps);
        tracers = transport.tracers();
        tracers.insert(tracers.begin(), transport.state());
        return tracers;
      }

      double
      error(const CellComplex &complex, const std::vector<Cochain> &found) const
      {
        const auto of = [&](const Cochain &state, const Field &field) {
          return error_norms(complex, form, state, field, end_time).l2;
        };
        return std::max(of(found[0], exact(2, decay())),
                        has_tracers ? of(found[1], exact(3, 3)) : 0);
      }

      static constexpr double       diffusivity = 0.05, end_time = 0.04;
      static constexpr unsigned int n_steps = 3;
    };

    Box
    with_hanging_faces(Box box)
    {
      box.local_refinements = 1;
      box.refined = [](const Position &x) { return x[0] > 0.1 && x[1] > 0.1; };
      return box;
    }

    std::vector<Combination>
    all_combinations()
    {
      std::vector<Combination> all;
      for (unsigned int i = 0; i < 4 * 3 * 2 * 2 * 3; ++i)
        all.push_back({Form(i % 4),
                       Product(i / 4 % 3),
                       i / 12 % 2 == 1,
                       i / 24 % 2 == 1,
                       Feedback(i / 48)});
      return all;
    }
  } // namespace

  TEST(Combinations, ConvergeWhateverTheSolver)
  {
    Box box;
    box.cells          = {3, 3, 1};
    box.p              = 3;
    const auto coarse  = make_box(box);
    box.p              = 5;
    const auto fine    = make_box(box);
    box.p              = 1;
    box.cells          = {2, 2, 1};
    const auto adapted = make_box(with_hanging_faces(box));
    for (const Combination &one : all_combinations())
      {
        SCOPED_TRACE(testing::Message()
                     << "form " << int(one.form) << ", product "
                     << int(one.product) << ", tracers " << one.has_tracers
                     << ", diffusion " << one.diffuses << ", feedback "
                     << int(one.feedback));
        Scheme gauss = gauss_scheme(one.product, 2);
        // A tracer is a mass, which only a density's sub-cells hold.
        if (one.has_tracers && one.form != Form::density)
          {
            EXPECT_THROW(Transport(*coarse, one.problem(*coarse), gauss),
                         InputError);
            continue;
          }

        std::vector<Cochain> first;
        for (const Scheme &scheme : {explicit_scheme(one.product, 4), gauss})
          {
            first              = one.solve(*coarse, scheme);
            const double error = one.error(*fine, one.solve(*fine, scheme));
            EXPECT_LT(error, one.error(*coarse, first) / 10);
            EXPECT_LT(error, 1e-3);
          }
        const auto expect_agreement =
          [&](const CellComplex          &complex,
              const std::vector<Cochain> &expected) {
            Scheme scheme = gauss;
            for (const Solver solver :
                 {Solver::direct, Solver::krylov, Solver::matrix_free})
              {
                scheme.solver                    = solver;
                const std::vector<Cochain> found = one.solve(complex, scheme);
                for (std::size_t i = 0; i < found.size(); ++i)
                  EXPECT_LT(relative_distance(found[i], expected[i]), 1e-10)
                    << "solver " << int(solver);
              }
          };
        expect_agreement(*coarse, first);
        if (one.feedback == Feedback::none)
          expect_agreement(*adapted, one.solve(*adapted, gauss));
      }
  }

  TEST(ParallelCombinations, FactorsServeLongStepsAcrossHangingFaces)
  {
    for (unsigned int trial = 0; trial < 18; ++trial)
      {
        SCOPED_TRACE(trial);
        Box box;
        box.dim            = trial < 12 ? 2 : 3;
        box.p              = trial < 12 ? 2 : 1;
        box.cells          = trial < 12 ? decltype(box.cells){3, 3, 1} :
                                          decltype(box.cells){2, 2, 1};
        box.curvature      = 0.05;
        box.periodic       = {false, true, true};
        const auto complex = make_box(with_hanging_faces(box));
        ASSERT_TRUE(complex->has_hanging_faces);
        Problem problem;
        problem.form = Form(trial % 4);
        problem.velocity =
          velocity_from_field(SwirlingFlow{box.dim}.velocity());
        problem.inflow = wavy_field(problem.form, box.dim);
        Scheme scheme  = gauss_scheme(Product(trial % 3), 2);

        std::vector<Cochain>      results;
        std::vector<unsigned int> iterations;
        for (const Solver solver :
             {Solver::direct, Solver::krylov, Solver::matrix_free})
          {
            scheme.solver = solver;
            Transport transport(*complex, problem, scheme);
            transport.start(reduce(*complex, problem.form, problem.inflow));
            iterations.push_back(transport.step(0, 0.6));
            results.push_back(transport.state());
            EXPECT_LT(relative_distance(results.back(), results[0]), 1e-10);
          }
        EXPECT_LT(2 * iterations[0], iterations[2]);
      }
  }

  TEST(ParallelCombinations, LongStepsWithAllDataAgreeOnEverySolver)
  {
    Box box;
    box.p              = 2;
    box.curvature      = 0.05;
    box.periodic       = {false, true, true};
    const auto complex = make_box(box);
    for (unsigned int trial = 0; trial < 12; ++trial)
      {
        SCOPED_TRACE(trial);
        const bool has_ratios = trial % 2 == 1;
        Problem    problem;
        problem.velocity = uniform_velocity(*complex);
        problem.inflow   = pulsing_field(1);
        problem.tracer_kind =
          has_ratios ? TracerKind::mixing_ratio : TracerKind::density;
        const Field one =
          make_scalar([](const Position &, double) { return 1; });
        problem.tracers = {{"one", {}, has_ratios ? one : problem.inflow},
                           {"made", pulsing_field(2)}};
        if (trial / 2 % 2 == 1)
          problem.diffusivity =
            make_scalar([](const Position &, double) { return 1e-3; });
        const Cochain start = reduce(*complex, Form::density, problem.inflow);
        std::vector<Cochain> first;
        for (const Solver solver :
             {Solver::matrix_free, Solver::direct, Solver::krylov})
          {
            Scheme scheme = gauss_scheme(Product(trial / 4), 2);
            scheme.solver = solver;
            Transport transport(*complex, problem, scheme);
            transport.start(start, {start, start});
            transport.step(0, 0.4);
            transport.step(0.4, 0.4);
            // This tracer is the density over again, but for the diffusion.
            if (!problem.diffusivity)
              {
                EXPECT_LT(relative_distance(transport.tracers()[0],
                                            transport.state()),
                          1e-11);
              }
            const Budget budget = transport.history().tracers[1].budget;
            EXPECT_NEAR(mass(*complex, Form::density, transport.tracers()[1]) -
                          mass(*complex, Form::density, start),
                        budget.entered - budget.left + budget.produced,
                        1e-13);
            if (first.empty())
              first = transport.tracers();
            for (const unsigned int i : {0, 1})
              EXPECT_LT(relative_distance(transport.tracers()[i], first[i]),
                        1e-10)
                << transport.description();
          }
      }
  }
} // namespace Mimetic::Testing
