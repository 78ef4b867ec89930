#include "hanging_fluxes.h"

#include <mimetic/basis/polynomials.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "basis/quadrature.h"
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
          sides.push_back({true, own, flux_place, {}});
        sides.back().parts.push_back({other, link.subface});
        return;
      }

    // The way back: after a swap, each reversal is that of the other axis.
    const unsigned int o = link.orientation;
    own.orientation      = flux_place.orientation =
      o & 4U ? 4U | (o & 1U) << 1U | (o & 2U) >> 1U : o;
    other.orientation = 0;
    sides.push_back({false, other, flux_place, {{own, link.subface}}});
  }

  void
  HangingFluxes::read(const Simd      *traces,
                      const TracePlace place,
                      const double     factor,
                      double          *values) const
  {
    const unsigned short *points = gather.points(place.orientation);
    for (std::size_t q = 0; q < weights.size(); ++q)
      values[q] =
        factor * traces[place.slot * weights.size() + points[q]][place.lane];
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
                               const double *in,
                               Values       &out) const
  {
    Factors factors{};
    for (unsigned int a = 0; a < face_dim; ++a)
      factors[a] = &from_half[(part.subface >> a) & 1U];
    apply_tensor(factors, extents, in, out.data(), true);
  }

  std::vector<double>
  HangingFluxes::read_velocity(std::vector<Simd> traces,
                               TraceExchange    &exchange)
  {
    const std::size_t   size = weights.size();
    std::vector<double> velocity;
    for (const Side &side : sides)
      {
        velocity.resize(velocity.size() + side.n_rows() * size);
        double *row = &velocity[velocity.size() - (side.n_rows() - 1) * size];
        read(traces.data(), side.coarse, 1, row);
        read(traces.data(), side.coarse, -1, flux.data());
        for (const Part &part : side.parts)
          {
            read(traces.data(), part.place, -1, row += size);
            add_from_part(part, row, flux);
          }
        if (side.is_coarse)
          write(flux, -1, side.coarse, traces.data());
      }

    // Only the coarse side sees all parts, so it sends the defect.
    exchange.share(traces.data());
    double *defect = velocity.data();
    for (const Side &side : sides)
      {
        read(traces.data(), side.coarse, 1, defect);
        defect += side.n_rows() * size;
      }
    return velocity;
  }

  void
  HangingFluxes::compute(const FaceValue choice,
                         const double   *velocity,
                         Simd           *traces)
  {
    const double      upwinding = choice == FaceValue::mean   ? 0 :
                                  choice == FaceValue::upwind ? 1 :
                                                                -1;
    const double      share     = 1. / (1U << face_dim);
    const std::size_t size      = weights.size();
    const auto        product   = [](const Values &a, const double *b) {
      return std::inner_product(a.begin(), a.end(), b, 0.);
    };

    for (const Side &side : sides)
      {
        const double *defect = velocity, *own = defect + size, *g = own;
        velocity += side.n_rows() * size;

        read(traces, side.coarse, 1, coarse.data());
        std::fill(flux.begin(), flux.end(), 0.);
        double mean = 0;
        for (const Part &part : side.parts)
          {
            g += size;
            read(traces, part.place, 1, fine.data());
            to_part(part, coarse, interpolated);
            mean += share * product(weights, fine.data());
            for (std::size_t q = 0; q < size; ++q)
              fine[q] = g[q] * fine[q] + upwinding * std::abs(g[q]) *
                                           (interpolated[q] - fine[q]);
            if (side.is_coarse)
              add_from_part(part, fine.data(), flux);
          }

        if (side.is_coarse)
          {
            const double total = std::accumulate(defect, defect + size, 0.);
            for (std::size_t q = 0; q < size; ++q)
              flux[q] +=
                own[q] * coarse[q] + mean * (defect[q] - weights[q] * total);
          }
        else
          {
            const double missed = share * product(coarse, defect);
            for (std::size_t q = 0; q < size; ++q)
              flux[q] = fine[q] + g[q] * interpolated[q] + weights[q] * missed;
          }
        write(flux, side.is_coarse ? 0.5 : -0.5, side.flux, traces);
      }
  }

  void
  HangingFluxes::write_jumps(Simd *traces)
  {
    const double share = 1. / (1U << face_dim);
    for (const Side &side : sides)
      {
        read(traces, side.coarse, 1, coarse.data());
        std::fill(flux.begin(), flux.end(), 0.);
        for (const Part &part : side.parts)
          {
            read(traces, part.place, 1, fine.data());
            to_part(part, coarse, interpolated);
            for (std::size_t q = 0; q < fine.size(); ++q)
              fine[q] =
                (interpolated[q] - fine[q]) * (side.is_coarse ? weights[q] : 1);
            if (side.is_coarse)
              add_from_part(part, fine.data(), flux);
          }
        for (std::size_t q = 0; q < flux.size(); ++q)
          flux[q] = side.is_coarse ? -share * flux[q] / weights[q] : fine[q];
        write(flux, 0.5, side.flux, traces);
      }
  }

  void
  HangingFluxes::write_diffusive_fluxes(Simd *offers)
  {
    const double share = 1. / (1U << face_dim);
    for (const Side &side : sides)
      {
        read(offers, side.coarse, 1, coarse.data());
        for (std::size_t q = 0; q < coarse.size(); ++q)
          coarse[q] /= weights[q];
        std::fill(flux.begin(), flux.end(), 0.);
        for (const Part &part : side.parts)
          {
            read(offers, part.place, 1, fine.data());
            to_part(part, coarse, interpolated);
            for (std::size_t q = 0; q < fine.size(); ++q)
              fine[q] -= share * weights[q] * interpolated[q];
            if (side.is_coarse)
              add_from_part(part, fine.data(), flux);
          }
        write(side.is_coarse ? flux : fine,
              side.is_coarse ? -0.5 : 0.5,
              side.flux,
              offers);
      }
  }
} // namespace Mimetic
