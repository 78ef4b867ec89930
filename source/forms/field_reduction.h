#pragma once

#include <mimetic/basis/lattice.h>

#include "cell_map.h"
#include "row_field.h"

namespace Mimetic
{
  /// Where one direction of a cell is sampled, and what becomes of the samples.
  struct LineRule
  {
    /// The kinds of rule. The last two are those of IntervalRule.
    enum Kind
    {
      nodes, ///< The values at the sub-cell nodes.
      interpolating,
      composite
    };

    /// The rule for degree @p p. It is computed once, and kept for good.
    static const LineRule &
    get(const CellComplex &complex,
        unsigned int       p,
        Kind               kind,
        unsigned int       n_points = 0);

    GridLine line;
    /// To the integrals over the intervals.
    Matrix integrals;
    /// To those, and then to the tail if the rule has one.
    LineMap with_tail;
    /// For each of these results, the factor that makes it a mean.
    std::vector<double> to_mean;
  };

  /**
   * Reduces a field cell by cell. In each direction it takes the first of some
   * rules that resolves the field, or else the last. No cell starts from
   * another's choice, so the partition does not matter.
   */
  class FieldReduction
  {
  public:
    /// A kind of rule, and its number of points.
    using Choice = std::pair<LineRule::Kind, unsigned int>;

    /// A rule resolves a field if its tail is below this @p resolution.
    FieldReduction(const CellComplex  &complex,
                   Form                form,
                   unsigned int        degree,
                   RowField            field,
                   std::vector<Choice> choices,
                   double              resolution = 0);

    /**
     * Writes a cell's degrees of freedom. The resolution is relative to
     * @p scale, which is first raised to the largest value sampled.
     */
    void
    reduce(unsigned int cell, double time, double &scale, double *values);

    const Lattice lattice;

  private:
    using Rules = std::array<const LineRule *, 3>;

    /// The pull-back of the field on the grid of the @p rules.
    const double *
    sample(const Rules &rules, unsigned int edges, double time);

    /// Writes the @p integrals, and returns the tail of each direction.
    std::array<double, 3>
    integrate(const Rules              &rules,
              const Lattice::Component &component,
              const double             *integrand,
              double                   *integrals);

    const LineRule &
    rule(unsigned int level);

    /// The rule to try after one that left this relative @p tail.
    unsigned int
    next_level(unsigned int level, double tail) const;

    const CellComplex                 &complex;
    const Form                         form;
    const RowField                     field;
    const std::vector<Choice>          choices;
    const double                       resolution;
    const LineRule                    &at_nodes;
    std::vector<const LineRule *>      known_rules;
    CellMap                            map;
    std::vector<double>                samples;
    std::array<std::vector<double>, 2> partial_sums;
  };

  /// The reduction that is exact to round-off for a smooth @p field, which has
  /// to outlive it.
  FieldReduction
  exact_reduction(const CellComplex &complex, Form form, const Field &field);

  /// That of the density 1.
  FieldReduction
  volume_reduction(const CellComplex &complex);
} // namespace Mimetic
