#pragma once

#include <mimetic/advection/problem.h>

#include <map>

#include "block_rows.h"
#include "field_layout.h"

namespace Mimetic
{
  /**
   * What sources and reactions make of the masses in a FieldLayout, at time 0.
   * As in the steps, reactions see the means of the sub-cells. All members are
   * collective.
   */
  class LocalRates
  {
  public:
    /// The first two arguments have to outlive this object.
    LocalRates(const FieldLayout &layout,
               const Problem     &problem,
               const Cochain     &density);

    /// The rates at a @p state. Some may not be finite.
    Cochain
    at(const Cochain &state) const;

    /// Takes the Jacobian J at a @p state. Returns its largest diagonal entry.
    double
    linearize(const Cochain &state);

    /// Adds J times a @p change to a @p sum.
    void
    add_product(const Cochain &change, Cochain &sum) const;

    /// J for the moments of a @p cell, whose first one is this @p column.
    void
    add_rows(std::size_t cell, int column, BlockRows &rows) const;

    /// The middle of the sub-cell in which the value of a @p field is largest.
    Position
    peak_of(const Cochain &state, unsigned int field) const;

    /**
     * For each field, whether the reactions go on below zero along their
     * tangent there. That keeps an overshoot from the roots and poles which
     * rates tend to have on that side.
     */
    std::vector<bool> is_extended;
    /// For each sub-cell, what a value is multiplied by to be a mass.
    std::vector<double> weights;

  private:
    using Slopes =
      std::map<std::pair<unsigned int, unsigned int>, std::vector<double>>;

    /// Adds the rates of a @p reaction in a run of sub-cells, and its slopes
    /// unless they are null.
    void
    add_reaction(const Reaction &reaction,
                 std::size_t     first,
                 const Cochain  &state,
                 Cochain        &rates,
                 Slopes         *found) const;

    Cochain
    evaluate(const Cochain &state, Slopes *found) const;

    const FieldLayout    &layout;
    const Problem        &problem;
    Cochain               sources;
    std::vector<double>   densities;
    std::vector<Position> middles;
    /// By the field that changes and that which it reads, in each sub-cell.
    Slopes slopes;
  };
} // namespace Mimetic
