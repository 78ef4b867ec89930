#include <gtest/gtest.h>

#include <random>

#include "forms/rough_cochain.h"
#include "support/density_runs.h"

namespace Mimetic::Testing
{
  namespace
  {
    /// The largest factor by which steps of this size amplify noise.
    double
    amplification(Transport     &transport,
                  const Cochain &noise,
                  const double   step_size)
    {
      transport.start(noise);
      const double first   = transport.l2_norm();
      double       largest = 0;
      for (unsigned int i = 0; i < 40; ++i)
        {
          transport.step(i * step_size, step_size);
          largest = std::max(largest, transport.l2_norm() / first);
        }
      return largest;
    }

    bool
    mentions(const std::vector<std::string> &warnings, const std::string &words)
    {
      return std::any_of(warnings.begin(),
                         warnings.end(),
                         [&](const std::string &text) {
                           return text.find(words) != std::string::npos;
                         });
    }

    bool
    is_refused(const std::function<void()> &steps)
    {
      try
        {
          steps();
          return false;
        }
      catch (const RunError &error)
        {
          return mentions({error.what()}, "past the stability limit");
        }
    }

    /// Takes the automatic steps to @p end_time, and returns their sizes.
    std::vector<double>
    follow(Transport &transport, const double end_time)
    {
      std::vector<double> sizes;
      for (double time = 0, size = 0; time < end_time * (1 - 1e-12);
           time += size)
        {
          size = transport.adjusted_step_size(time,
                                              size,
                                              end_time,
                                              sizes.size() % 16 == 0);
          transport.step(time, std::min(size, end_time - time));
          sizes.push_back(size);
        }
      return sizes;
    }
  } // namespace

  TEST(ParallelStepControl, AmplifiesNothingOnGradedPeriodicMeshes)
  {
    std::mt19937 random(4);
    for (unsigned int trial = 0; trial < 24; ++trial)
      {
        Box box;
        box.p              = random() % 8;
        box.cells          = {4U << random() % 4, 2, 1};
        box.grading        = 0.3 + 0.01 * (random() % 60);
        const auto complex = make_box(box);
        Problem    problem;
        problem.velocity =
          velocity_from_field(make_field(2, [](const Position &, double) {
            return Position{1, 0.1, 0};
          }));
        Scheme scheme =
          explicit_scheme(Product::upwind, trial % 3 == 0 ? 8 : 4);
        Transport transport(*complex, problem, scheme);
        for (const double end_time : {1., 1e3})
          EXPECT_LT(amplification(transport,
                                  rough_cochain(*complex, 2),
                                  transport.suggested_step_size(0, end_time)),
                    1)
            << "trial " << trial << ", until " << end_time;
        EXPECT_TRUE(transport.take_warnings().empty()) << trial;
      }
  }

  TEST(StepControl, TheCrossingRateBoundsTheSpectrumOnEveryMesh)
  {
    for (const unsigned int p : {0, 1, 4})
      for (const auto &[name, complex] : mesh_gallery(p))
        for (const Product product : {Product::upwind, Product::central})
          {
            // A sum of terms is never left to the power method.
            const auto steady = complex->dim == 2 ?
                                  velocity_from_stream_function(
                                    moved_wave(complex->spacedim, 0)) :
                                  uniform_velocity(*complex);
            Problem    problem;
            problem.velocity = velocity_from_terms(
              {{[](double) { return 0.5; }, steady}, {{}, steady}});
            Transport transport(*complex, problem, explicit_scheme(product, 4));
            EXPECT_LT(amplification(transport,
                                    rough_cochain(*complex, complex->dim),
                                    transport.suggested_step_size(0, 1e3)),
                      1.1)
              << name << ", p = " << p << ", product " << int(product);
          }
  }

