#pragma once

#include <mimetic/advection/problem.h>
#include <mimetic/forms/cell_complex.h>
#include <mimetic/forms/form_space.h>

#include <memory>
#include <optional>
#include <string>

namespace Mimetic
{
  /**
   * Flux-corrected transport on the sub-cell grid, which keeps the sub-cell
   * means of a density between two global bounds.
   *
   * A bound that the user has not given comes from the initial state and the
   * inflow, and widens as fast as compression and sources can move the exact
   * solution, but not across zero. Any bound gives way where the first-order
   * solution crosses it. Transport alone never makes that solution negative.
   *
   * All members but bounds() and take_warning() are collective.
   */
  class Limiter
  {
  public:
    /// The @p complex has to outlive this object.
    Limiter(const CellComplex &complex, Problem problem, const Bounds &given);

    ~Limiter();

    /**
     * Starts from @p density, with the @p saved bounds() or else with its own.
     * If a transfer between meshes has left it outside the saved ones, the
     * excess moves to the nearest sub-cells with room for it.
     */
    void
    start(Cochain &density, const Bounds &saved = {});

    /**
     * Takes the place of ρ ← ρ - E σ + s, where σ is the @p flux of mass during
     * the step and s the integrated @p source, which may be null. On the
     * boundary, @p flux is replaced by what crossed it after limiting. A result
     * within the bounds is not limited. This calls Velocity::shape().
     */
    void
    update(Cochain       &density,
           Cochain       &flux,
           const Cochain *source,
           double         time,
           double         step_size,
           double         direction);

    /// The present bounds.
    Bounds
    bounds() const;

    /// Says, once, that a bound had to give way.
    std::optional<std::string>
    take_warning();

  private:
    struct Implementation;
    std::unique_ptr<Implementation> implementation;
  };
} // namespace Mimetic
