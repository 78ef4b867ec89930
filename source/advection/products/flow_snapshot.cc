#include "flow_snapshot.h"

#include <mimetic/basis/polynomials.h>

#include "base/collective.h"
#include "basis/quadrature.h"
#include "kernels/tensor_product.h"

namespace Mimetic
{
  FlowSnapshot::FlowSnapshot(const CellComplex &complex,
                             const unsigned int degree)
    : lattice(complex.dim, complex.dim - 1, degree)
    , fluxes(complex, lattice.size)
  {}

  FlowSnapshot::FlowSnapshot(const CellComplex &complex,
                             const Velocity    &velocity,
                             const unsigned int degree,
                             const double       time,
                             const double       sign)
    : FlowSnapshot(complex, degree)
  {
    const auto          shape = velocity.shape(complex, degree, time);
    std::vector<double> values(lattice.size);
    collectively(complex.communicator, [&] {
      for (unsigned int cell = 0; cell < complex.n_cells; ++cell)
        {
          shape(cell, values.data());
          for (unsigned int i = 0; i < lattice.size; ++i)
            fluxes.set(cell, i, sign * values[i]);
        }
    });
  }

  FaceOutflow::FaceOutflow(const CellComplex         &complex,
                           const FlowSnapshot        &flow,
                           const unsigned int         k,
                           const std::vector<double> &points)
    : flow(flow)
    , forms(complex.dim, k, complex.degree)
    , along{edge_values(sub_cell_nodes(flow.lattice.p), points),
            edge_values(sub_cell_nodes(flow.lattice.p),
                        gauss(complex.degree + 1).points)}
  {}

  std::vector<Simd>
  FaceOutflow::in_batch(const unsigned int batch, const unsigned int face) const
  {
    const unsigned int        direction = face / 2;
    const Lattice::Component &normal    = flow.across(direction);
    Matrix                    end(1, normal.extents[direction]);
    end(0, face % 2 * (end.columns - 1)) = outward_sign(forms.dim, face);
    std::vector<Simd> pieces(normal.size / end.columns), values;
    apply_along(end,
                direction,
                normal.extents,
                flow.fluxes.batch(batch) + normal.offset,
                pieces.data());

    Extents extents    = normal.extents;
    extents[direction] = 1;
    for (const auto &component : forms.components)
      if (!component.is_edge(direction))
        {
          Factors factors    = factors_of(forms.dim, component, along);
          factors[direction] = nullptr;
          std::size_t size   = 1;
          for (const Matrix *table : factors)
            size *= table != nullptr ? table->rows : 1;
          values.resize(values.size() + size);
          apply_tensor(factors,
                       extents,
                       pieces.data(),
                       &values[values.size() - size]);
        }
    return values;
  }

  std::vector<double>
  FaceOutflow::at(const BoundaryFace &face) const
  {
    const std::vector<Simd> all = in_batch(face.cell / simd_width, face.face);
    std::vector<double>     values(all.size());
    for (std::size_t i = 0; i < all.size(); ++i)
      values[i] = all[i][face.cell % simd_width];
    return values;
  }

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
  ReferenceVelocity::evaluate(const FlowSnapshot &flow) const
  {
    const FormEvaluator evaluator(flow.lattice, grid);
    const unsigned int  n = evaluator.n_points;
    std::vector<Simd>   fluxes(n * complex.dim);
    CellValues          velocity(complex, fluxes.size());
    for (unsigned int batch = 0; batch < n_batches(complex); ++batch)
      {
        evaluator.evaluate(flow.fluxes.batch(batch), fluxes.data());
        Simd *out = velocity.batch(batch);
        for (unsigned int a = 0; a < complex.dim; ++a)
          {
            const Simd  *flux = &fluxes[(complex.dim - 1 - a) * n];
            const double sign = flow.sign_across(a);
            for (unsigned int q = 0; q < n; ++q)
              *out++ = sign * flux[q] * inverse_volume.batch(batch)[q];
          }
      }
    return velocity;
  }

  CellValues
  faces_on_boundary(const CellComplex &complex)
  {
    CellValues flags(complex, 2 * complex.dim);
    for (const BoundaryFace &face : complex.boundary_faces)
      flags.set(face.cell, face.face, 1);
    return flags;
  }
} // namespace Mimetic
