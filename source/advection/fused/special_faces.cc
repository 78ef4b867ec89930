#include "special_faces.h"

#include <mimetic/basis/polynomials.h>

#include <algorithm>

#include "advection/products/boundary_data.h"
#include "base/collective.h"
#include "basis/quadrature.h"
#include "forms/cell_geometry.h"
#include "gauss_point_density.h"
#include "kernels/tensor_product.h"

namespace Mimetic
{
  namespace
  {
    /**
     * The flux F g of the inflow g at the Gauss points of a face: that of the
     * polynomial with the same integrals over the sub-faces.
     */
    class InflowOnFaces
    {
    public:
      InflowOnFaces(const CellComplex &complex, const Problem &problem)
        : problem(problem)
        , dim(complex.dim)
      {
        const unsigned int p      = complex.degree;
        const IntervalRule rule   = inflow_rule(p);
        const auto         points = gauss(p + 1).points;
        to_samples                = lagrange_values(points, rule.points) *
                     inverse(weighted_rows(identity(p + 1)));
        to_moments = weighted_rows(edge_values(sub_cell_nodes(p), points)) *
                     rule.integrals;
        geometries = face_geometries(complex, rule.points);
      }

      /// The velocity and the result both have the weights of the face.
      std::vector<double>
      flux(const BoundaryFace &face, const std::vector<double> &velocity)
      {
        std::vector<double> result(velocity.size());
        const Field        &field = inflow_field(problem, face.id);
        if (!field)
          return result;
        CellGeometry &geometry = geometries[face.face];
        geometry.reinit(face.cell);
        std::vector<double> values(geometry.points.size()), fluxes = values;
        field.evaluate(geometry.points.data(), values.size(), 0, values.data());
        apply_on_face(to_samples, velocity, fluxes);
        for (std::size_t q = 0; q < values.size(); ++q)
          fluxes[q] *= values[q];
        apply_on_face(to_moments, fluxes, result);
        return result;
      }

    private:
      void
      apply_on_face(const Matrix              &matrix,
                    const std::vector<double> &in,
                    std::vector<double>       &out) const
      {
        apply_tensor(in_each_direction(dim - 1, matrix),
                     cube_extents(dim - 1, matrix.columns),
                     in.data(),
                     out.data());
      }

      const Problem            &problem;
      unsigned int              dim;
      Matrix                    to_samples, to_moments;
      std::vector<CellGeometry> geometries;
    };
  } // namespace

  SpecialFaces::SpecialFaces(const CellComplex   &complex,
                             const Problem       &problem,
                             const TraceExchange &exchange,
                             const FaceGather    &gather)
    : gather(gather)
    , hanging(complex.dim, complex.degree, gather)
  {
    // The special faces in one slot of traces share a slot of fluxes.
    std::map<unsigned int, unsigned int> flux_slots;
    const auto reserve = [&](const unsigned int cell, const unsigned int face) {
      TracePlace place = exchange.place(cell, face);
      place.slot =
        flux_slots.try_emplace(place.slot, exchange.n_slots + flux_slots.size())
          .first->second;
      return flux_places[{cell, face}] = place;
    };

    for (const BoundaryFace &face : complex.boundary_faces)
      {
        const TracePlace flux = reserve(face.cell, face.face);
        if (problem.walls.count(face.id) == 0)
          openings.push_back(
            {face, exchange.place(face.cell, face.face), flux, {}, {}});
      }

    for (const FaceLink &link : complex.face_links)
      if (link.level_difference != 0)
        hanging.add(link,
                    exchange.place(link.cell, link.face),
                    exchange.place_behind(link),
                    reserve(link.cell, link.face));
    n_slots = flux_slots.size();
  }

  TracePlace
  SpecialFaces::flux_place(const unsigned int cell,
                           const unsigned int face) const
  {
    return flux_places.at({cell, face});
  }

  void
  SpecialFaces::set_velocity(Simd *traces, TraceExchange &exchange)
  {
    const std::size_t size = gather.n_points;
    for (Opening &face : openings)
      {
        face.velocity.resize(size);
        face.inflow.resize(size);
        for (unsigned int q = 0; q < size; ++q)
          face.velocity[q] = traces[face.own.slot * size + q][face.own.lane];
      }
    hanging.set_velocity(traces, exchange);
  }

  void
  SpecialFaces::set_inflow(const CellComplex &complex, const Problem &problem)
  {
    collectively(complex.communicator, [&] {
      InflowOnFaces inflow(complex, problem);
      for (Opening &opening : openings)
        opening.inflow = inflow.flux(opening.face, opening.velocity);
    });
  }

  Budget
  SpecialFaces::compute(const FaceValue choice,
                        const double    sign,
                        const bool      with_inflow,
                        Simd           *traces)
  {
    const std::size_t size = gather.n_points;
    Budget            rates;
    for (const Opening &face : openings)
      for (unsigned int q = 0; q < size; ++q)
        {
          const double g      = face.velocity[q];
          const bool   leaves = sign * g > 0;
          const double flux =
            leaves      ? g * traces[face.own.slot * size + q][face.own.lane] :
            with_inflow ? face.inflow[q] :
                          0;
          traces[face.flux.slot * size + q][face.flux.lane] = flux;
          if (leaves)
            rates.left += flux;
          else
            rates.entered -= flux;
        }

    hanging.compute(choice, traces);
    return rates;
  }
} // namespace Mimetic
