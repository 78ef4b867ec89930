#include <mimetic/forms/reduction.h>

#include "cell_loop.h"
#include "cell_reduction.h"
#include "field_reduction.h"
#include "sharp_reduction.h"

namespace Mimetic
{
  namespace
  {
    /// Polynomials through the whole cell, and at last a composite rule.
    std::vector<FieldReduction::Choice>
    rules_for_any_field(const unsigned int p)
    {
      return {{LineRule::interpolating, p + 7},
              {LineRule::interpolating, p + 13},
              {LineRule::interpolating, p + 22},
              {LineRule::composite, std::max(8U, 32 / (p + 1))}};
    }

    Cochain
    reduce_by_rules(const CellComplex                  &complex,
                    const Form                          form,
                    RowField                            field,
                    const double                        time,
                    std::vector<FieldReduction::Choice> rules)
    {
      // The integrals err far less than the last Legendre coefficients.
      constexpr double resolution = 1e-12;
      FieldReduction   reduction(complex,
                               form,
                               complex.degree,
                               std::move(field),
                               std::move(rules),
                               resolution);
      double           scale = 0;
      const auto       fill  = [&](const unsigned int cell, double *values) {
        reduction.reduce(cell, time, scale, values);
      };
      const FormSpace &space = complex.space(reduction.lattice.k);
      // A surface's normal kinks between cells, so they disagree on a flux.
      if (form == Form::flux && complex.spacedim > complex.dim)
        return mean_of_cells(complex, space, fill);
      return assign_cells(complex, space, fill);
    }
  } // namespace

  Cochain
  reduce(const CellComplex &complex,
         const Form         form,
         const Field       &field,
         const double       time)
  {
    check_components(complex, form, field, "The field");
    if (!field)
      return complex.space(form_degree(form, complex.dim)).make_cochain();
    Cochain integrals = reduce_by_rules(
      complex, form, in_rows(field), time, rules_for_any_field(complex.degree));
    if (form == Form::density && field.structure && field.structure->levels)
      resolve_sharp_features(complex, field, integrals);
    return integrals;
  }

  Cochain
  sub_cell_volumes(const CellComplex &complex)
  {
    // Unless the cells are a surface, det J is a polynomial.
    const unsigned int exact =
      std::max(2U, complex.dim * complex.geometry_degree);
    auto rules = rules_for_any_field(complex.degree);
    if (complex.spacedim == complex.dim && exact <= rules[0].second)
      rules = {{LineRule::interpolating, exact}};
    const auto one = [](const double *, std::size_t n, double, double *values) {
      std::fill_n(values, n, 1.);
    };
    return reduce_by_rules(complex, Form::density, {1, one}, 0, rules);
  }
} // namespace Mimetic
