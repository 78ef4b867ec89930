#include "cell_metric.h"

#include <mimetic/basis/polynomials.h>

#include "base/position.h"
#include "base/ranks.h"
#include "base/text.h"
#include "basis/moments.h"
#include "forms/mass_operator.h"
#include "kernels/diffusion_kernel.h"
#include "kernels/tensor_product.h"

namespace Mimetic
{
  namespace
  {
    /// From the moments of degree p+1 to the Gauss values and the highest mode.
    Matrix
    to_diagonal_basis(const unsigned int p)
    {
      const auto   nodes = sub_cell_nodes(p);
      const Rule   exact = gauss(p + 2);
      const Matrix modes = transpose(legendre_values(p + 2, exact.points)) *
                           diagonal(exact.weights) *
                           lagrange_values(nodes, exact.points);
      Matrix matrix = lagrange_values(nodes, gauss(p + 1).points);
      ++matrix.rows;
      matrix.entries.insert(matrix.entries.end(),
                            modes.entries.end() - modes.columns,
                            modes.entries.end());
      return matrix * Moments(p).to_dofs[0];
    }
  } // namespace

  std::vector<Simd>
  diffusivity_on_batch(const CellComplex           &complex,
                       const Field                 &kappa,
                       const std::vector<Position> &points,
                       const unsigned int           batch,
                       const double                 time)
  {
    const std::size_t n       = points.size() / complex.n_cells,
                      width   = kappa.n_components;
    const std::size_t   count = n * n_lanes(complex, batch);
    const Position     *where = &points[batch * simd_width * n];
    std::vector<double> values(count * width);
    kappa.evaluate(where, count, time, values.data());
    std::vector<Simd> result(n * width);
    for (std::size_t i = 0; i < values.size(); ++i)
      {
        if (const Position &x = where[i / width]; !(values[i] >= 0))
          throw InputError(
            "The diffusivity is " + format_number(values[i], 6) + " at (" +
            format_number(x[0], 6) + ", " + format_number(x[1], 6) + ", " +
            format_number(x[2], 6) + ") and t = " + format_number(time, 6) +
            ". Keep it at zero or above, for instance with max(0, ...).");
        result[i % (n * width)][i / (n * width)] = values[i];
      }
    return result;
  }

  CellMetric::CellMetric(const CellComplex &complex,
                         const unsigned int k,
                         const Kind         kind,
                         Field              vertical)
    : lattice(complex.dim, k, complex.degree)
    , complex(complex)
    , kind(kind)
    , vertical(std::move(vertical))
    , n_points(n_entries(cube_extents(complex.dim, complex.degree + 1)))
    , n_components(lattice.components.size())
    , forth(to_diagonal_basis(complex.degree))
    , with_mean(identity(complex.degree + 1))
    , values(lattice.size)
    , products(lattice.size)
  {
    if (kind == Kind::inverse_mass)
      forth = transpose(inverse(forth));
    back = transpose(forth);

    const unsigned int n    = complex.degree + 1;
    const Rule         rule = gauss(n);
    ++with_mean.rows;
    with_mean.entries.insert(with_mean.entries.end(),
                             rule.weights.begin(),
                             rule.weights.end());
    for (const auto &component : lattice.components)
      {
        std::vector<unsigned int> &own = places.emplace_back();
        for (unsigned int i = 0; i < component.size; ++i)
          {
            const Extents place    = coordinates_of(i, component.extents);
            double        weight   = 1;
            bool          is_point = true;
            for (unsigned int a = 0; a < complex.dim; ++a)
              {
                weight *= place[a] < n ? rule.weights[place[a]] : 1;
                is_point &= place[a] < n;
              }
            unit_diagonal.push_back(kind == Kind::mass ? weight : 1 / weight);
            if (is_point)
              own.push_back(component.offset + i);
          }
      }
    for (const unsigned int i : places[0])
      point_weights.push_back(unit_diagonal[i]);
  }

  CellMetric::Samples
  CellMetric::sample(const unsigned int n_parts) const
  {
    const unsigned int dim = complex.dim;
    const Form form = lattice.k == 1 ? Form::circulation : form_of(lattice);
    const bool has_vertical =
      n_parts > 1 && (lattice.k == 1 || n_components > 1);
    CellGeometry          geometry(complex,
                          tensor_grid(dim, gauss(complex.degree + 1).points));
    Samples               result{{},
                   std::vector(n_parts,
                               CellValues(complex,
                                          symmetric_entry(n_components, 0) *
                                            n_points))};
    std::vector<Position> ups(n_points);
    for (unsigned int cell = 0; cell < complex.n_cells; ++cell)
      {
        geometry.reinit(cell);
        result.points.insert(result.points.end(),
                             geometry.points.begin(),
                             geometry.points.end());
        if (has_vertical)
          vertical.evaluate(geometry.points.data(), n_points, 0, ups[0].data());
        for (unsigned int q = 0; q < n_points; ++q)
          {
            const Frame &frame = geometry.frames[q];
            // The vectors that pull back are dual to those that push forward.
            const double factor =
              kind == Kind::mass ? frame.volume : 1 / frame.volume;
            std::array<Position, 3> vectors{};
            for (unsigned int a = 0; a < n_components; ++a)
              {
                const unsigned int edges = lattice.components[a].edges;
                vectors[a]               = kind == Kind::mass ?
                                             frame.push_forward(form, dim, edges) :
                                             frame.pull_back(form, dim, edges);
                for (unsigned int b = 0; b <= a; ++b)
                  {
                    const unsigned int at =
                      symmetric_entry(a, b) * n_points + q;
                    const double along = has_vertical ?
                                           dot(vectors[a], ups[q]) *
                                             dot(vectors[b], ups[q]) /
                                             dot(ups[q], ups[q]) :
                                           0;
                    result.matrices[0].set(
                      cell, at, factor * (dot(vectors[a], vectors[b]) - along));
                    if (has_vertical)
                      result.matrices[1].set(cell, at, factor * along);
                  }
              }
          }
      }
    return result;
  }

