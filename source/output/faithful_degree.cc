#include "faithful_degree.h"

#include <mimetic/basis/polynomials.h>

#include <cmath>

#include "base/ranks.h"
#include "forms/field_sampler.h"
#include "kernels/tensor_product.h"

namespace Mimetic
{
  namespace
  {
    /// Whether interpolation at this @p degree keeps single precision.
    bool
    interpolates_faithfully(const CellComplex &complex,
                            const Form         form,
                            const CellValues  &cells,
                            const unsigned int degree)
    {
      // Equidistant interpolation errs most in its outermost intervals.
      const std::vector<double> probes{0.3 / degree, 0.43, 1 - 0.3 / degree};
      const std::vector<double> nodes = equidistant_points(degree);
      const Matrix              basis = lagrange_values(nodes, probes);
      FieldSampler              at_nodes(complex, form, nodes),
        at_probes(complex, form, probes);

      const Factors factors = in_each_direction(complex.dim, basis);
      const Extents extents = cube_extents(complex.dim, degree + 1);

      const unsigned int  n = at_nodes.n_components;
      std::vector<double> nodal, exact, component(n_entries(extents));
      std::vector<double> interpolated(27);
      double              error = 0, size = 0;
      for (unsigned int cell = 0; cell < complex.n_cells; ++cell)
        {
          at_nodes.sample(cells, cell, nodal);
          at_probes.sample(cells, cell, exact);
          for (unsigned int c = 0; c < n; ++c)
            {
              for (std::size_t q = 0; q < component.size(); ++q)
                {
                  component[q] = nodal[q * n + c];
                  size         = std::max(size, std::abs(component[q]));
                }
              apply_tensor(factors,
                           extents,
                           component.data(),
                           interpolated.data());
              for (std::size_t q = 0; q < exact.size() / n; ++q)
                error =
                  std::max(error, std::abs(interpolated[q] - exact[q * n + c]));
            }
        }
      error = over_ranks(MPI_MAX, error, complex.communicator);
      return error <= 5e-8 * over_ranks(MPI_MAX, size, complex.communicator);
    }
  } // namespace

  unsigned int
  faithful_degree(const CellComplex &complex,
                  const Form         form,
                  const CellValues  &cells)
  {
    constexpr unsigned int largest_degree = 20;
    constexpr double       most_points    = 4e5;

    const double n_cells =
      over_ranks(MPI_SUM, complex.n_cells, complex.communicator);
    unsigned int degree =
      std::max(complex.degree + (form == Form::density ? 0 : 1),
               complex.geometry_degree);
    while (degree + 2 <= largest_degree &&
           n_cells * std::pow(degree + 3, complex.dim) <= most_points &&
           !interpolates_faithfully(complex, form, cells, degree))
      degree += 2;
    return degree;
  }
} // namespace Mimetic
