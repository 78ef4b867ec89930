#include "hanging_fluxes.h"

#include <mimetic/basis/polynomials.h>

#include "basis/quadrature.h"

namespace Mimetic
{
  namespace
  {
    /// For the values at the Gauss points.
    HalvedFace
    face_of_points(const unsigned int face_dim, const unsigned int n)
    {
      const Rule rule = gauss(n);
      Rule       halves;
      for (unsigned int i = 0; i < 2 * n; ++i)
        {
          halves.points.push_back((rule.points[i % n] + (i < n ? 0 : 1)) / 2);
          halves.weights.push_back(rule.weights[i % n]);
        }
      const Matrix table = lagrange_values(rule.points, halves.points);
      return {face_dim,
              diagonal(std::vector(2 * n, 0.5)) * table,
              inverse(diagonal(rule.weights)) * transpose(table) *
                diagonal(halves.weights),
              rule.weights};
    }
  } // namespace

  HangingFluxes::HangingFluxes(const unsigned int dim,
                               const unsigned int degree,
                               const FaceGather  &gather)
    : gather(gather)
    , face(face_of_points(dim - 1, degree + 1))
    , of_traces(face.size, 1)
    , of_fluxes(face.weights)
    , values(face.size)
    , results(face.size)
  {
    for (std::size_t i = face.n_coarse; i < face.size; ++i)
      of_fluxes[i] *= -1;
  }

  void
  HangingFluxes::add(const FaceLink &link,
                     TracePlace      own,
                     TracePlace      other,
                     TracePlace      flux)
  {
    // All values are in the order of the coarse face's points. On the way
    // back, after a swap, each reversal is that of the other axis.
    const bool is_coarse = link.level_difference > 0;
    if (const unsigned int o = link.orientation; !is_coarse)
      {
        own.orientation = flux.orientation =
          o & 4U ? 4U | (o & 1U) << 1U | (o & 2U) >> 1U : o;
        other.orientation = 0;
      }
    const TracePlace   coarse = is_coarse ? own : other;
    const unsigned int number =
      numbers.try_emplace({coarse.slot, coarse.lane}, numbers.size())
        .first->second;
    const Indices none(face.size * simd_width, absent);
    batches.resize(n_batches_for(numbers.size()), {none, none});

    const unsigned int n    = face.embedding.columns;
    const auto         list = [&](Indices         &indices,
                          const TracePlace place,
                          const bool       is_fine) {
      for (unsigned int q = 0; q < face.n_coarse; ++q)
        {
          const std::size_t i =
            is_fine ? face.n_coarse + q % n + (link.subface & 1U) * n +
                        (q / n + (link.subface >> 1U) * n) * 2 * n :
                              q;
          indices[i * simd_width + number % simd_width] =
            (place.slot * face.n_coarse + gather.points(place.orientation)[q]) *
              simd_width +
            place.lane;
        }
    };
    Batch &batch = batches[number / simd_width];
    list(batch.traces, own, !is_coarse);
    list(batch.traces, other, is_coarse);
    list(batch.fluxes, flux, !is_coarse);
  }

  void
  HangingFluxes::read(const Indices             &indices,
                      const std::vector<double> &factors,
                      const Simd                *traces)
  {
    const auto *from = reinterpret_cast<const double *>(traces);
    for (std::size_t i = 0; i < face.size; ++i)
      {
        for (unsigned int lane = 0; lane < simd_width; ++lane)
          {
            const unsigned int index = indices[i * simd_width + lane];
            values[i][lane]          = index != absent ? from[index] : 0;
          }
        values[i] /= factors[i];
      }
  }

  void
  HangingFluxes::write(const Indices             &indices,
                       const std::vector<double> &factors,
                       Simd                      *traces) const
  {
    auto *const to = reinterpret_cast<double *>(traces);
    for (std::size_t i = 0; i < indices.size(); ++i)
      if (indices[i] != absent)
        to[indices[i]] =
          factors[i / simd_width] * results[i / simd_width][i % simd_width];
  }

  std::vector<Simd>
  HangingFluxes::read_velocity(std::vector<Simd> traces,
                               TraceExchange    &exchange)
  {
    // For each batch the flow, and then its excess. Only the coarse side sees
    // all parts, so it sends that.
    std::vector<Simd> velocity;
    for (const Batch &batch : batches)
      {
        read(batch.traces, of_fluxes, traces.data());
        velocity.insert(velocity.end(), values.begin(), values.end());
        velocity.resize(velocity.size() + face.n_coarse);
        face.find_excess(values.data(), results.data());
        write(batch.traces, of_traces, traces.data());
      }
    exchange.share(traces.data());
    Simd *end = velocity.data();
    for (const Batch &batch : batches)
      {
        read(batch.traces, of_traces, traces.data());
        end = std::copy_n(values.data(), face.n_coarse, end + face.size);
      }
    return velocity;
  }

  void
  HangingFluxes::compute(const double upwinding,
                         const Simd  *velocity,
                         Simd        *traces,
                         const bool   is_transposed)
  {
    for (const Batch &batch : batches)
      {
        read(batch.traces, of_traces, traces);
        face.find_mass_fluxes(upwinding,
                              velocity,
                              velocity + face.size,
                              values.data(),
                              results.data(),
                              is_transposed);
        write(batch.fluxes, of_fluxes, traces);
        velocity += face.size + face.n_coarse;
      }
  }

  void
  HangingFluxes::write_jumps(Simd *traces)
  {
    for (const Batch &batch : batches)
      {
        read(batch.traces, of_traces, traces);
        face.embed(values.data(), &results[face.n_coarse]);
        for (std::size_t i = face.n_coarse; i < face.size; ++i)
          results[i] = (face.n_parts * results[i] - values[i]) / 2;
        face.project(&results[face.n_coarse], results.data());
        for (std::size_t j = 0; j < face.n_coarse; ++j)
          results[j] /= -face.n_parts;
        write(batch.fluxes, of_traces, traces);
      }
  }

  void
  HangingFluxes::write_diffusive_fluxes(Simd *offers)
  {
    for (const Batch &batch : batches)
      {
        read(batch.traces, of_fluxes, offers);
        face.embed(values.data(), &results[face.n_coarse]);
        for (std::size_t i = face.n_coarse; i < face.size; ++i)
          results[i] = (results[i] + values[i]) / 2;
        face.project(&results[face.n_coarse], results.data());
        write(batch.fluxes, of_fluxes, offers);
      }
  }
} // namespace Mimetic
