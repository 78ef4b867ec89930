#pragma once

#include <mimetic/advection/problem.h>
#include <mimetic/forms/norms.h>

#include <string>
#include <vector>

namespace Mimetic
{
  /**
   * The two bounds of a limiter. One that the user has not given comes from the
   * initial state and the inflow, and widens as fast as compression and sources
   * can move the exact solution, but not across zero. Any bound gives way where
   * the first-order solution crosses it. All ranks pass the same arguments.
   */
  class MovingBounds
  {
  public:
    /// Messages call the field by this @p name.
    explicit MovingBounds(const Bounds &given,
                          std::string   name = "the density");

    /// Takes the @p saved bounds, or else those for the initial @p means.
    void
    start(const Range &means, const Bounds &saved);

    /**
     * Widens them by what a step from @p time can do to a density of this
     * @p size: the range of the @p inflow, of what a source has @p added, and
     * of the factors of @p compression.
     */
    void
    follow(const Range &inflow,
           const Range &added,
           const Range &compression,
           double       size,
           double       time);

    /// Widens them to the @p means that reactions have made by a @p time.
    void
    follow_reactions(const Range &means, double time);

    /// Whether they hold for these @p means, but for the #noise.
    bool
    hold_for(const Range &means) const;

    /// Widens them to @p means that they cannot exclude, because of a @p cause.
    void
    give_way(const Range &means, double time, const std::string &cause);

    Range range;
    /// How far round-off can carry a mean in a step, relative to the largest.
    double noise = 4e-11;
    /// That a bound had to give way. It is said only once.
    std::vector<std::string> warnings;

  private:
    Range
    without_noise(Range values, double size) const;

    /// Widens those that the user has not given.
    void
    widen_to(const Range &reach);

    Bounds      given;
    std::string name;
    bool        has_warned = false;
  };
} // namespace Mimetic
