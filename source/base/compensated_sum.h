#pragma once

#include <mpi.h>

#include <cmath>

namespace Mimetic
{
  /// Neumaier's summation, whose error does not grow with the number of terms.
  class CompensatedSum
  {
  public:
    void
    add(const double term)
    {
      const double next = sum + term;
      lost += std::abs(sum) >= std::abs(term) ? (sum - next) + term :
                                                (term - next) + sum;
      sum = next;
    }

    double
    value() const
    {
      return sum + lost;
    }

    /// The total of all ranks, reduced in extended precision.
    double
    total(MPI_Comm communicator) const
    {
      long double result = static_cast<long double>(sum) + lost;
      MPI_Allreduce(
        MPI_IN_PLACE, &result, 1, MPI_LONG_DOUBLE, MPI_SUM, communicator);
      return static_cast<double>(result);
    }

  private:
    double sum  = 0;
    double lost = 0;
  };
} // namespace Mimetic
