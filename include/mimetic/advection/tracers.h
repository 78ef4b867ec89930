#pragma once

#include <mimetic/base/field.h>
#include <mimetic/forms/cell_complex.h>
#include <mimetic/forms/form_space.h>

#include <functional>
#include <map>
#include <optional>
#include <string>
#include <vector>

/**
 * @file
 * Fields that a flow carries beside the density ρ of a Problem. The state of a
 * tracer is always its mass in each sub-cell: the cochain of a density c, or of
 * ρq for a mixing ratio q.
 */
namespace Mimetic
{
  /// Bounds for the sub-cell means of a density or a mixing ratio.
  struct Bounds
  {
    std::optional<double> lower; ///< Absent: from initial and inflow data.
    std::optional<double> upper; ///< Absent: from initial and inflow data.
  };

  /// What the values of a tracer mean.
  enum class TracerKind
  {
    density,      ///< Mass for each volume: ∂c/∂t + div(c v) = source.
    mixing_ratio, ///< Mass for each mass of ρ: ∂q/∂t + v·grad q = source.
    /// The same equation with no carrier. Its state is that of a density.
    scalar
  };

  /// How a density or a tracer moves and leaves, other than with the flow.
  struct Fate
  {
    /// Its speed downward. What settles on the bottom is deposited.
    Field settling = {};
    /// For boundary ids, a speed. That times the value there is deposited.
    std::map<unsigned int, Field> deposition = {};
    /// For boundary ids, the mass that enters for each area and time.
    std::map<unsigned int, Field> flux_by_boundary = {};

    /// Whether anything may be deposited.
    bool
    deposits() const
    {
      return settling || !deposition.empty();
    }
  };

  /// The data of one tracer. All are values of its kind: c or q.
  struct Tracer
  {
    /// What messages call it.
    std::string name;
    /// The part of its rate of change that depends on no tracer. Absent: zero.
    Field source = {};
    /// Its value wherever the flow enters. Absent: zero.
    Field inflow = {};
    /// The same for single boundary ids, in place of #inflow.
    std::map<unsigned int, Field> inflow_by_boundary = {};
    /// Its own bounds, which count if the Scheme has any.
    Bounds bounds = {};
    /// In place of Problem::diffusivity, if present.
    Field diffusivity = {};
    /// Its own. That of the Problem does not count for it.
    Fate fate = {};
  };

  /// Some points at which a Reaction is asked. Arrays are rows of #n numbers.
  struct ReactionSample
  {
    std::size_t     n;       ///< The number of points.
    const Position *points;  ///< The middles of sub-cells.
    double          time;    ///< The time.
    const double   *density; ///< One row: ρ.
    const double   *values;  ///< A row for each of Reaction::read.
    /// For the result: a row for each of Reaction::changed, which holds zeros.
    double *rates;
    /**
     * Null, or rows of zeros for ∂rate_i/∂value_j, in row `i * read.size() +
     * j`. They only steer the solver: rough ones will do, and a reaction that
     * is slow may leave them zero.
     */
    double *derivatives;
  };

  /**
   * A rate of change of some tracers that depends on tracers at the same point.
   * It may be stiff. Half a step of all reactions is taken before and after
   * each step of the transport.
   */
  struct Reaction
  {
    /// The places in Problem::tracers of those that it changes.
    std::vector<unsigned int> changed;
    /// Those of the tracers that its rates depend on.
    std::vector<unsigned int> read;
    /// Fills in the rates. It may throw, and must not communicate.
    std::function<void(const ReactionSample &)> evaluate;
    /// A promise that the rates are zero wherever all that it reads are. Cells
    /// without those tracers then cost nothing.
    bool needs_tracers = false;
  };

  /**
   * The states of tracers with these @p values, of which an absent one is zero.
   * Mixing ratios need the @p density that carries them. All take one rule with
   * positive weights, so bounds and linear relations carry over. Collective.
   */
  std::vector<Cochain>
  reduce_tracers(const CellComplex        &complex,
                 TracerKind                kind,
                 const Cochain            &density,
                 const std::vector<Field> &values,
                 double                    time = 0);

  /**
   * The mixing ratio q of a @p tracer as if it were a density, for norms and
   * pictures. Its polynomials are the quotients at the Gauss points. With @p
   * of_means, its sub-cell means are the quotients of the masses instead: those
   * are what a limiter bounds. Collective.
   */
  Cochain
  mixing_ratio(const CellComplex &complex,
               const Cochain     &density,
               const Cochain     &tracer,
               bool               of_means = false);
} // namespace Mimetic
