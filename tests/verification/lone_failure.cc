// The ranks from 1 on fail, while rank 0 waits for them in a reduction.
#include <mimetic/base/exceptions.h>

#include <iostream>

#include "base/ranks.h"
#include "program/failure.h"

int
main(int argc, char **argv)
{
  using namespace Mimetic;
  MPI_Init(&argc, &argv);
  int status = 0;
  {
    Console         console(std::cout, std::cerr, MPI_COMM_WORLD);
    FailureReporter failure(MPI_COMM_WORLD, console);
    try
      {
        if (this_rank(MPI_COMM_WORLD) > 0)
          throw InputError("Some ranks fail.");
        over_ranks(MPI_SUM, 1, MPI_COMM_WORLD);
      }
    catch (...)
      {
        status = failure.report();
      }
  }
  MPI_Finalize();
  return status;
}
