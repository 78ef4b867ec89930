#include <mimetic/forms/norms.h>

#include <cmath>
#include <limits>

#include "base/compensated_sum.h"
#include "base/position.h"
#include "cell_reduction.h"
#include "mass_operator.h"

namespace Mimetic
{
  namespace
  {
    /// Calls `visit(weight, value)` for the form less @p exact, at each point.
    template <typename Visit>
    void
    for_quadrature_points(const CellComplex &complex,
                          const Form         form,
                          const Cochain     &cochain,
                          const Field       &exact,
                          const double       time,
                          const Visit       &visit)
    {
      const unsigned int  dim     = complex.dim;
      const FormSpace    &space   = complex.space(form_degree(form, dim));
      const Rule          rule    = l2_rule(complex.degree);
      const auto          weights = tensor_weights(dim, rule.weights);
      const FormEvaluator evaluator(space.lattice,
                                    tensor_grid(dim, rule.points));
      CellGeometry        geometry(complex, tensor_grid(dim, rule.points));

      const auto         &components = space.lattice.components;
      const unsigned int  n          = evaluator.n_points;
      const unsigned int  width = n_field_components(form, complex.spacedim);
      std::vector<double> values(n * components.size()), given(n * width);
      visit_cells(
        complex, space, cochain, [&](unsigned int cell, const double *dofs) {
          geometry.reinit(cell);
          evaluator.evaluate(dofs, values.data());
          if (exact)
            exact.evaluate(geometry.points.data(), n, time, given.data());
          for (unsigned int q = 0; q < n; ++q)
            {
              const Frame &frame = geometry.frames[q];
              Position     value{};
              for (unsigned int i = 0; i < width; ++i)
                value[i] = -given[q * width + i];
              for (unsigned int c = 0; c < components.size(); ++c)
                {
                  const Position basis =
                    frame.push_forward(form, dim, components[c].edges);
                  for (unsigned int i = 0; i < 3; ++i)
                    value[i] += values[c * n + q] * basis[i];
                }
              visit(weights[q] * frame.volume, value);
            }
        });
    }

    /// Collects a Range over all ranks.
    class RangeCollector
    {
    public:
      void
      add(const double value)
      {
        extremes = {std::min(extremes[0], value),
                    std::min(extremes[1], -value)};
      }

      Range
      result(MPI_Comm communicator)
      {
        MPI_Allreduce(
          MPI_IN_PLACE, extremes.data(), 2, MPI_DOUBLE, MPI_MIN, communicator);
        return {extremes[0], -extremes[1]};
      }

    private:
      std::array<double, 2> extremes{std::numeric_limits<double>::infinity(),
                                     std::numeric_limits<double>::infinity()};
    };
  } // namespace

  Norms
  error_norms(const CellComplex &complex,
              const Form         form,
              const Cochain     &cochain,
              const Field       &exact,
              const double       time)
  {
    check_components(complex, form, exact, "The exact solution");
    CompensatedSum l1, l2;
    for_quadrature_points(complex,
                          form,
                          cochain,
                          exact,
                          time,
                          [&](const double weight, const Position &value) {
                            l1.add(weight * std::sqrt(dot(value, value)));
                            l2.add(weight * dot(value, value));
                          });
    return {l1.total(complex.communicator),
            std::sqrt(l2.total(complex.communicator))};
  }

  double
  mass(const CellComplex &complex, const Form form, const Cochain &cochain)
  {
    CompensatedSum sum;
    if (form == Form::density)
      for (const double value : cochain)
        sum.add(value);
    else
      for_quadrature_points(complex,
                            form,
                            cochain,
                            {},
                            0,
                            [&](const double weight, const Position &value) {
                              sum.add(weight * value[0]);
                            });
    return sum.total(complex.communicator);
  }

  Range
  nodal_range(const CellComplex &complex, const Cochain &scalar)
  {
    const FormSpace &space = complex.space(0);
    RangeCollector   range;
    visit_cells(complex, space, scalar, [&](unsigned int, const double *dofs) {
      for (unsigned int i = 0; i < space.lattice.size; ++i)
        range.add(dofs[i]);
    });
    return range.result(complex.communicator);
  }

  Range
  mean_range(const Cochain &density, const Cochain &volumes)
  {
    RangeCollector range;
    for (unsigned int i = 0; i < density.locally_owned_size(); ++i)
      range.add(density.local_element(i) / volumes.local_element(i));
    return range.result(density.get_mpi_communicator());
  }
} // namespace Mimetic
