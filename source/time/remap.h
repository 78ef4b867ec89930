#pragma once

namespace Mimetic
{
  /**
   * Transport that can be solved exactly along the lines of a grid, one
   * direction at a time. All members are collective.
   */
  class SweptSystem
  {
  public:
    virtual ~SweptSystem() = default;

    /// Moves the fields along x or y for one half of the present step.
    virtual void
    sweep(unsigned int direction, bool is_second_half) = 0;

    /// Moves them across the levels, if there are any, for the whole step.
    virtual void
    sweep_across() = 0;
  };

  /// One step of the remap. Strang's order makes it of second order in time.
  inline void
  remap_step(SweptSystem &system)
  {
    system.sweep(0, false);
    system.sweep(1, false);
    system.sweep_across();
    system.sweep(1, true);
    system.sweep(0, true);
  }
} // namespace Mimetic
