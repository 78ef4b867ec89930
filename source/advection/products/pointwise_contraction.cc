#include "pointwise_contraction.h"

namespace Mimetic
{
  ReferenceVelocity::ReferenceVelocity(const CellComplex &complex,
                                       const Grid        &grid)
    : complex(complex)
    , grid(grid)
  {
    CellGeometry geometry(complex, grid);
    inverse_volume = CellValues(complex, geometry.points.size());
    for (unsigned int cell = 0; cell < complex.n_cells; ++cell)
      {
        geometry.reinit(cell);
        for (unsigned int q = 0; q < inverse_volume.size; ++q)
          inverse_volume.set(cell, q, 1 / geometry.frames[q].volume);
      }
  }

  CellValues
  ReferenceVelocity::evaluate(const FlowSnapshot              &flow,
                              const std::vector<unsigned int> &directions) const
  {
    const FormEvaluator evaluator(flow.lattice, grid);
    const unsigned int  n = evaluator.n_points;
    std::vector<Simd>   fluxes(n * complex.dim);
    CellValues          velocity(complex, n * directions.size());
    for (unsigned int batch = 0; batch < n_batches(complex); ++batch)
      {
        evaluator.evaluate(flow.fluxes.batch(batch), fluxes.data());
        Simd *out = velocity.batch(batch);
        for (const unsigned int a : directions)
          {
            const Simd  *flux = &fluxes[(complex.dim - 1 - a) * n];
            const double sign = flow.sign_across(a);
            for (unsigned int q = 0; q < n; ++q)
              *out++ = sign * flux[q] * inverse_volume.batch(batch)[q];
          }
      }
    return velocity;
  }
} // namespace Mimetic
