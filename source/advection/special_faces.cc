#include "special_faces.h"

#include <mimetic/base/collective.h>
#include <mimetic/basis/polynomials.h>
#include <mimetic/basis/quadrature.h>
#include <mimetic/forms/cell_geometry.h>
#include <mimetic/kernels/tensor_product.h>

#include <algorithm>

namespace Mimetic
{
  namespace
  {
    /// The field that flows in through a face, at its Gauss points.
    class InflowOnFaces
    {
    public:
      InflowOnFaces(const CellComplex &complex, const Problem &problem)
        : problem(problem)
      {
        geometries.reserve(std::size_t(2) * complex.dim);
        for (unsigned int face = 0; face < 2 * complex.dim; ++face)
          {
            Grid grid =
              tensor_grid(complex.dim, gauss(complex.degree + 1).points);
            grid[face / 2] = {static_cast<double>(face % 2)};
            geometries.emplace_back(complex, grid, false);
          }
      }

      void
      evaluate(const BoundaryFace &face, std::vector<double> &values)
      {
        const auto   own   = problem.inflow_by_boundary.find(face.id);
        const Field &field = own == problem.inflow_by_boundary.end() ?
                               problem.inflow :
                               own->second;
        if (!field)
          return;
        CellGeometry &geometry = geometries[face.face];
        geometry.reinit(face.cell);
        field.evaluate(geometry.points.data(), values.size(), 0, values.data());
      }

    private:
      const Problem            &problem;
      std::vector<CellGeometry> geometries;
    };
  } // namespace

  SpecialFaces::SpecialFaces(const CellComplex   &complex,
                             const Problem       &problem,
                             const TraceExchange &exchange,
                             const FaceGather    &gather)
    : gather(gather)
    , dim(complex.dim)
    , coarse(gather.n_points)
    , fine(gather.n_points)
    , work(gather.n_points)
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

    collectively(complex.communicator, [&] {
      InflowOnFaces inflow(complex, problem);
      for (const BoundaryFace &face : complex.boundary_faces)
        {
          const TracePlace flux = reserve(face.cell, face.face);
          if (problem.walls.count(face.id) > 0)
            continue;
          openings.push_back(
            {exchange.place(face.cell, face.face), flux, work, work});
          inflow.evaluate(face, openings.back().inflow);
        }
    });

    for (const FaceLink &link : complex.face_links)
      if (link.level_difference != 0)
        mortars.push_back({exchange.place(link.cell, link.face),
                           exchange.place_behind(link),
                           reserve(link.cell, link.face),
                           link.level_difference > 0,
                           link.subface,
                           {}});
    n_slots = flux_slots.size();

    const std::vector<double> points = gauss(complex.degree + 1).points;
    for (unsigned int half = 0; half < 2; ++half)
      {
        std::vector<double> targets = points;
        for (double &x : targets)
          x = (x + half) / 2;
        to_half[half]   = lagrange_values(points, targets);
        from_half[half] = transpose(to_half[half]);
      }
  }

  TracePlace
  SpecialFaces::flux_place(const unsigned int cell,
                           const unsigned int face) const
  {
    return flux_places.at({cell, face});
  }

  void
  SpecialFaces::set_velocity(const Simd *normal_velocity)
  {
    const std::size_t size = gather.n_points;
    for (Opening &face : openings)
      for (unsigned int q = 0; q < size; ++q)
        face.velocity[q] =
          normal_velocity[face.own.slot * size + q][face.own.lane];
    for (Mortar &mortar : mortars)
      {
        read(mortar, normal_velocity);
        mortar.velocity = fine;
      }
  }

  void
  SpecialFaces::read(const Mortar &mortar, const Simd *traces)
  {
    const std::size_t     size   = gather.n_points;
    const unsigned short *behind = gather.points(mortar.other.orientation);
    const Simd           *own    = traces + mortar.own.slot * size;
    const Simd           *other  = traces + mortar.other.slot * size;
    for (unsigned int q = 0; q < size; ++q)
      {
        const unsigned int i = mortar.is_coarse ? q : behind[q];
        (mortar.is_coarse ? coarse : fine)[i] = own[q][mortar.own.lane];
        (mortar.is_coarse ? fine : coarse)[i] =
          other[behind[q]][mortar.other.lane];
      }
  }

  void
  SpecialFaces::add_flux(const Mortar   &mortar,
                         const FaceValue choice,
                         Simd           *traces)
  {
    Factors to_fine{}, to_coarse{};
    Extents extents{1, 1, 1};
    for (unsigned int a = 0; a + 1 < dim; ++a)
      {
        to_fine[a]   = &to_half[(mortar.subface >> a) & 1U];
        to_coarse[a] = &from_half[(mortar.subface >> a) & 1U];
        extents[a]   = to_half[0].rows;
      }
    read(mortar, traces);
    apply_tensor(to_fine, extents, coarse.data(), work.data());

    const std::size_t size = gather.n_points;
    for (unsigned int q = 0; q < size; ++q)
      {
        const double g         = mortar.velocity[q];
        const bool   from_fine = (g > 0) == (choice == FaceValue::upwind);
        fine[q] = g * (choice == FaceValue::mean ? 0.5 * (fine[q] + work[q]) :
                       from_fine                 ? fine[q] :
                                                   work[q]);
      }

    Simd *flux = traces + mortar.flux.slot * size;
    if (mortar.is_coarse)
      apply_tensor(to_coarse, extents, fine.data(), work.data());
    const unsigned short *behind = gather.points(mortar.other.orientation);
    for (unsigned int q = 0; q < size; ++q)
      flux[q][mortar.flux.lane] +=
        mortar.is_coarse ? -work[q] : fine[behind[q]];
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
            g * (leaves      ? traces[face.own.slot * size + q][face.own.lane] :
                 with_inflow ? face.inflow[q] :
                               0);
          traces[face.flux.slot * size + q][face.flux.lane] = flux;
          if (leaves)
            rates.left += flux;
          else
            rates.entered -= flux;
        }

    for (const Mortar &mortar : mortars)
      for (unsigned int q = 0; q < size; ++q)
        traces[mortar.flux.slot * size + q][mortar.flux.lane] = 0;
    for (const Mortar &mortar : mortars)
      add_flux(mortar, choice, traces);
    return rates;
  }
} // namespace Mimetic
