#pragma once

#include <mimetic/advection/velocity.h>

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

  /// A bound on that of a whole velocity. It keeps those of its steady shapes.
  class KnownCrossingRates
  {
  public:
    /// Both have to outlive this object.
    KnownCrossingRates(const CellComplex &complex, const Velocity &velocity)
      : complex(complex)
      , velocity(velocity)
    {}

    /// Collective.
    double
    at(double time);

  private:
    const CellComplex    &complex;
    const Velocity       &velocity;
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
