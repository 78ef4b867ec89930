#include <deal.II/base/mpi.h>

#include <mimetic/basis/polynomials.h>
#include <mimetic/forms/indicator.h>

#include <algorithm>
#include <cmath>

#include "basis/quadrature.h"
#include "cell_loop.h"
#include "field_sampler.h"
#include "kernels/tensor_product.h"
#include "link_values.h"

namespace Mimetic
{
  namespace
  {
    /// Half the largest distance between each cell's mean and a neighbor's.
    std::vector<double>
    half_jumps(const CellComplex         &complex,
               const unsigned int         n_components,
               const std::vector<double> &means)
    {
      const std::vector<double> behind =
        values_behind_links(complex, n_components, means);
      std::vector<double> jumps(complex.n_cells);
      const double       *other = behind.data();
      for (const FaceLink &link : complex.face_links)
        {
          double square = 0;
          for (std::size_t c = 0; c < n_components; ++c)
            square += std::pow(
              means[std::size_t(link.cell) * n_components + c] - *other++, 2);
          jumps[link.cell] = std::max(jumps[link.cell], std::sqrt(square) / 2);
        }
      return jumps;
    }
  } // namespace

  Roughness
  roughness(const CellComplex &complex, const Form form, const Cochain &cochain)
  {
    const unsigned int dim   = complex.dim;
    const FormSpace   &space = complex.space(form_degree(form, dim));
    // The highest degree that the space has in every component and direction.
    const unsigned int top = complex.degree + (space.lattice.k == 0 ? 1 : 0);

    const Rule   rule = gauss(top + 1);
    FieldSampler sampler(complex, form, rule.points);
    const Matrix analysis =
      transpose(legendre_values(top + 1, rule.points)) * diagonal(rule.weights);
    const Factors factors = in_each_direction(dim, analysis);

    const std::size_t  n = sampler.geometry.points.size();
    const unsigned int n_components =
      n_field_components(form, complex.spacedim);
    std::vector<double> values, modes(n);
    std::vector<double> field(n_components * n), means;
    double              largest_square = 0;
    Roughness           result{std::vector<double>(complex.n_cells),
                     std::pow(2., std::max(top, 1U))};

    visit_cells(
      complex, space, cochain, [&](const unsigned int cell, const double *own) {
        sampler.sample(cell, own, values);
        for (std::size_t q = 0; q < n; ++q)
          {
            const double *value  = &values[q * sampler.n_components];
            double        square = 0;
            for (std::size_t i = 0; i < n_components; ++i)
              {
                field[i * n + q] = value[i];
                square += value[i] * value[i];
              }
            largest_square = std::max(largest_square, square);
          }

        double energy = 0;
        for (std::size_t i = 0; i < n_components; ++i)
          {
            apply_tensor(factors,
                         sampler.geometry.extents,
                         &field[i * n],
                         modes.data());
            means.push_back(modes[0]);
            for (std::size_t m = 0; m < n; ++m)
              if (m % (top + 1) == top || m / (top + 1) % (top + 1) == top ||
                  m / (top + 1) / (top + 1) == top)
                energy += modes[m] * modes[m];
          }
        result.cells[cell] = std::sqrt(energy);
      });

    if (top == 0)
      result.cells = half_jumps(complex, n_components, means);
    const double scale = std::sqrt(
      dealii::Utilities::MPI::max(largest_square, complex.communicator));
    if (scale > 0)
      for (double &value : result.cells)
        value /= scale;
    return result;
  }
} // namespace Mimetic
