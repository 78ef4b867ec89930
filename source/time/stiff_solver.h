#pragma once

#include <array>
#include <functional>

#include "pointwise_matrix.h"

// SUNDIALS takes one system at a time, and is no part of every deal.II. This
// takes the small systems of many points at once, one to a SIMD lane.
namespace Mimetic
{
  /**
   * Solves y' = f(t, y) at some points, by extrapolation of the linearly
   * implicit Euler method (I - hJ) Δy = h f. That is a Rosenbrock method whose
   * order grows until the tolerance is met, and holds for any J. If wᵀf = 0 and
   * wᵀJ = 0, then wᵀy stays the same but for round-off.
   *
   * Vectors are a row of Simd numbers for each unknown. The points share their
   * steps, and no call depends on the one before.
   */
  class StiffSolver
  {
  public:
    /// Adds f to the third argument, and J to the fourth unless that is null.
    using Rates =
      std::function<void(double, const Simd *, Simd *, PointwiseMatrix *)>;

    /// The first two arguments are those of J. The last @p n_sums unknowns are
    /// integrals of the others, and have no say in the steps.
    StiffSolver(const std::vector<std::set<unsigned int>> &pattern,
                std::size_t                                length,
                double                                     tolerance,
                std::size_t                                n_sums = 0);

    /// Advances @p y from @p time by @p span. Returns false if it cannot.
    bool
    advance(const Rates &rates, double time, double span, Simd *y);

  private:
    /// The Euler steps of each row of the extrapolation's table.
    static constexpr std::array<unsigned int, 6> counts{2, 3, 4, 6, 8, 12};

    /// Takes a step, and returns the row that met the tolerance, or zero.
    unsigned int
    try_step(const Rates &rates, double time, double size, Simd *y);

    /// Sets #euler to the change in @p count steps, if they can be taken.
    bool
    take_euler_steps(const Rates &rates,
                     double       time,
                     double       size,
                     unsigned int count,
                     const Simd  *y);

    /// The distance of the changes @p a and @p b over the tolerance.
    double
    error(const Simd *y, const Simd *a, const Simd *b) const;

    /// The unknowns that the tolerance is for.
    const std::size_t n_unknowns, length;
    const double      tolerance;
    PointwiseMatrix   jacobian;
    /// The largest size that each unknown has had in this call.
    std::vector<double> scales;
    /// The change in the Euler steps, and room for one of them.
    std::vector<Simd> euler, stage, increment;
    /// The last row of the table, from the highest order down.
    std::array<std::vector<Simd>, counts.size()> table;
  };
} // namespace Mimetic
