#pragma once

#include <mimetic/advection/problem.h>

#include "base/compensated_sum.h"

namespace Mimetic
{
  /// A Budget that is summed over many steps on one rank.
  class BudgetSum
  {
  public:
    void
    add(const Budget &step)
    {
      entered.add(step.entered);
      left.add(step.left);
      produced.add(step.produced);
      deposited.add(step.deposited);
    }

    /// Adds the sums of all ranks to a @p budget.
    void
    add_total_to(Budget &budget, MPI_Comm communicator) const
    {
      budget.entered += entered.total(communicator);
      budget.left += left.total(communicator);
      budget.produced += produced.total(communicator);
      budget.deposited += deposited.total(communicator);
    }

  private:
    CompensatedSum entered, left, produced, deposited;
  };
} // namespace Mimetic
