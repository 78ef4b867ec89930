#pragma once

#include <complex>

#include "time/krylov_solver.h"

// deal.II's PArpackSolver can neither be stopped nor tell its progress, and it
// takes no block vectors.
namespace Mimetic
{
  /// The number of vectors that leading_eigenpair() stores.
  constexpr int arnoldi_basis = 28;

  struct Eigenpair
  {
    std::complex<double> value;
    /// The real part of the eigenvector and, if it has one, the imaginary.
    std::vector<StageVector> parts;
    /// About the distance to the next eigenvalue that differs from it.
    double gap = 0;
  };

  struct ArnoldiSetting
  {
    /// Whether the largest real part leads, or else the largest magnitude.
    bool by_real_part;
    /// The residual to reach, relative to the eigenvalue.
    double   tolerance;
    MPI_Comm communicator;
    /// Is told each new estimate of the eigenvalue, with its residual.
    std::function<void(std::complex<double>, double)> report;
  };

  /**
   * By PARPACK's implicitly restarted Arnoldi method. Zero counts among the
   * eigenvalues. It goes on until it converges or the @p map throws; then @p
   * start becomes a vector from which little of the work is lost. Collective.
   */
  Eigenpair
  leading_eigenpair(const StageMap       &map,
                    StageVector          &start,
                    const ArnoldiSetting &setting);
} // namespace Mimetic
