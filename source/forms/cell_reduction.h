#pragma once

#include <mimetic/base/field.h>
#include <mimetic/base/form.h>

#include <optional>
#include <vector>

#include "cell_geometry.h"

namespace Mimetic
{
  /// A way to integrate over the intervals between the sub-cell nodes.
  struct IntervalRule
  {
    /// Integrates the polynomial through @p n_points Gauss points of the cell.
    static IntervalRule
    interpolating(unsigned int p, unsigned int n_points);

    /// A Gauss rule with @p n_points on each interval. Its weights are
    /// positive.
    static IntervalRule
    composite(unsigned int p, unsigned int n_points);

    std::vector<double> points;
    /// From the values at the points to the integrals.
    Matrix integrals;
    /// From them to the two highest Legendre coefficients, if it interpolates.
    Matrix tail;
  };

  /**
   * The reduction of one component of a form, on one cell at a time, or on one
   * of its faces. It samples at the nodes in the Lagrange directions, so the
   * values on a face depend on that face alone. It shows the integrand to its
   * user; FieldReduction is the fast way from a field to the integrals.
   */
  class ComponentReduction
  {
  public:
    ComponentReduction(const CellComplex          &complex,
                       const Lattice              &lattice,
                       const Lattice::Component   &component,
                       IntervalRule                rule,
                       std::optional<unsigned int> face = {});

    /// Moves to a cell and evaluates the field there.
    void
    sample(unsigned int cell, const Field &field, double time);

    /// At a point, that component of the sampled form which has these edges.
    double
    pull_back(Form form, unsigned int edges, unsigned int point) const;

    /// Sets the #integrand to this component of the sampled form.
    void
    pull_back(Form form);

    /// Integrates the #integrand over the component's pieces.
    void
    integrate(double *integrals) const;

    Lattice::Component  component;
    Grid                grid;
    CellGeometry        geometry;
    std::vector<double> integrand;

  private:
    unsigned int        dim;
    IntervalRule        rule;
    unsigned int        n_components = 1;
    std::vector<double> field_values;
  };

  /// One reduction for each component of the lattice.
  std::vector<ComponentReduction>
  component_reductions(const CellComplex  &complex,
                       const Lattice      &lattice,
                       const IntervalRule &rule);

  /// Throws an InputError unless the field has the components of this form.
  void
  check_components(const CellComplex &complex,
                   Form               form,
                   const Field       &field,
                   const char        *name);
} // namespace Mimetic
