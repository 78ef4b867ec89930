#include "closedness.h"

#include <mimetic/forms/exterior_derivative.h>

#include <cmath>

#include "base/ranks.h"
#include "boundary_data.h"
#include "forms/field_reduction.h"
#include "kernels/cell_derivative.h"

namespace Mimetic
{
  namespace
  {
    /**
     * E α over α for a closed form. It leaves room for the error of the
     * reduction, and for the rounding of a long run before a restart.
     */
    constexpr double closed_to_round_off = 1e-10;
  } // namespace

  bool
  is_closed(const CellComplex &complex,
            const unsigned int k,
            const Cochain     &form)
  {
    return exterior_derivative(complex, k, form).linfty_norm() <=
           closed_to_round_off * form.linfty_norm();
  }

  bool
  has_closed_inflow(const CellComplex &complex,
                    const Problem     &problem,
                    const double       time)
  {
    const unsigned int p = complex.degree;
    const Lattice forms(complex.dim, form_degree(problem.form, complex.dim), p);
    const Lattice derivatives(complex.dim, forms.k + 1, p);
    const std::vector<FieldReduction::Choice> rules{
      {LineRule::interpolating, p + 7},
      {LineRule::interpolating, p + 13},
      {LineRule::interpolating, p + 22}};

    std::map<const Field *, FieldReduction> reductions;
    std::vector<double> values(forms.size), derivative(derivatives.size);
    double              largest = 0, defect = 0;
    const auto raise = [](double &bound, const std::vector<double> &by) {
      for (const double value : by)
        bound = std::isnan(value) ? HUGE_VAL : std::max(bound, std::abs(value));
    };
    try
      {
        for (const BoundaryFace &face : complex.boundary_faces)
          if (const Field &field = inflow_field(problem, face.id))
            {
              double scale = 0;
              reductions
                .try_emplace(&field,
                             complex,
                             problem.form,
                             p,
                             in_rows(field),
                             rules,
                             1e-12)
                .first->second.reduce(face.cell, time, scale, values.data());
              exterior_derivative(forms,
                                  derivatives,
                                  values.data(),
                                  derivative.data());
              raise(largest, values);
              raise(defect, derivative);
            }
      }
    catch (const std::exception &)
      {
        // The field has to exist on the boundary alone. If it fails there too,
        // the step says so.
        defect = HUGE_VAL;
      }
    largest = over_ranks(MPI_MAX, largest, complex.communicator);
    defect  = over_ranks(MPI_MAX, defect, complex.communicator);
    return std::isfinite(defect) && defect <= closed_to_round_off * largest;
  }
} // namespace Mimetic
