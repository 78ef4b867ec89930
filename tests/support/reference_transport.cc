#include "reference_transport.h"

#include <mimetic/forms/norms.h>
#include <mimetic/time/gauss_collocation.h>

#include <map>

#include "advection/products/equation.h"
#include "time/runge_kutta.h"

namespace Mimetic::Testing
{
  ReferenceTransport::ReferenceTransport(const CellComplex &complex,
                                         Problem            problem_,
                                         Scheme             scheme_,
                                         const Cochain     &initial)
    : complex(complex)
    , problem(std::move(problem_))
    , scheme(std::move(scheme_))
    , equation(std::make_unique<Equation>(
        complex, problem, scheme.product, StoppingRule{1e-15, 1000}))
    , state(initial)
  {
    equation->start_from(state);
  }

  ReferenceTransport::~ReferenceTransport() = default;

  const Cochain &
  ReferenceTransport::take_steps(const unsigned int n, const double step_size)
  {
    for (unsigned int i = 0; i < n; ++i)
      {
        const double start   = time + i * step_size;
        const double forward = problem.reverse_at.value_or(HUGE_VAL) - start;
        if (forward > 1e-9 * step_size && forward < (1 - 1e-9) * step_size)
          {
            step(start, forward, 1);
            step(start + forward, step_size - forward, -1);
          }
        else
          step(start, step_size, forward > step_size / 2 ? 1 : -1);
      }
    time += n * step_size;
    return state;
  }

  void
  ReferenceTransport::step(const double start,
                           const double size,
                           const double direction)
  {
    const bool         is_gauss    = scheme.integrator == Integrator::gauss;
    const auto         low_storage = low_storage_method(scheme.order);
    const Tableau      tableau     = is_gauss ? gauss_tableau(scheme.stages) :
                                     low_storage ? low_storage->tableau :
                                                   explicit_tableau(scheme.order);
    const unsigned int n           = tableau.b.size();
    equation->begin_step(start, size, direction, is_gauss ? n : scheme.order);
    equation->check_inflow(state);

    std::map<double, FrozenEquation> instants;
    const auto at = [&](const double now) -> const FrozenEquation & {
      if (instants.count(now) == 0)
        instants.emplace(now, equation->at(now));
      return instants.at(now);
    };
    equation->impose_inflow(at(start +
                               (is_gauss ? tableau.c[n / 2] * size : 0)),
                            state);
    const auto f = [&](const double now, const Cochain &y, Cochain &rate) {
      equation->rate_of_change(at(now), y, rate);
    };

    std::vector<Cochain> rates(n, state);
    if (is_gauss)
      GaussCollocation(n).step(f, start, size, state);
    for (unsigned int q = 0; q < n && !is_gauss; ++q)
      {
        Cochain stage = state;
        for (unsigned int r = 0; r < q; ++r)
          stage.add(size * tableau.a(q, r), rates[r]);
        f(start + tableau.c[q] * size, stage, rates[q]);
      }
    for (unsigned int q = 0; q < n; ++q)
      {
        if (!is_gauss)
          state.add(size * tableau.b[q], rates[q]);
        if (const auto source = at(start + tableau.c[q] * size).source;
            source && problem.form == Form::density)
          produced +=
            size * tableau.b[q] * mass(complex, Form::density, *source);
      }
  }
} // namespace Mimetic::Testing
