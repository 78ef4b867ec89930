#pragma once

#include <mimetic/advection/problem.h>
#include <mimetic/forms/form_space.h>

#include <map>
#include <optional>
#include <vector>

/**
 * @file
 * The adjoint of a run. Its steps are the transposes of the forward ones in the
 * product ∫ a ρ, which takes the Gauss points of each cell.
 *
 * A Transport of a Problem that `is_adjoint` needs a linear density without a
 * limiter, and a Scheme that names its integrator. It has two phases. Until it
 * is started or resumed, it *rehearses*: it chooses and divides steps as the
 * forward run does, and step() only notes them. After that, step() takes the
 * transposes of the noted steps from its `time` on, the last first. Its tracers
 * are then followed by a *footprint* for each field: what ∫ w ρ(T) gains for
 * each unit of a steady source that has acted since that time.
 */
namespace Mimetic
{
  class ColumnComplex;

  /// The steps of a forward run. All members are collective.
  class Rehearsal
  {
  public:
    struct Part
    {
      double start, size, direction;
    };

    /// A model's own grid is moved along, so it has to outlive this object.
    explicit Rehearsal(const CellComplex &complex);

    /// Notes the next part of a step.
    void
    add(const Part &part);

    /// Forgets the parts from a @p time on, and moves the grid there.
    void
    go_back_to(double time);

    /// Takes off the last part, if that starts at a @p time or later.
    std::optional<Part>
    take_last(double time);

  private:
    /// Gives the grid the records and the volumes of the part that starts at
    /// a @p time.
    void
    recall_interval(double time);

    const ColumnComplex *const columns;
    std::vector<Part>          parts;
    /// The ModelFlow::factors() of each interval, by the time at which its
    /// first part starts. They depend on all intervals before.
    std::map<double, std::vector<double>> factors;
    /// ModelFlow::from at the last part that was noted.
    std::optional<double> interval;
    /// The key among the #factors of the interval that the grid is in.
    std::optional<double> first_start;
  };

  /// The same @p problem without all that adds to its fields.
  Problem
  without_data(Problem problem);

  /// The weight w for which ∫ w ρ is the sum of the sub-cells' masses times
  /// these @p factors. Collective.
  Cochain
  weight_with_factors(const CellComplex &complex, const Cochain &factors);
} // namespace Mimetic