  void
  CellMetric::weigh(const Simd *matrices, Simd *weights) const
  {
    Simd *coupling = weights + lattice.size;
    for (unsigned int a = 0; a < n_components; ++a)
      {
        const Lattice::Component &component = lattice.components[a];
        apply_tensor(in_lagrange_directions(complex.dim, component, with_mean),
                     cube_extents(complex.dim, complex.degree + 1),
                     matrices + std::size_t(symmetric_entry(a, a)) * n_points,
                     weights + component.offset);
        for (unsigned int b = 0; b < a; ++b)
          for (unsigned int q = 0; q < n_points; ++q)
            *coupling++ =
              point_weights[q] * matrices[symmetric_entry(a, b) * n_points + q];
      }
    for (unsigned int i = 0; i < lattice.size; ++i)
      weights[i] *= unit_diagonal[i];
  }

  double
  CellMetric::visit_tensors(
    const Field                                           &kappa,
    const double                                           time,
    const std::function<void(unsigned int, const Simd *)> &visit)
  {
    const unsigned int n_parts = kappa ? kappa.n_components : 1;
    Simd               largest{};
    collectively(complex.communicator, [&] {
      if (samples.matrices.size() != n_parts)
        samples = sample(n_parts);
      std::vector<Simd> matrices(samples.matrices[0].size);
      for (unsigned int batch = 0; batch < n_batches(complex); ++batch)
        {
          const std::vector<Simd> factors =
            kappa ? diffusivity_on_batch(
                      complex, kappa, samples.points, batch, time) :
                    std::vector(n_points, Simd{} + 1);
          largest =
            larger(largest, largest_magnitude(factors.data(), factors.size()));
          std::fill(matrices.begin(), matrices.end(), Simd{});
          for (unsigned int part = 0; part < n_parts; ++part)
            for (std::size_t first = 0; first < matrices.size();
                 first += n_points)
              for (std::size_t q = 0; q < n_points; ++q)
                matrices[first + q] +=
                  factors[q * n_parts + part] *
                  samples.matrices[part].batch(batch)[first + q];
          visit(batch, matrices.data());
        }
    });
    if (!kappa || !kappa.depends_on_time)
      samples = {};
    return largest_lane(largest);
  }

  MetricWeights
  CellMetric::weights(const Field &kappa, const double time)
  {
    const unsigned int n_pairs = n_components * (n_components - 1) / 2;
    MetricWeights      result(complex, lattice.size + n_pairs * n_points);
    bool               is_coupled = false;
    const double       largest    = visit_tensors(
      kappa, time, [&](const unsigned int batch, const Simd *matrices) {
        weigh(matrices, result.batch(batch));
        const auto entry = [&](const unsigned int a, const unsigned int b) {
          return &matrices[std::size_t(symmetric_entry(a, b)) * n_points];
        };
        for (unsigned int a = 0; a < n_components; ++a)
          for (unsigned int b = 0; b < a; ++b)
            for (unsigned int q = 0; q < n_points && !is_coupled; ++q)
              is_coupled = any_lane(entry(a, b)[q] * entry(a, b)[q] >
                                    1e-24 * entry(a, a)[q] * entry(b, b)[q]);
      });
    if (!is_coupled && n_pairs > 0)
      {
        MetricWeights diagonals(complex, lattice.size);
        for (unsigned int batch = 0; batch < n_batches(complex); ++batch)
          std::copy_n(result.batch(batch),
                      lattice.size,
                      diagonals.batch(batch));
        result = std::move(diagonals);
      }
    result.largest_diffusivity =
      over_ranks(MPI_MAX, largest, complex.communicator);
    return result;
  }

  void
  CellMetric::apply(const CellValues  &weights,
                    const unsigned int batch,
                    const Simd        *in,
                    Simd              *out) const
  {
    const Simd *weight = weights.batch(batch);
    change_lagrange_basis(lattice, forth, in, values.data());
    for (unsigned int i = 0; i < lattice.size; ++i)
      products[i] = *weight++ * values[i];
    if (weights.size > lattice.size)
      for (unsigned int a = 0; a < n_components; ++a)
        for (unsigned int b = 0; b < a; ++b)
          for (unsigned int q = 0; q < n_points; ++q, ++weight)
            {
              const unsigned int i = places[a][q], j = places[b][q];
              products[i] += *weight * values[j];
              products[j] += *weight * values[i];
            }
    change_lagrange_basis(lattice, back, products.data(), out);
  }
} // namespace Mimetic
