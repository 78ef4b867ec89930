#include "cell_reduction.h"

#include <mimetic/basis/polynomials.h>

#include <string>

#include "base/collective.h"
#include "basis/quadrature.h"
#include "kernels/tensor_product.h"

namespace Mimetic
{
  namespace
  {
    Grid
    sampling_grid(const Lattice                    &lattice,
                  const Lattice::Component         &component,
                  const IntervalRule               &rule,
                  const std::optional<unsigned int> face)
    {
      Grid grid;
      for (unsigned int a = 0; a < lattice.dim; ++a)
        grid[a] =
          component.is_edge(a) ? rule.points : sub_cell_nodes(lattice.p);
      if (face)
        grid[*face / 2] = {static_cast<double>(*face % 2)};
      return grid;
    }
  } // namespace

  IntervalRule
  IntervalRule::interpolating(const unsigned int p, const unsigned int n_points)
  {
    const Rule   rule     = gauss(n_points);
    const Matrix legendre = legendre_values(n_points, rule.points);
    Matrix       tail(2, n_points);
    for (unsigned int i = 0; i < 2; ++i)
      for (unsigned int q = 0; q < n_points; ++q)
        tail(i, q) = rule.weights[q] * legendre(q, n_points - 1 - i);
    return {rule.points,
            lagrange_integrals(rule.points, sub_cell_nodes(p)),
            tail};
  }

  IntervalRule
  IntervalRule::composite(const unsigned int p, const unsigned int n_points)
  {
    const Rule rule = composite_gauss(sub_cell_nodes(p), n_points);
    Matrix     integrals(p + 1, rule.points.size());
    for (unsigned int q = 0; q < integrals.columns; ++q)
      integrals(q / n_points, q) = rule.weights[q];
    return {rule.points, integrals, {}};
  }

  ComponentReduction::ComponentReduction(const CellComplex        &complex,
                                         const Lattice            &lattice,
                                         const Lattice::Component &component,
                                         IntervalRule              rule,
                                         const std::optional<unsigned int> face)
    : component(component)
    , grid(sampling_grid(lattice, component, rule, face))
    , geometry(complex, grid)
    , integrand(geometry.points.size())
    , dim(lattice.dim)
    , rule(std::move(rule))
  {}

  void
  ComponentReduction::sample(const unsigned int cell,
                             const Field       &field,
                             const double       time)
  {
    geometry.reinit(cell);
    n_components = field.n_components;
    field_values.resize(integrand.size() * n_components);
    field.evaluate(geometry.points.data(),
                   integrand.size(),
                   time,
                   field_values.data());
  }

  double
  ComponentReduction::pull_back(const Form         form,
                                const unsigned int edges,
                                const unsigned int point) const
  {
    const Position vector = geometry.frames[point].pull_back(form, dim, edges);
    double         value  = 0;
    for (unsigned int c = 0; c < n_components; ++c)
      value += vector[c] * field_values[point * n_components + c];
    return value;
  }

  void
  ComponentReduction::pull_back(const Form form)
  {
    for (unsigned int q = 0; q < integrand.size(); ++q)
      integrand[q] = pull_back(form, component.edges, q);
  }

  void
  ComponentReduction::integrate(double *integrals) const
  {
    Factors factors{};
    for (unsigned int a = 0; a < dim; ++a)
      if (component.is_edge(a))
        factors[a] = &rule.integrals;
    apply_tensor(factors, geometry.extents, integrand.data(), integrals);
  }

  std::vector<ComponentReduction>
  component_reductions(const CellComplex  &complex,
                       const Lattice      &lattice,
                       const IntervalRule &rule)
  {
    std::vector<ComponentReduction> reductions;
    reductions.reserve(lattice.components.size());
    for (const auto &component : lattice.components)
      reductions.emplace_back(complex, lattice, component, rule);
    return reductions;
  }

  void
  check_components(const CellComplex &complex,
                   const Form         form,
                   const Field       &field,
                   const char        *name)
  {
    const unsigned int expected = n_field_components(form, complex.spacedim);
    if (field && field.n_components != expected)
      throw everywhere(InputError(
        std::string(name) + " has " + std::to_string(field.n_components) +
        " components. Give it " + std::to_string(expected) + "."));
  }
} // namespace Mimetic
