#pragma once

#include <array>
#include <cstddef>
#include <functional>
#include <memory>

namespace Mimetic
{
  /// A point in physical space. Unused coordinates are zero.
  using Position = std::array<double, 3>;

  /// @cond INTERNAL
  struct FieldStructure;
  /// @endcond

  /**
   * A function of space and time, evaluated at many points at once. It has one
   * component for a scalar or a density, and the Cartesian components for a
   * circulation, a flux or a velocity. A default-constructed field is absent.
   */
  struct Field
  {
    /// Writes component c at point i to `values[i * n_components + c]`.
    using Evaluate = std::function<void(const Position *points,
                                        std::size_t     n_points,
                                        double          time,
                                        double         *values)>;

    /// The number of values at a point.
    unsigned int n_components = 1;
    /// False promises that the values are the same at all times.
    bool depends_on_time = true;
    /// The function itself. It may throw, and must not communicate.
    Evaluate evaluate;
    /**
     * What the readers of formulas and files know of #evaluate, such as where
     * it is sharp. To change the function of such a field, make a new Field.
     */
    std::shared_ptr<const FieldStructure> structure = {};

    /// Whether the field is present.
    explicit operator bool() const { return static_cast<bool>(evaluate); }
  };
} // namespace Mimetic
