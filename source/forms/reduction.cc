#include <mimetic/forms/reduction.h>

#include "base/ranks.h"
#include "cell_loop.h"
#include "cell_reduction.h"
#include "field_reduction.h"
#include "left_out_cells.h"
#include "local_field.h"
#include "measured_complex.h"
#include "range.h"
#include "shared_volumes.h"
#include "sharp_reduction.h"

namespace Mimetic
{
  namespace
  {
    Cochain
    reduce_by_rules(const CellComplex &complex,
                    const Form         form,
                    FieldReduction     reduction,
                    const double       time)
    {
      double     scale = 0;
      const auto fill  = [&](const unsigned int cell, double *values) {
        reduction.reduce(cell, time, scale, values);
      };
      const FormSpace &space = complex.space(reduction.lattice.k);
      // Cells disagree where a field jumps at a periodic seam, and on a flux
      // where a surface kinks. Their order must not decide.
      return form == Form::density ? assign_cells(complex, space, fill) :
                                     mean_of_cells(complex, space, fill);
    }

    /// The same for a density, which may be a sum of very many spots.
    Cochain
    reduce_locally(const CellComplex &complex,
                   const Field       &field,
                   const double       time)
    {
      LocalField                    local(complex, field, time);
      std::optional<FieldReduction> reduction;
      double                        scale = 0;
      return assign_cells(complex,
                          complex.space(complex.dim),
                          [&](const unsigned int cell, double *values) {
                            if (local.move_to(cell))
                              reduction.emplace(exact_reduction(complex,
                                                                Form::density,
                                                                local.field()));
                            reduction->reduce(cell, time, scale, values);
                          });
    }

    /// In a faint tail, the rules err by round-off of either sign.
    void
    remove_negative_rounding(Cochain &integrals)
    {
      Range range = empty_range();
      for (const double integral : integrals)
        include(range, integral);
      range = global_range(range, integrals.get_mpi_communicator());
      if (range.min < 0 && range.min > -1e-11 * range.max)
        for (double &integral : integrals)
          integral = std::max(integral, 0.);
    }

    Cochain
    reduce_density(const CellComplex &complex,
                   const Field       &field,
                   const double       time)
    {
      const FormSpace &space     = complex.space(complex.dim);
      Cochain          integrals = has_own_means(field) ?
                                     space.make_cochain() :
                                     reduce_locally(complex, field, time);
      if (needs_care(field))
        {
          const std::vector<CellMeans> found =
            careful_means(complex, {{&field, integrals.l1_norm()}}, time);
          if (over_ranks(MPI_SUM, found.size(), complex.communicator) > 0)
            {
              const auto volumes = shared_volumes(complex);
              for (const CellMeans &cell : found)
                set_means(space, cell, *volumes, integrals);
            }
        }
      remove_negative_rounding(integrals);
      if (complex.left_out)
        complex.left_out->bring_to_water(
          complex, field, time, *shared_volumes(complex), integrals);
      return integrals;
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
    if (const MeasuredComplex *const measured = as_measured(complex);
        measured != nullptr && form == Form::density)
      {
        Cochain masses = measured->means_with_shore(field, time);
        measured->weigh(masses);
        return masses;
      }
    if (form == Form::density)
      return reduce_density(complex, field, time);
    return reduce_by_rules(complex,
                           form,
                           exact_reduction(complex, form, field),
                           time);
  }

  Cochain
  sub_cell_volumes(const CellComplex &complex)
  {
    if (const MeasuredComplex *const measured = as_measured(complex))
      {
        Cochain volumes = complex.space(complex.dim).make_cochain();
        volumes         = 1;
        measured->weigh(volumes);
        return volumes;
      }
    return reduce_by_rules(complex,
                           Form::density,
                           volume_reduction(complex),
                           0);
  }
} // namespace Mimetic
