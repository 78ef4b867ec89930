#pragma once

#include <mimetic/advection/velocity.h>

#include <functional>
#include <map>
#include <optional>

namespace Mimetic
{
  /**
   * The largest number of cells that the shape of a velocity crosses in unit
   * time, summed over the directions of a cell. Collective.
   */
  double
  crossing_rate(const CellComplex &complex,
                const Velocity    &velocity,
                double             time);

  /// A bound on some rate of a whole velocity, from those of its shapes. It
  /// keeps those of the steady ones.
  class KnownRates
  {
  public:
    /// As crossing_rate().
    using Measure =
      std::function<double(const CellComplex &, const Velocity &, double time)>;

    /// The first two have to outlive this object.
    KnownRates(const CellComplex &complex,
               const Velocity    &velocity,
               Measure            measure = crossing_rate)
      : complex(complex)
      , velocity(velocity)
      , measure(std::move(measure))
    {}

    /// Collective.
    double
    at(double time);

  private:
    const CellComplex    &complex;
    const Velocity       &velocity;
    const Measure         measure;
    std::optional<double> of_fixed_shape;
    /// Those of the last sum.
    std::map<std::shared_ptr<const Velocity>, double> of_shapes;
  };

  /**
   * The spectral radius of the upwind product of degree @p p on a long row of
   * cells, at a crossing rate of one. A short row has far smaller eigenvalues,
   * yet a step that is unstable on the long row amplifies what passes it.
   */
  double
  upwind_radius(unsigned int p);
} // namespace Mimetic
