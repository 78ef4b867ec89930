#include "mass_operator.h"

#include <deal.II/base/mpi.h>

#include <cmath>

#include "base/position.h"
#include "kernels/weighted_sum.h"

namespace Mimetic
{
  Form
  form_of(const Lattice &lattice)
  {
    return lattice.k == 0           ? Form::scalar :
           lattice.k == lattice.dim ? Form::density :
           lattice.k == 1           ? Form::circulation :
                                      Form::flux;
  }

  double
  metric_entry(const Frame       &frame,
               const Lattice     &lattice,
               const unsigned int edges_a,
               const unsigned int edges_b)
  {
    const Form form = form_of(lattice);
    return frame.volume * dot(frame.push_forward(form, lattice.dim, edges_a),
                              frame.push_forward(form, lattice.dim, edges_b));
  }

  MassOperator::MassOperator(const CellComplex &complex, const unsigned int k)
    : MassOperator(complex, Lattice(complex.dim, k, complex.degree))
  {}

  MassOperator::MassOperator(const CellComplex &complex, const Lattice &lattice)
    : complex(complex)
    , evaluator(lattice, tensor_grid(complex.dim, l2_rule(lattice.p).points))
  {
    const Rule         rule       = l2_rule(lattice.p);
    const auto         weights    = tensor_weights(complex.dim, rule.weights);
    const auto        &components = evaluator.lattice.components;
    const unsigned int n          = components.size();
    metric = CellValues(complex, evaluator.n_points * n * (n + 1) / 2);
    scratch.resize(evaluator.n_points * n);

    CellGeometry geometry(complex, tensor_grid(complex.dim, rule.points));
    for (unsigned int cell = 0; cell < complex.n_cells; ++cell)
      {
        geometry.reinit(cell);
        unsigned int entry = 0;
        for (unsigned int q = 0; q < evaluator.n_points; ++q)
          for (unsigned int a = 0; a < n; ++a)
            for (unsigned int b = a; b < n; ++b)
              metric.set(cell,
                         entry++,
                         weights[q] * metric_entry(geometry.frames[q],
                                                   evaluator.lattice,
                                                   components[a].edges,
                                                   components[b].edges));
      }
  }

  void
  MassOperator::test(const unsigned int batch, Simd *values, Simd *out) const
  {
    const unsigned int n_components = evaluator.lattice.components.size();
    const unsigned int n            = evaluator.n_points;
    const Simd        *g            = metric.batch(batch);
    if (n_components == 1)
      for (unsigned int q = 0; q < n; ++q)
        values[q] *= g[q];
    else if (n_components == 2)
      for (unsigned int q = 0; q < n; ++q, g += 3)
        {
          const Simd x = values[q], y = values[n + q];
          values[q]     = g[0] * x + g[1] * y;
          values[n + q] = g[1] * x + g[2] * y;
        }
    else
      for (unsigned int q = 0; q < n; ++q, g += 6)
        {
          const Simd x = values[q], y = values[n + q], z = values[2 * n + q];
          values[q]         = g[0] * x + g[1] * y + g[2] * z;
          values[n + q]     = g[1] * x + g[3] * y + g[4] * z;
          values[2 * n + q] = g[2] * x + g[4] * y + g[5] * z;
        }
    evaluator.integrate(values, out);
  }

  void
  MassOperator::apply(const unsigned int batch, const Simd *in, Simd *out) const
  {
    evaluator.evaluate(in, scratch.data());
    test(batch, scratch.data(), out);
  }

  double
  MassOperator::norm(const Cochain &cochain) const
  {
    const unsigned int n_components = evaluator.lattice.components.size();
    const unsigned int n            = evaluator.n_points;
    Simd               square{};
    visit_batches(complex,
                  complex.space(evaluator.lattice.k),
                  cochain,
                  [&](const unsigned int batch, const Simd *values) {
                    evaluator.evaluate(values, scratch.data());
                    const Simd *g = metric.batch(batch);
                    Simd        diagonal{}, mixed{};
                    if (n_components == 1)
                      diagonal = weighted_squares(g, scratch.data(), n);
                    else
                      for (unsigned int q = 0; q < n; ++q)
                        {
                          // These sums do not wait for those of other points.
                          Simd own{}, others{};
                          for (unsigned int a = 0; a < n_components; ++a)
                            {
                              const Simd x = scratch[a * n + q];
                              own += *g++ * x * x;
                              for (unsigned int b = a + 1; b < n_components;
                                   ++b)
                                others += *g++ * x * scratch[b * n + q];
                            }
                          diagonal += own;
                          mixed += others;
                        }
                    square += diagonal + 2 * mixed;
                  });
    return std::sqrt(
      dealii::Utilities::MPI::sum(sum_of_lanes(square), complex.communicator));
  }
} // namespace Mimetic
