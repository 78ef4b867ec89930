#include "periodic_state.h"

#include <deal.II/lac/precondition.h>
#include <deal.II/lac/solver_gmres.h>

#include <cmath>

#include "advection/limiter/limiter.h"
#include "base/ranks.h"
#include "base/text.h"
#include "closed_basins.h"
#include "data_tests.h"
#include "forms/rough_cochain.h"
#include "mean_flow_inverse.h"

namespace Mimetic
{
  namespace
  {
    /// Lets a function see each residual, and end the iteration by it.
    struct WatchedControl : dealii::SolverControl
    {
      using SolverControl::SolverControl;

      State
      check(const unsigned int step, const double value) override
      {
        return goes_on(value) ? SolverControl::check(step, value) : success;
      }

      std::function<bool(double)> goes_on;
    };

    /// The share of a field's entries, by size, that is below zero.
    double
    negative_share(const Cochain &field)
    {
      const double size = field.l1_norm();
      return size > 0 ?
               (1 - field.mean_value() * double(field.size()) / size) / 2 :
               0;
    }

    class PeriodicNewton
    {
    public:
      PeriodicNewton(PeriodMap                  &map,
                     AllFields                  &fields,
                     const std::optional<Solver> mean_flow)
        : map(map)
        , mean_flow(mean_flow)
        , rule(map.control.rule)
        , is_linear(is_affine(map.complex, map.problem, map.length()))
        , x(fields)
        , sizes(x.n_blocks())
      {
        map.start(x);
        weights = map.entry_weights();
      }

      double
      solve(const std::function<void()> &on_progress)
      {
        image = map(x);
        measure();
        first_sizes = sizes;
        if (residual > rule.tolerance)
          refuse_net_sources(map, x, image, is_linear, rule.tolerance);
        while (residual > rule.tolerance)
          {
            if (map.count >= rule.max_iterations)
              give_up("Raise Solver/Maximum iterations, and add --resume.");
            const AllFields step = newton_step();
            if (is_slow && !inverse && !is_interrupted)
              {
                inverse.emplace(map, image, *mean_flow);
                continue;
              }
            if (is_linear)
              take_whole(step);
            else if (!take_part(step))
              take_plain_periods();
            measure();
            drop_faded_fields();
            on_progress();
          }
        return residual;
      }

      /// 1 - Φ' after the preconditioner, between scaled vectors.
      void
      vmult(AllFields &out, const AllFields &given) const
      {
        const AllFields in = preconditioned(given);
        out                = in;
        const double size  = in.l2_norm();
        if (size == 0)
          return;
        const double factor = (is_linear ? 1 : 1e-5) / size;
        AllFields    near   = x;
        near.add(factor, unscaled(in));
        try
          {
            near = map(near);
            out.add(-1 / factor, scaled(near -= image));
          }
        catch (const Interruption &)
          {
            // GMRES forms its result only when it ends. It gives no weight to
            // a last vector with such an image.
            is_interrupted = true;
            out.block(0).equ(1e30,
                             rough_cochain(map.complex,
                                           form_degree(map.problem.form,
                                                       map.complex.dim)));
          }
      }

    private:
      /// So that each field of the present guess has about the norm one.
      AllFields
      scaled(AllFields fields, const bool is_undone = false) const
      {
        const double largest = *std::max_element(sizes.begin(), sizes.end());
        for (unsigned int f = 0; f < fields.n_blocks(); ++f)
          {
            const double size = sizes[f] > 0 ? sizes[f] : largest;
            for (unsigned int i = 0; i < weights.locally_owned_size(); ++i)
              fields.block(f).local_element(i) *=
                is_undone ? size / weights.local_element(i) :
                            weights.local_element(i) / size;
          }
        return fields;
      }

      AllFields
      unscaled(const AllFields &fields) const
      {
        return scaled(fields, true);
      }

      AllFields
      preconditioned(const AllFields &change) const
      {
        if (!inverse)
          return change;
        AllFields result = unscaled(change);
        inverse->apply(result);
        return scaled(result);
      }

      AllFields
      defect_of(const AllFields &before, AllFields after) const
      {
        return scaled(after -= before);
      }

      /// Finds the #sizes, the #defect and the #residual from the #image.
      void
      measure()
      {
        const auto norm = [&](Cochain field) {
          field.scale(weights);
          return field.l2_norm();
        };
        for (unsigned int f = 0; f < x.n_blocks(); ++f)
          sizes[f] = std::max(norm(x.block(f)), norm(image.block(f)));
        residual = 0;
        if (*std::max_element(sizes.begin(), sizes.end()) == 0)
          return;
        defect = defect_of(x, image);
        for (unsigned int f = 0; f < x.n_blocks(); ++f)
          residual = std::max(residual, defect.block(f).l2_norm());
        map.status = ", residual " + format_number(residual, 2);
      }

      /// A field that dies out would never have a small relative residual.
      void
      drop_faded_fields()
      {
        bool has_dropped = false;
        for (unsigned int f = 0; f < x.n_blocks(); ++f)
          if (sizes[f] > 0 && sizes[f] < rule.tolerance * first_sizes[f])
            {
              x.block(f)     = 0.;
              first_sizes[f] = 0;
              has_dropped    = true;
            }
        if (!has_dropped)
          return;
        image = map(x);
        measure();
      }

