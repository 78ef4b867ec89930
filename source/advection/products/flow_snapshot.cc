#include "flow_snapshot.h"

#include <mimetic/basis/polynomials.h>

#include "base/collective.h"
#include "basis/quadrature.h"
#include "kernels/tensor_product.h"

namespace Mimetic
{
  FlowSnapshot::FlowSnapshot(const CellComplex &complex,
                             const Velocity    &velocity,
                             const unsigned int degree,
                             const double       time,
                             const double       sign)
    : lattice(complex.dim, complex.dim - 1, degree)
    , fluxes(complex, lattice.size)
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

  namespace
  {
    /// The outward flow at the degrees of freedom on one face.
    class FaceOutflow
    {
    public:
      FaceOutflow(const FlowSnapshot        &flow,
                  const Lattice             &lattice,
                  const std::vector<double> &node_points,
                  const unsigned int         face)
        : dofs(lattice.on_face(face))
        , values(dofs.size())
        , flow(flow)
        , lattice(lattice)
        , direction(face / 2)
        , end(1, flow.lattice.p + 2)
      {
        const auto nodes                     = sub_cell_nodes(flow.lattice.p);
        along                                = {edge_values(nodes, node_points),
                                                edge_values(nodes, gauss(lattice.p + 1).points)};
        end(0, face % 2 * (end.columns - 1)) = outward_sign(lattice.dim, face);
      }

      void
      evaluate(const unsigned int batch)
      {
        const auto &normal = flow.across(direction);
        Simd       *out    = values.data();
        for (const auto &component : lattice.components)
          if (!component.is_edge(direction))
            {
              Factors factors{};
              for (unsigned int a = 0; a < lattice.dim; ++a)
                factors[a] =
                  a == direction ? &end : &along[component.is_edge(a)];
              apply_tensor(factors,
                           normal.extents,
                           flow.fluxes.batch(batch) + normal.offset,
                           out);
              out += component.size / component.extents[direction];
            }
      }

      std::vector<unsigned int> dofs;
      std::vector<Simd>         values;

    private:
      const FlowSnapshot   &flow;
      const Lattice        &lattice;
      unsigned int          direction;
      Matrix                end;
      std::array<Matrix, 2> along;
    };
  } // namespace

  Upwinding::Upwinding(const CellComplex            &complex,
                       const FlowSnapshot           &flow,
                       const Lattice                &lattice,
                       const std::vector<double>    &node_points,
                       const std::set<unsigned int> &walls)
    : scores(complex, lattice.size)
    , prescribed(complex, lattice.size)
  {
    constexpr double open = 1, wall = 2;
    CellValues       kinds(complex, 2 * complex.dim);
    for (const BoundaryFace &face : complex.boundary_faces)
      kinds.set(face.cell, face.face, walls.count(face.id) != 0 ? wall : open);

    std::vector<FaceOutflow> faces;
    faces.reserve(kinds.size);
    for (unsigned int face = 0; face < kinds.size; ++face)
      faces.emplace_back(flow, lattice, node_points, face);

    const Simd one = Simd{} + 1;
    std::fill(scores.values.begin(), scores.values.end(), one);
    for (unsigned int batch = 0; batch < n_batches(complex); ++batch)
      {
        const Simd small =
          negligible_flow(flow.fluxes.batch(batch), flow.lattice.size);
        for (unsigned int f = 0; f < faces.size(); ++f)
          {
            FaceOutflow &face = faces[f];
            const Simd   kind = kinds.batch(batch)[f];
            face.evaluate(batch);
            for (unsigned int i = 0; i < face.dofs.size(); ++i)
              {
                const auto leaves = face.values[i] > small;
                scores.batch(batch)[face.dofs[i]] *=
                  upwind_score(face.values[i], small, kind != 0);
                const auto is_set = (kind == wall) | ((kind == open) & ~leaves);
                Simd      &flag   = prescribed.batch(batch)[face.dofs[i]];
                flag              = is_set ? one : flag;
              }
          }
      }
  }
} // namespace Mimetic
