#include <mimetic/forms/reduction.h>

#include <cmath>

#include "base/collective.h"
#include "cell_loop.h"
#include "cell_reduction.h"

namespace Mimetic
{
  namespace
  {
    /**
     * Reduces a field cell by cell with the cheapest rule that resolves it: a
     * polynomial through the whole cell, richer ones, and at last a composite
     * rule. Each cell chooses alone, so the partition does not matter.
     */
    class AdaptiveReduction
    {
    public:
      AdaptiveReduction(const CellComplex &complex, const Lattice &lattice)
        : complex(complex)
        , lattice(lattice)
      {}

      void
      reduce(const unsigned int cell,
             const Form         form,
             const Field       &field,
             const double       time,
             double            *values)
      {
        for (unsigned int c = 0; c < lattice.components.size(); ++c)
          for (unsigned int level = 0;; ++level)
            {
              ComponentReduction &reduction = rule(level)[c];
              reduction.sample(cell, field, time);
              reduction.pull_back(form);
              for (const double value : reduction.integrand)
                scale = std::max(scale, std::abs(value));
              if (level + 1 == levels.size() ||
                  reduction.unresolved() <= resolution * scale)
                {
                  reduction.integrate(values + reduction.component.offset);
                  break;
                }
            }
      }

    private:
      std::vector<ComponentReduction> &
      rule(const unsigned int level)
      {
        const unsigned int p = lattice.p;
        if (levels[level].empty())
          levels[level] = component_reductions(
            complex,
            lattice,
            level + 1 < levels.size() ?
              IntervalRule::interpolating(p, p + extra_points[level]) :
              IntervalRule::composite(p, std::max(8U, 32 / (p + 1))));
        return levels[level];
      }

      static constexpr std::array<unsigned int, 3> extra_points{7, 13, 22};
      /// The integrals err far less than the last Legendre coefficients.
      static constexpr double resolution = 1e-12;

      const CellComplex                             &complex;
      const Lattice                                 &lattice;
      std::array<std::vector<ComponentReduction>, 4> levels;
      double                                         scale = 0;
    };

  } // namespace

  Cochain
  reduce(const CellComplex &complex,
         const Form         form,
         const Field       &field,
         const double       time)
  {
    check_components(complex, form, field, "The field");
    const FormSpace &space = complex.space(form_degree(form, complex.dim));
    if (!field)
      return space.make_cochain();
    AdaptiveReduction reduction(complex, space.lattice);
    const auto        fill = [&](const unsigned int cell, double *values) {
      reduction.reduce(cell, form, field, time, values);
    };
    // On a surface the normal kinks between cells, so they disagree on a flux.
    if (form == Form::flux && complex.spacedim > complex.dim)
      return mean_of_cells(complex, space, fill);
    return assign_cells(complex, space, fill);
  }

  Cochain
  sub_cell_volumes(const CellComplex &complex)
  {
    // Unless the cells are a surface, det J is a polynomial.
    const unsigned int dim   = complex.dim,
                       exact = std::max(2U, dim * complex.geometry_degree);
    const Field one{
      1, false, [](const Position *, std::size_t n, double, double *values) {
        std::fill_n(values, n, 1.);
      }};
    if (complex.spacedim > dim || exact > complex.degree + 7)
      return reduce(complex, Form::density, one);

    const FormSpace   &space = complex.space(dim);
    ComponentReduction reduction(complex,
                                 space.lattice,
                                 space.lattice.components[0],
                                 IntervalRule::interpolating(complex.degree,
                                                             exact));
    return assign_cells(complex,
                        space,
                        [&](const unsigned int cell, double *values) {
                          reduction.sample(cell, one, 0);
                          reduction.pull_back(Form::density);
                          reduction.integrate(values);
                        });
  }
} // namespace Mimetic
