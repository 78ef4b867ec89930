#pragma once

#include <mimetic/base/field.h>

#include <vector>

namespace Mimetic
{
  /// A few points that are spread over a mesh, the same on all ranks.
  struct Probes
  {
    std::vector<Position> points;
    /// The width of a sub-cell at each of them.
    std::vector<double> widths;
    /// The corners of a box around the mesh.
    Position lower, upper;
  };

  /// What some data of a problem do in time, as far as a step has to know.
  class TimeSignal
  {
  public:
    /// Lists of numbers. Each list is judged as a whole, and by its own size.
    using Values = std::vector<std::vector<double>>;

    virtual ~TimeSignal() = default;

    /**
     * Functions that a step has to follow. They are smooth between switches.
     * Values that are not finite do not count.
     */
    virtual void
    sample(const Probes &probes, double time, Values &values) const = 0;

    /// Whether a pulse or a wave could lie between a few samples of this span.
    virtual bool
    may_hide(double /*from*/, double /*to*/) const
    {
      return false;
    }

    /**
     * How far an edge or a peak moves in this span, in units of its width or
     * that of a sub-cell, whichever is larger.
     */
    virtual double
    travel(const Probes & /*probes*/, double /*from*/, double /*to*/) const
    {
      return 0;
    }

    /// Whether it is that of the velocity.
    bool is_of_velocity = false;
    /// Whether each rank has its own part of the values.
    bool is_distributed = false;
  };
} // namespace Mimetic
