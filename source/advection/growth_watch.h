#pragma once

#include <optional>
#include <string>

#include "advection/flow/coefficients.h"

namespace Mimetic
{
  /**
   * An upper bound on the L2 norm N of an exact density or scalar. It follows
   *
   *   (N²)' ≤ max(∓div v) N² + ∮ |v·n| g² + 2 N ‖source‖,
   *
   * with the upper sign for a density and the integral over the inflow.
   * Diffusion may fill the domain with g besides. Fields are numbered as in
   * Coefficients. All members but note_defects() are collective.
   */
  class GrowthWatch
  {
  public:
    /// The first two arguments have to outlive this object.
    GrowthWatch(const Coefficients &step,
                const Problem      &problem,
                Integrator          integrator);

    /// Whether the equation of a field has such a bound.
    bool
    covers(unsigned int field) const;

    /// Sums what has entered in the step just taken, for the next two.
    void
    sum_inflow();

    /// A field's bound after the step just taken, from the one before it.
    double
    advance(unsigned int field, double bound) const;

    /// The same for the L1 norm of a density, which no divergence can raise.
    double
    advance_l1(double bound) const;

    /// Takes note of the velocity's defects in that step, on this rank alone.
    void
    note_defects(bool only_new_shapes);

    /**
     * The largest of those so far, as a share of the fastest flow. A defect is
     * a jump between cells, or a flow through a wall. It acts as an infinite
     * divergence would.
     */
    double
    largest_defect() const;

    /// Says where the velocity of that step jumps, if it does so by much.
    std::optional<std::string>
    jump_of_velocity() const;

  private:
    /// What drives a field.
    struct Data
    {
      bool has_inflow, diffuses, is_covered;
    };

    /// The largest size of the values of a field that have entered on this
    /// rank.
    double
    entered_value(unsigned int field) const;

    /// The largest L2 norm of a field's source in the step.
    double
    source_norm(unsigned int field) const;

    const Coefficients &step;
    const Problem      &problem;
    const double        volume;
    /// Whether stages lie at the ends of a step, where a source may be far
    /// larger than at its samples.
    const bool        sees_ends;
    std::vector<Data> data;
    /// ∮ |v·n| g² over the step for each field, and then the form's ∮ |v·n g|.
    std::vector<double> entered;
    /// The largest |g| of each field.
    std::vector<double>     largest_entered;
    std::vector<TracePlace> wall_faces;
    double                  defect  = 0;
    unsigned long long      n_loads = 0;
  };

  /**
   * A flow may stretch a flux or a circulation at nearly any rate, so its bound
   * is wide. But what a product amplifies by itself lives at the scale of the
   * mesh. So this looks for a form that has grown much, and is rough: right or
   * not, the mesh is too coarse for it. All members are collective.
   */
  class RoughGrowthWatch
  {
  public:
    /// Whether the scheme can grow so, and no source or inflow would look
    /// alike.
    static bool
    applies(const Problem &problem, const Scheme &scheme);

    /// The arguments have to outlive this object.
    RoughGrowthWatch(const CellComplex &complex, const Problem &problem);

    /// Looks at a @p form with this L2 @p norm. It warns once.
    std::optional<std::string>
    look(double time, const Cochain &form, double norm);

  private:
    const CellComplex &complex;
    const Problem     &problem;
    /// The norm at the first look, or when the form last proved smooth.
    std::optional<double> trusted_norm;
  };
} // namespace Mimetic
