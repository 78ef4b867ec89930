#include "hanging_fluxes.h"

#include <mimetic/basis/polynomials.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "basis/quadrature.h"
#include "forms/cell_geometry.h"
#include "kernels/tensor_product.h"

namespace Mimetic
{
  HangingFluxes::HangingFluxes(const unsigned int dim,
                               const unsigned int degree,
                               const FaceGather  &gather)
    : gather(gather)
    , face_dim(dim - 1)
    , weights(tensor_weights(face_dim, gauss(degree + 1).weights))
    , coarse(weights.size())
    , fine(coarse)
    , interpolated(coarse)
    , flux(coarse)
  {
    extents                          = cube_extents(face_dim, degree + 1);
    const std::vector<double> points = gauss(degree + 1).points;
    for (unsigned int half = 0; half < 2; ++half)
      {
        std::vector<double> targets = points;
        for (double &x : targets)
          x = (x + half) / 2;
        to_half[half]   = lagrange_values(points, targets);
        from_half[half] = transpose(to_half[half]);
      }
  }

  void
  HangingFluxes::add(const FaceLink &link,
                     TracePlace      own,
                     TracePlace      other,
                     TracePlace      flux_place)
  {
    if (link.level_difference > 0)
      {
        if (sides.empty() || sides.back().flux.slot != flux_place.slot ||
            sides.back().flux.lane != flux_place.lane)
          sides.push_back({true, own, flux_place, {}, coarse, coarse});
        sides.back().parts.push_back({other, link.subface, coarse});
        return;
      }

    // The way back: after a swap, each reversal is that of the other axis.
    const unsigned int o = link.orientation;
    own.orientation      = flux_place.orientation =
      o & 4U ? 4U | (o & 1U) << 1U | (o & 2U) >> 1U : o;
    other.orientation = 0;
    sides.push_back(
      {false, other, flux_place, {{own, link.subface, coarse}}, {}, coarse});
  }

  void
  HangingFluxes::read(const Simd      *traces,
                      const TracePlace place,
                      const double     factor,
                      Values          &values) const
  {
    const unsigned short *points = gather.points(place.orientation);
    for (std::size_t q = 0; q < values.size(); ++q)
      values[q] =
        factor * traces[place.slot * values.size() + points[q]][place.lane];
  }

  void
  HangingFluxes::write(const Values    &values,
                       const double     factor,
                       const TracePlace place,
                       Simd            *traces) const
  {
    const unsigned short *points = gather.points(place.orientation);
    for (std::size_t q = 0; q < values.size(); ++q)
      traces[place.slot * values.size() + points[q]][place.lane] =
        factor * values[q];
  }

  void
  HangingFluxes::to_part(const Part &part, const Values &in, Values &out) const
  {
    Factors factors{};
    for (unsigned int a = 0; a < face_dim; ++a)
      factors[a] = &to_half[(part.subface >> a) & 1U];
    apply_tensor(factors, extents, in.data(), out.data());
  }

  void
  HangingFluxes::add_from_part(const Part   &part,
                               const Values &in,
                               Values       &out) const
  {
    Factors factors{};
    for (unsigned int a = 0; a < face_dim; ++a)
      factors[a] = &from_half[(part.subface >> a) & 1U];
    apply_tensor(factors, extents, in.data(), out.data(), true);
  }

  void
  HangingFluxes::set_velocity(Simd *traces, TraceExchange &exchange)
  {
    for (Side &side : sides)
      {
        for (Part &part : side.parts)
          read(traces, part.place, -1, part.velocity);
        if (!side.is_coarse)
          continue;
        read(traces, side.coarse, 1, side.velocity);
        read(traces, side.coarse, -1, flux);
        for (const Part &part : side.parts)
          add_from_part(part, part.velocity, flux);
        write(flux, -1, side.coarse, traces);
      }

    // Only the coarse side sees all parts, so it sends the defect.
    exchange.start(traces);
    exchange.finish();
    for (Side &side : sides)
      read(traces, side.coarse, 1, side.defect);
  }

  void
  HangingFluxes::compute(const FaceValue choice, Simd *traces)
  {
    const double      upwinding = choice == FaceValue::mean   ? 0 :
                                  choice == FaceValue::upwind ? 1 :
                                                                -1;
    const double      share     = 1. / (1U << face_dim);
    const std::size_t size      = weights.size();
    const auto        product   = [](const Values &a, const Values &b) {
      return std::inner_product(a.begin(), a.end(), b.begin(), 0.);
    };

    for (const Side &side : sides)
      {
        read(traces, side.coarse, 1, coarse);
        std::fill(flux.begin(), flux.end(), 0.);
        double mean = 0;
        for (const Part &part : side.parts)
          {
            read(traces, part.place, 1, fine);
            to_part(part, coarse, interpolated);
            mean += share * product(weights, fine);
            for (std::size_t q = 0; q < size; ++q)
              fine[q] = part.velocity[q] * fine[q] +
                        upwinding * std::abs(part.velocity[q]) *
                          (interpolated[q] - fine[q]);
            if (side.is_coarse)
              add_from_part(part, fine, flux);
          }

        if (side.is_coarse)
          {
            const double total =
              std::accumulate(side.defect.begin(), side.defect.end(), 0.);
            for (std::size_t q = 0; q < size; ++q)
              flux[q] += side.velocity[q] * coarse[q] +
                         mean * (side.defect[q] - weights[q] * total);
          }
        else
          {
            const double missed = share * product(side.defect, coarse);
            for (std::size_t q = 0; q < size; ++q)
              flux[q] = fine[q] + side.parts[0].velocity[q] * interpolated[q] +
                        weights[q] * missed;
          }
        write(flux, side.is_coarse ? 0.5 : -0.5, side.flux, traces);
      }
  }
} // namespace Mimetic
