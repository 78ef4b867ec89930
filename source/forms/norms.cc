#include <mimetic/forms/norms.h>

#include <cmath>
#include <cstring>

#include "base/collective.h"
#include "base/compensated_sum.h"
#include "base/position.h"
#include "cell_reduction.h"
#include "field_sampler.h"
#include "kernels/simd.h"
#include "layout.h"
#include "mass_operator.h"
#include "range.h"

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
      const unsigned int  n       = weights.size();
      const unsigned int  width   = n_field_components(form, complex.spacedim);
      FieldSampler        sampler(complex, form, rule.points);
      std::vector<double> values, given(n * width);
      visit_cells(
        complex, space, cochain, [&](unsigned int cell, const double *dofs) {
          sampler.sample(cell, dofs, values);
          if (exact)
            exact.evaluate(sampler.geometry.points.data(),
                           n,
                           time,
                           given.data());
          for (unsigned int q = 0; q < n; ++q)
            {
              Position value{};
              for (unsigned int i = 0; i < width; ++i)
                value[i] =
                  values[q * sampler.n_components + i] - given[q * width + i];
              visit(weights[q] * sampler.geometry.frames[q].volume, value);
            }
        });
    }

    Simd
    load_lanes(const double *values)
    {
      Simd lanes;
      std::memcpy(&lanes, values, sizeof(lanes));
      return lanes;
    }

    /// Adds @p n values to a @p total. Each lane has a compensated sum of its
    /// own, by Knuth's two-sum.
    void
    add_up(const double *values, const std::size_t n, CompensatedSum &total)
    {
      Simd        sum{}, lost{};
      std::size_t i = 0;
      for (; i + simd_width <= n; i += simd_width)
        {
          const Simd term = load_lanes(values + i), next = sum + term,
                     taken = next - sum;
          lost += (sum - (next - taken)) + (term - taken);
          sum = next;
        }
      for (; i < n; ++i)
        total.add(values[i]);
      for (unsigned int lane = 0; lane < simd_width; ++lane)
        {
          total.add(sum[lane]);
          total.add(lost[lane]);
        }
    }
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
    if (form != Form::scalar && form != Form::density)
      throw everywhere(InputError("Only a scalar or a density has a mass."));
    check_layout(complex.space(form_degree(form, complex.dim)),
                 cochain,
                 "The form");

    CompensatedSum sum;
    if (form == Form::density)
      add_up(cochain.begin(), cochain.locally_owned_size(), sum);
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
    Range            range = empty_range();
    visit_cells(complex, space, scalar, [&](unsigned int, const double *dofs) {
      for (unsigned int i = 0; i < space.lattice.size; ++i)
        include(range, dofs[i]);
    });
    return global_range(range, complex.communicator);
  }

  Range
  mean_range(const Cochain &density, const Cochain &volumes)
  {
    if (density.get_partitioner() != volumes.get_partitioner())
      collectively(density.get_mpi_communicator(), [&] {
        if (density.locally_owned_size() != volumes.locally_owned_size())
          throw InputError("The density and the volumes differ in size. Take "
                           "both from the same complex.");
      });
    Range             range = empty_range();
    const std::size_t n     = density.locally_owned_size();
    std::size_t       i     = 0;
    Simd              least = Simd{} + range.min, most = Simd{} + range.max;
    for (; i + simd_width <= n; i += simd_width)
      {
        const Simd means =
          load_lanes(density.begin() + i) / load_lanes(volumes.begin() + i);
        least = smaller(means, least);
        most  = larger(means, most);
      }
    include(range, Range{-largest_lane(-least), largest_lane(most)});
    for (; i < n; ++i)
      include(range, density.local_element(i) / volumes.local_element(i));
    return global_range(range, density.get_mpi_communicator());
  }
} // namespace Mimetic