  TEST(ParallelStepControl, FollowsTheSpeedOfTheFlow)
  {
    Box box;
    box.p              = 6;
    box.cells          = {6, 6, 1};
    const auto complex = make_box(box);
    const auto speed   = [](const double t) {
      return 1.1 - std::cos(M_PI * t / 2);
    };
    const auto formula = velocity_from_field(make_field(
      2,
      [&](const Position &, const double t) {
        return Position{speed(t), speed(t) / 2, 0};
      },
      true));
    const auto uniform = uniform_velocity(*complex);
    for (const auto &velocity :
         {velocity_from_terms({{speed, uniform}}),
          velocity_from_terms(
            {{[&](const double t) { return speed(t) - 1; }, uniform},
             {{}, uniform_velocity(*complex)}}),
          formula})
      {
        Problem problem;
        problem.velocity = velocity;
        WaveRun run(*complex, problem, explicit_scheme(Product::upwind, 4));
        const double equal_steps        = 4 / run.suggested_step_size(0, 4);
        const std::vector<double> sizes = follow(run, 4);
        EXPECT_LT(sizes.size(), 0.75 * equal_steps);
        EXPECT_LT(
          error_norms(*complex, Form::density, run.state(), moved_wave(2, 4.4))
            .l2,
          2e-5);
        EXPECT_TRUE(run.take_warnings().empty());

        // A source in time has to be resolved while the flow is slow, too.
        problem.source = pulsing_field(1);
        WaveRun driven(*complex, problem, explicit_scheme(Product::upwind, 4));
        follow(driven, 4);
        WaveRun fine(*complex, problem, explicit_scheme(Product::upwind, 4));
        fine.take_steps(int(2 * equal_steps), 4. / int(2 * equal_steps));
        Cochain difference = driven.state();
        difference -= fine.state();
        EXPECT_LT(fine.l2_norm(difference), 1e-4);
      }
  }

  TEST(ParallelStepControl, RefusesAGivenStepPastTheLimit)
  {
    Box box;
    box.p              = 3;
    box.cells          = {8, 8, 1};
    const auto complex = make_box(box);
    for (const Form form : {Form::density, Form::scalar, Form::flux})
      for (const bool is_limited : {false, form == Form::density})
        for (const double factor : {1., 1.3})
          {
            Problem problem;
            problem.form     = form;
            problem.velocity = uniform_velocity(*complex);
            Scheme scheme    = explicit_scheme(Product::upwind, 4);
            if (is_limited)
              scheme.bounds = Bounds();
            const double step =
              factor *
              Transport(*complex, problem, scheme).suggested_step_size(0, 1e3);
            Transport transport(*complex, problem, scheme);
            EXPECT_EQ(is_refused([&] {
                        advance(transport,
                                reduce(*complex, form, wavy_field(form, 2)),
                                2 * step,
                                2);
                      }),
                      factor > 1)
              << int(form);
          }
  }

  TEST(ParallelStepControl, RefusesWhenTheFlowOutrunsAGivenStep)
  {
    const auto complex = make_box({});
    Problem    problem;
    problem.velocity = velocity_from_terms(
      {{[](const double t) { return t; }, uniform_velocity(*complex)},
       {{}, wavy_velocity(*complex)}});
    Scheme scheme = explicit_scheme(Product::upwind, 4);
    scheme.bounds = Bounds();
    WaveRun run(*complex, problem, scheme);
    run.take_steps(20, 0.05);
    EXPECT_TRUE(run.take_warnings().empty());
    EXPECT_TRUE(is_refused([&] { run.take_steps(60, 0.05); }));
  }

  TEST(ParallelStepControl, MassMayPileUpAtAWallButASeamIsNamed)
  {
    for (const bool is_periodic : {true, false})
      {
        Box box;
        box.periodic       = {is_periodic, true, true};
        box.cells          = {12, 2, 1};
        const auto complex = make_box(box);
        Problem    problem;
        problem.walls = {0, 1};
        problem.velocity =
          velocity_from_field(make_field(2, [](const Position &x, double) {
            return Position{x[0], 0, 0};
          }));
        Scheme  scheme = explicit_scheme(Product::upwind, 4);
        WaveRun ringing(*complex, problem, scheme);
        EXPECT_THROW((follow(ringing, 2), ringing.check()), RunError);

        scheme.positivity = Positivity::automatic;
        Transport run(*complex, problem, scheme);
        run.start(reduce(*complex,
                         Form::density,
                         make_scalar([](auto &, double) { return 1.; })));
        follow(run, 2);
        run.check();
        const auto warnings = run.take_warnings();
        EXPECT_EQ(mentions(warnings, "periodic seam"), is_periodic);
        EXPECT_EQ(warnings.size(), is_periodic ? 1U : 0U);
      }
  }
} // namespace Mimetic::Testing
