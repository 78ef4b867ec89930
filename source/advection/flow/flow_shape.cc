#include "flow_shape.h"

#include <mimetic/basis/polynomials.h>

#include <algorithm>
#include <numeric>

#include "base/collective.h"
#include "basis/quadrature.h"
#include "forms/cell_loop.h"
#include "forms/range.h"
#include "kernels/cell_derivative.h"
#include "kernels/tensor_product.h"

namespace Mimetic
{
  FlowShape::FlowShape(CellBatches &cells)
    : divergence_term(cells.n_batches)
    , face_totals(cells.finds_flux.size())
    , cells(cells)
    , lattice(cells.complex.dim, cells.complex.dim - 1, cells.complex.degree)
    , node_moments(weighted_rows(lagrange_values(sub_cell_nodes(lattice.p),
                                                 gauss(lattice.p + 1).points)))
    , arena(cells.n_batches * cells.cell_size * lattice.dim + cells.traces_size)
    , fluxes(lattice.size)
    , across(lattice.size)
    , along(cells.cell_size)
  {
    on_lines = arena.take(cells.n_batches * cells.cell_size * lattice.dim);
    on_faces = arena.take(cells.traces_size);
  }

  void
  FlowShape::load(const Velocity::CellFluxes &shape)
  {
    const CellComplex  &complex = cells.complex;
    std::vector<double> of_cell(lattice.size);
    Simd                fastest{};
    convergence                             = {};
    thread_local unsigned long long n_loads = 0;
    number                                  = ++n_loads;
    collectively(complex.communicator, [&] {
      for (unsigned int batch = 0; batch < cells.n_batches; ++batch)
        {
          if (n_lanes(complex, batch) < simd_width)
            std::fill(fluxes.begin(), fluxes.end(), Simd{});
          for (unsigned int lane = 0; lane < n_lanes(complex, batch); ++lane)
            {
              shape(batch * simd_width + lane, of_cell.data());
              for (unsigned int i = 0; i < lattice.size; ++i)
                fluxes[i][lane] = of_cell[i];
            }
          for (unsigned int a = 0; a < lattice.dim; ++a)
            load_direction(a, batch);
          load_divergence(batch);
          fastest = larger(fastest,
                           crossing_rates(cells,
                                          batch,
                                          on_lines + batch * lattice.dim *
                                                       cells.cell_size,
                                          on_faces + batch * cells.faces_size));
        }
    });

    Range faces{0,
                largest_lane(largest_magnitude(
                  on_faces, cells.n_batches * cells.faces_size))},
      rates{0, largest_lane(fastest)};
    make_global({&faces, &rates, &convergence}, complex.communicator);
    largest_flux  = faces.max;
    crossing_rate = rates.max;

    cells.exchange.share(on_faces);
    match_faces();
    if (complex.has_hanging_faces)
      on_hanging_faces =
        cells.hanging.read_velocity({on_faces, on_faces + cells.traces_size},
                                    cells.exchange);
  }

  void
  FlowShape::load_direction(const unsigned int direction,
                            const unsigned int batch)
  {
    const unsigned int n         = lattice.p + 1;
    const unsigned int edges     = (1U << lattice.dim) - 1 - (1U << direction);
    const auto        &component = lattice.component(edges);
    const double       sign      = wedge_sign(direction, edges);

    Factors factors = in_each_direction(lattice.dim, cells.points.edge_moments);
    factors[direction] = nullptr;
    apply_tensor(factors,
                 component.extents,
                 &fluxes[component.offset],
                 across.data());
    apply_along(
      node_moments, direction, component.extents, across.data(), along.data());

    const unsigned int stride = n_entries(cube_extents(direction, n));
    Simd *p = on_lines + (batch * lattice.dim + direction) * cells.cell_size;
    Simd *g =
      on_faces + batch * cells.faces_size + 2 * direction * cells.face_size;
    for (unsigned int outer = 0; outer < cells.face_size; outer += stride)
      for (unsigned int inner = 0; inner < stride; ++inner, ++g)
        {
          const Simd *nodes  = &across[outer * (n + 1) + inner];
          g[0]               = -sign * nodes[0];
          g[cells.face_size] = sign * nodes[n * stride];
          for (unsigned int i = 0; i < n; ++i)
            *p++ = sign * along[outer * n + inner + i * stride];
        }
  }

