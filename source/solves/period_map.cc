#include "period_map.h"

#include <cmath>

#include "advection/columns/column_complex.h"
#include "base/text.h"
#include "forms/shared_volumes.h"

namespace Mimetic
{
  PeriodMap::PeriodMap(const CellComplex  &complex,
                       const Problem      &problem,
                       Transport          &transport,
                       const SolveControl &control)
    : complex(complex)
    , problem(problem)
    , transport(transport)
    , control(control)
    , volume_factors(transport.history().volume_factors)
  {}

  void
  PeriodMap::start(const AllFields &fields)
  {
    if (const ColumnComplex *const columns = as_columns(complex))
      columns->flow.restore(0,
                            problem.velocity->is_steady() ? std::nullopt :
                                                            volume_factors);
    start_from(transport, fields);
    std::vector<Cochain> deposits = transport.deposits();
    for (Cochain &deposit : deposits)
      deposit = 0.;
    transport.resume_deposits(deposits);
  }

  AllFields
  PeriodMap::operator()(const AllFields             &fields,
                        const std::function<void()> &after_each_step)
  {
    start(fields);
    for (std::size_t i = 0; i < steps.size(); ++i)
      {
        if (control.must_stop())
          throw Interruption();
        control.show_progress("Period " + std::to_string(count + 1) +
                              ", step " + std::to_string(i + 1) + " of " +
                              std::to_string(steps.size()) + status);
        transport.step(steps[i].first, steps[i].second);
        if (after_each_step)
          after_each_step();
      }
    ++count;
    AllFields result = fields_of(transport);
    check_finite(result.l2_norm());
    return result;
  }

  std::string
  PeriodMap::description() const
  {
    return "Period:   " + std::to_string(steps.size()) +
           (steps.size() == 1 ? " step" : " steps") +
           " to t = " + format_number(length(), 10) + ", " +
           transport.description();
  }

  Cochain
  PeriodMap::entry_weights() const
  {
    Cochain weights =
      complex.space(form_degree(problem.form, complex.dim)).make_cochain();
    weights = 1.;
    if (problem.form != Form::density)
      return weights;
    const auto volumes = shared_volumes(complex);
    for (unsigned int i = 0; i < weights.locally_owned_size(); ++i)
      if (const double volume = std::abs(volumes->local_element(i)); volume > 0)
        weights.local_element(i) = 1 / std::sqrt(volume);
    return weights;
  }
} // namespace Mimetic
