#include "minres.h"

#include <algorithm>
#include <cmath>

namespace Mimetic
{
  bool
  solve_by_minres(const SymmetricMap &system,
                  const SymmetricMap &preconditioner,
                  const Cochain      &rhs,
                  const double        tolerance,
                  Cochain            &solution)
  {
    constexpr unsigned int max_iterations = 5000;

    solution.reinit(rhs);
    // The Lanczos vectors v, with z = P v, and the search directions w.
    Cochain v = rhs, last_v = solution, z = solution, product = solution;
    Cochain w = solution, last_w = solution;
    preconditioner.vmult(z, v);
    double beta = std::sqrt(std::max(z * v, 0.)), residual = beta;
    // The last two Givens rotations.
    double c = 1, s = 0, last_c = 1, last_s = 0;

    for (unsigned int i = 0;
         i < max_iterations && std::abs(residual) > tolerance;
         ++i)
      {
        v /= beta;
        z /= beta;
        system.vmult(product, z);
        const double alpha = product * z;
        last_v.sadd(-beta, 1, product);
        last_v.add(-alpha, v);
        v.swap(last_v);
        preconditioner.vmult(product, v);
        const double next_beta = std::sqrt(std::max(product * v, 0.));

        const double unrotated = c * alpha - last_c * s * beta;
        const double diagonal  = std::hypot(unrotated, next_beta);
        last_w.sadd(-last_s * beta / diagonal, 1 / diagonal, z);
        last_w.add(-(s * alpha + last_c * c * beta) / diagonal, w);
        w.swap(last_w);

        last_c = c;
        last_s = s;
        c      = unrotated / diagonal;
        s      = next_beta / diagonal;
        solution.add(c * residual, w);
        residual *= -s;
        beta = next_beta;
        z.swap(product);
      }
    return std::abs(residual) <= tolerance;
  }
} // namespace Mimetic
