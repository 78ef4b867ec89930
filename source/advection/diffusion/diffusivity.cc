#include "diffusivity.h"

#include <array>
#include <cmath>

#include "base/position.h"
#include "base/ranks.h"
#include "base/text.h"
#include "basis/quadrature.h"
#include "forms/cell_geometry.h"
#include "forms/cell_loop.h"
#include "kernels/diffusion_kernel.h"

namespace Mimetic
{
  namespace
  {
    /// The parts of ∇ξ_a across the unit vector @p up, and along it.
    std::array<Position, 2>
    gradient_parts(const Frame &frame, const unsigned int a, const Position &up)
    {
      const Position normal =
        cross(frame.tangents[(a + 1) % 3], frame.tangents[(a + 2) % 3]);
      Position across      = scaled(1 / dot(normal, frame.tangents[a]), normal);
      const Position along = scaled(dot(across, up), up);
      for (unsigned int i = 0; i < 3; ++i)
        across[i] -= along[i];
      return {across, along};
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

  Diffusivity::Diffusivity(const CellBatches &cells,
                           Field              kappa,
                           const Field       &vertical)
    : cells(cells)
    , field(std::move(kappa))
    , batch_size(symmetric_entry(cells.complex.dim, 0) * cells.cell_size)
    , metrics(field.n_components,
              std::vector<Simd>(cells.n_batches * batch_size))
    , tensors(metrics[0])
  {
    collectively(cells.complex.communicator, [&] { find_metrics(vertical); });
    if (!field.depends_on_time)
      move_to(0);
  }

  void
  Diffusivity::find_metrics(const Field &vertical)
  {
    const unsigned int  dim     = cells.complex.dim;
    const std::size_t   n       = cells.cell_size;
    const Rule          rule    = gauss(cells.complex.degree + 1);
    const auto          weights = tensor_weights(dim, rule.weights);
    CellGeometry        geometry(cells.complex, tensor_grid(dim, rule.points));
    std::vector<double> ups(3 * n);
    for (unsigned int cell = 0; cell < cells.complex.n_cells; ++cell)
      {
        geometry.reinit(cell);
        points.insert(points.end(),
                      geometry.points.begin(),
                      geometry.points.end());
        if (metrics.size() > 1)
          vertical.evaluate(geometry.points.data(), n, 0, ups.data());
        for (std::size_t q = 0; q < n; ++q)
          {
            Position up{ups[3 * q], ups[3 * q + 1], ups[3 * q + 2]};
            if (metrics.size() > 1)
              up = scaled(1 / std::sqrt(dot(up, up)), up);
            const Frame                           &frame = geometry.frames[q];
            std::array<std::array<Position, 2>, 3> parts{};
            for (unsigned int a = 0; a < dim; ++a)
              {
                parts[a] = gradient_parts(frame, a, up);
                for (unsigned int b = 0; b <= a; ++b)
                  for (std::size_t c = 0; c < metrics.size(); ++c)
                    metrics[c][cell / simd_width * batch_size +
                               symmetric_entry(a, b) * n +
                               q][cell % simd_width] =
                      weights[q] * frame.volume * dot(parts[a][c], parts[b][c]);
              }
          }
      }
  }

  double
  Diffusivity::load_batch(const unsigned int batch, const double time)
  {
    const std::size_t       n = cells.cell_size, width = metrics.size();
    const std::vector<Simd> kappa =
      diffusivity_on_batch(cells.complex, field, points, batch, time);
    const unsigned int dim   = cells.complex.dim;
    const std::size_t  first = batch * batch_size;
    Simd               largest{};
    for (std::size_t q = 0; q < n; ++q)
      {
        Simd sum{};
        for (unsigned int a = 0; a < dim; ++a)
          for (unsigned int b = 0; b <= a; ++b)
            {
              const std::size_t at    = first + symmetric_entry(a, b) * n + q;
              Simd              entry = kappa[q * width] * metrics[0][at];
              if (width > 1)
                entry += kappa[q * width + 1] * metrics[1][at];
              tensors[at] = entry;
              sum += (a == b ? 1. : 2.) * magnitude(entry);
            }
        largest = larger(largest, sum * cells.inverse_mass[batch * n + q]);
      }
    return largest_lane(largest);
  }

  void
  Diffusivity::move_to(const double time)
  {
    if (last_time && (*last_time == time || !field.depends_on_time))
      return;
    rate = 0;
    collectively(cells.complex.communicator, [&] {
      for (unsigned int batch = 0; batch < cells.n_batches; ++batch)
        rate = std::max(rate, load_batch(batch, time));
    });
    rate      = over_ranks(MPI_MAX, rate, cells.complex.communicator);
    last_time = time;
    if (!field.depends_on_time)
      {
        metrics = decltype(metrics)();
        points  = decltype(points)();
      }
  }
} // namespace Mimetic