      /// One cycle of GMRES. A restart would lose the slow modes, so its basis
      /// is as long as some 300 MB on each rank allow.
      AllFields
      newton_step()
      {
        const double room =
          4e7 * rank_count(map.complex.communicator) / double(x.size());
        const auto basis = static_cast<unsigned int>(
          std::min(std::clamp(room, double(least_periodic_basis), 600.),
                   double(rule.max_iterations - map.count)));
        const double reduction =
          is_linear ? 1e-10 : std::clamp(residual, 1e-4, 1e-2);
        WatchedControl control(basis,
                               std::max(rule.tolerance / 2,
                                        reduction * defect.l2_norm()),
                               false,
                               false);
        // The matrix of the mean flow pays only where a few periods do little.
        constexpr unsigned int trial_periods = 4;
        const std::uint64_t    judged_at     = map.count + trial_periods;
        if (inverse)
          inverse->linearize(image);
        control.goes_on = [&](const double estimate) {
          if (mean_flow && !inverse && map.count == judged_at &&
              map.count + trial_periods < rule.max_iterations)
            is_slow = estimate > 0.3 * defect.l2_norm();
          map.status = ", residual " + format_number(estimate, 2);
          return !is_interrupted && (inverse || !is_slow);
        };

        using Gmres = dealii::SolverGMRES<AllFields>;
        dealii::PrimitiveVectorMemory<AllFields> memory;
        AllFields                                step = x;
        step                                          = 0.;
        try
          {
            Gmres(control, memory, Gmres::AdditionalData(basis + 2))
              .solve(*this, step, defect, dealii::PreconditionIdentity());
          }
        catch (const dealii::SolverControl::NoConvergence &)
          {
            // The next cycle goes on from here.
          }
        return preconditioned(step);
      }

      void
      take_whole(const AllFields &step)
      {
        // Against a net source, GMRES may make the state so large that the gain
        // of a period seems small.
        constexpr double longest_memory = 1e7;
        const double     before         = defect.l2_norm();
        if (!(step.l2_norm() <= longest_memory * before))
          give_up(cause_of_stall());
        x += unscaled(step);
        if (is_interrupted)
          throw Interruption();
        image = map(x);
        if (defect_of(x, image).l2_norm() > 0.99 * before &&
            map.count < rule.max_iterations)
          give_up(cause_of_stall());
      }

      /// Whether a field that reacts has gone from hardly below zero to far
      /// below, where rates tend to have poles and further roots.
      bool
      crosses_zero(const AllFields &trial) const
      {
        for (const Reaction &reaction : map.problem.reactions)
          for (const unsigned int tracer : reaction.read)
            if (negative_share(image.block(1 + tracer)) < 0.01 &&
                negative_share(trial.block(1 + tracer)) > 0.1)
              return true;
        return false;
      }

      /// Returns whether some part of the @p step has lowered the defect.
      bool
      take_part(const AllFields &step)
      {
        if (is_interrupted)
          throw Interruption();
        // A step against the evolution leads to a state that is unstable.
        if (!(step * defect > 0))
          return false;
        for (int halvings = 0; halvings < 5; ++halvings)
          try
            {
              AllFields trial = x;
              trial.add(std::ldexp(1., -halvings), unscaled(step));
              if (crosses_zero(trial))
                continue;
              // A long step upsets fast balances, which one period restores.
              trial                = map(trial);
              const AllFields next = map(trial);
              if (defect_of(trial, next).l2_norm() < defect.l2_norm())
                {
                  x       = trial;
                  image   = next;
                  n_plain = 1;
                  return true;
                }
            }
          catch (const RunError &error)
            {
              if (!error.on_every_rank)
                throw;
            }
        return false;
      }

      void
      take_plain_periods()
      {
        n_plain *= 2;
        for (unsigned int i = 0; i < n_plain && map.count < rule.max_iterations;
             ++i)
          {
            x     = image;
            image = map(x);
          }
      }

      std::string
      cause_of_stall() const
      {
        if (residual < 1e-11)
          return "That is as far as rounding allows. Raise Solver/Final "
                 "residual.";
        unsigned int worst = 0;
        for (unsigned int f = 0; f < x.n_blocks(); ++f)
          if (defect.block(f).l2_norm() == residual)
            worst = f;
        return "It has stopped falling for " +
               (map.problem.form == Form::density ?
                  name_of_field(map.problem, worst) :
                  "the field") +
               ". There is no periodic state if a source feeds something that "
               "no sink, outflow or diffusion takes away.";
      }

      [[noreturn]] void
      give_up(const std::string &advice) const
      {
        throw everywhere(NoConvergence(
          "The periodic state was not found: after " +
          std::to_string(map.count) + " periods the residual is " +
          format_number(residual, 3) + ", and Solver/Final residual is " +
          format_number(rule.tolerance) + ". " + advice));
      }

      PeriodMap                  &map;
      const std::optional<Solver> mean_flow;
      const StoppingRule          rule;
      const bool                  is_linear;
      /// The guess, Φ of it, and their scaled difference.
      AllFields                     &x;
      AllFields                      image, defect;
      Cochain                        weights;
      std::vector<double>            sizes, first_sizes;
      double                         residual       = 0;
      unsigned int                   n_plain        = 1;
      mutable bool                   is_interrupted = false;
      bool                           is_slow        = false;
      std::optional<MeanFlowInverse> inverse;
    };
  } // namespace

  double
  find_periodic_state(PeriodMap                   &map,
                      AllFields                   &fields,
                      const std::function<void()> &on_progress,
                      const std::optional<Solver>  mean_flow)
  {
    return PeriodicNewton(map, fields, mean_flow).solve(on_progress);
  }
} // namespace Mimetic
