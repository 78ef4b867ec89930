#include <mimetic/forms/norms.h>

#include <cmath>
#include <cstring>
#include <numeric>

#include "base/collective.h"
#include "base/compensated_sum.h"
#include "cell_loop.h"
#include "cell_reduction.h"
#include "kernels/simd.h"
#include "layout.h"
#include "quadrature_values.h"
#include "range.h"

namespace Mimetic
{
  namespace
  {
    /// Shows @p visit the QuadratureValues of each cell.
    template <typename Visit>
    void
    for_cell_values(const CellComplex &complex,
                    const Form         form,
                    const Cochain     &cochain,
                    const Field       &subtracted,
                    const double       time,
                    const Visit       &visit)
    {
      QuadratureValues points(complex, form, subtracted);
      visit_cells(complex,
                  complex.space(form_degree(form, complex.dim)),
                  cochain,
                  [&](const unsigned int cell, const double *dofs) {
                    points.sample(cell, dofs, time);
                    visit(points);
                  });
    }

    double
    weighted_total(const std::vector<Simd> &weights,
                   const std::vector<Simd> &values)
    {
      return sum_of_lanes(std::inner_product(
        weights.begin(), weights.end(), values.begin(), Simd{}));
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
    CompensatedSum    l1, l2;
    std::vector<Simd> sizes;
    for_cell_values(
      complex, form, cochain, exact, time, [&](const QuadratureValues &points) {
        const std::size_t n = points.weights.size();
        sizes.assign(n, Simd{});
        for (const std::vector<Simd> &component : points.values)
          for (std::size_t s = 0; s < n; ++s)
            sizes[s] += component[s] * component[s];
        l2.add(weighted_total(points.weights, sizes));
        auto *const numbers = reinterpret_cast<double *>(sizes.data());
        if (points.values.size() > 1)
          square_roots(numbers, n * simd_width, numbers);
        else
          for (std::size_t s = 0; s < n; ++s)
            sizes[s] = magnitude(points.values[0][s]);
        l1.add(weighted_total(points.weights, sizes));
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
      for_cell_values(
        complex, form, cochain, {}, 0, [&](const QuadratureValues &points) {
          sum.add(weighted_total(points.weights, points.values[0]));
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
    Range               range  = empty_range();
    const std::size_t   n      = density.locally_owned_size();
    const double *const masses = density.begin(), *const sizes =
                                                    volumes.begin();
    std::size_t i     = 0;
    Simd        least = Simd{} + range.min, most = Simd{} + range.max;
    for (; i + simd_width <= n; i += simd_width)
      {
        const Simd means = load_lanes(masses + i) / load_lanes(sizes + i);
        least            = smaller(means, least);
        most             = larger(means, most);
      }
    include(range, Range{-largest_lane(-least), largest_lane(most)});
    for (; i < n; ++i)
      include(range, density.local_element(i) / volumes.local_element(i));
    return global_range(range, density.get_mpi_communicator());
  }
} // namespace Mimetic