  void
  FlowShape::load_divergence(const unsigned int batch)
  {
    std::vector<Simd> &divergence = along, &volumes = across;
    exterior_derivative(lattice,
                        cells.complex.space(lattice.dim).lattice,
                        fluxes.data(),
                        divergence.data());
    const LaneMask diverges =
      largest_magnitude(divergence.data(), cells.cell_size) >
      rounding * largest_magnitude(fluxes.data(), lattice.size);
    divergence_term[batch].resize(any_lane(diverges) ? cells.cell_size : 0);
    if (divergence_term[batch].empty())
      return;

    cells.points.gather(*cells.sub_cell_volumes, batch, volumes.data());
    Simd most{}, least{};
    for (unsigned int i = 0; i < cells.cell_size; ++i)
      {
        const Simd rate = diverges ? -divergence[i] / volumes[i] : Simd{};
        most            = larger(most, rate);
        least           = smaller(least, rate);
        divergence[i]   = diverges ? -0.5 * divergence[i] : Simd{};
      }
    include(convergence, largest_lane(most));
    include(convergence, -largest_lane(-least));
    cells.points.to_moments(divergence.data(), divergence_term[batch].data());
  }

  void
  FlowShape::match_faces()
  {
    // Where their velocities differ by rounding, both cells at a face take the
    // smaller one, so that their fluxes cancel exactly. It may truly jump
    // across a periodic boundary, or where the cells of a surface form a kink.
    std::vector<Simd> behind(cells.faces_size);
    for (unsigned int batch = 0; batch < cells.n_batches; ++batch)
      {
        LaneMask has_jump{}, has_cell{};
        for (unsigned int lane = 0; lane < n_lanes(cells.complex, batch);
             ++lane)
          has_cell[lane] = -1;
        for (unsigned int face = 0; face < cells.n_faces; ++face)
          {
            const std::size_t slot = std::size_t(batch) * cells.n_faces + face;
            const LaneMask    is_shared = has_cell & ~cells.finds_flux[slot];
            Simd             *own       = on_faces + slot * cells.face_size,
                 *other                 = &behind[face * cells.face_size];
            cells.neighbors.collect(slot, on_faces, other);
            for (unsigned int q = 0; q < cells.face_size; ++q)
              {
                const Simd     a = own[q], b = is_shared ? -other[q] : a;
                const LaneMask jumps =
                  magnitude(a - b) > rounding * largest_flux;
                const Simd common =
                  larger(smaller(a, b), smaller(larger(a, b), Simd{}));
                own[q]   = jumps ? a : common;
                other[q] = jumps ? -b : -common;
                has_jump |= jumps;
              }
            face_totals[slot] =
              std::accumulate(own, own + cells.face_size, Simd{});
          }

        if (any_lane(has_jump))
          {
            behind_jumps.resize(cells.n_batches);
            behind_jumps[batch] = behind;
          }
        else if (!behind_jumps.empty())
          behind_jumps[batch].clear();
      }
  }

  Simd
  crossing_rates(const CellBatches &cells,
                 const unsigned int batch,
                 const Simd        *on_lines,
                 const Simd        *on_faces)
  {
    const unsigned int             n = cells.complex.degree + 1;
    thread_local std::vector<Simd> sums;
    sums.assign(cells.cell_size, Simd{});
    for (unsigned int stride = 1, a = 0; a < cells.complex.dim;
         ++a, stride *= n, on_faces += cells.face_size)
      for (unsigned int outer = 0; outer < cells.face_size; outer += stride)
        for (unsigned int inner = 0; inner < stride; ++inner, ++on_faces)
          {
            // The ends count as well: at p = 0 they may cancel in the middle.
            const Simd ends = cells.points.end_weight * magnitude(on_faces[0]);
            const Simd far_ends =
              cells.points.end_weight * magnitude(on_faces[cells.face_size]);
            for (unsigned int i = 0; i < n; ++i)
              sums[outer * n + inner + i * stride] +=
                larger(magnitude(*on_lines++),
                       larger(i == 0 ? ends : Simd{},
                              i + 1 == n ? far_ends : Simd{}));
          }

    const Simd *inverse_mass = cells.inverse_mass + batch * cells.cell_size;
    Simd        rates{};
    for (unsigned int i = 0; i < cells.cell_size; ++i)
      rates = larger(rates, sums[i] * inverse_mass[i]);
    return rates;
  }
} // namespace Mimetic
