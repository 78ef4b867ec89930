#include <mimetic/forms/reduction.h>

#include <cmath>

#include "cell_loop.h"
#include "cell_reduction.h"

namespace Mimetic
{
  namespace
  {
    /**
     * Reduces a field cell by cell with the cheapest rule that resolves it: a
     * polynomial through the whole cell, a richer one, and at last a composite
     * rule. All give the same result to round-off where the first ones apply.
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
          for (unsigned int level = first_level;; ++level)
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
                  // Neighbors are alike, so skip a rule that has failed.
                  if (level + 1 < levels.size())
                    first_level = level;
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
              IntervalRule::interpolating(p, p + 7 + 6 * level) :
              IntervalRule::composite(p, std::max(8U, 32 / (p + 1))));
        return levels[level];
      }

      /// The integrals err far less than the last Legendre coefficients.
      static constexpr double resolution = 1e-12;

      const CellComplex                             &complex;
      const Lattice                                 &lattice;
      std::array<std::vector<ComponentReduction>, 4> levels;
      unsigned int                                   first_level = 0;
      double                                         scale       = 0;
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
    return assign_cells(complex,
                        space,
                        [&](const unsigned int cell, double *values) {
                          reduction.reduce(cell, form, field, time, values);
                        });
  }

  Cochain
  sub_cell_volumes(const CellComplex &complex)
  {
    return reduce(complex,
                  Form::density,
                  {1,
                   false,
                   [](const Position *, std::size_t n, double, double *values) {
                     std::fill_n(values, n, 1.);
                   }});
  }
} // namespace Mimetic
