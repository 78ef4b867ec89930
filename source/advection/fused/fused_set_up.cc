#include <mimetic/basis/polynomials.h>
#include <mimetic/forms/reduction.h>

#include <algorithm>
#include <cmath>

#include "advection/products/boundary_data.h"
#include "base/collective.h"
#include "basis/quadrature.h"
#include "forms/cell_loop.h"
#include "forms/shared_volumes.h"
#include "fused_operator.h"
#include "kernels/cell_derivative.h"
#include "kernels/tensor_product.h"

namespace Mimetic
{
  namespace
  {
    /// A divergence or a jump this far below the fluxes is their rounding.
    constexpr double flux_rounding = 1e-12;

    /// Evaluates a velocity's sub-face fluxes where the cell kernel needs them.
    class FluxesAtGaussPoints
    {
    public:
      FluxesAtGaussPoints(const Lattice &lattice, const Matrix &edge_moments)
        : lattice(lattice)
        , edge_moments(edge_moments)
        , n(lattice.p + 1)
        , node_moments(weighted_rows(
            lagrange_values(sub_cell_nodes(lattice.p), gauss(n).points)))
        , values(lattice.size)
      {}

      /// Writes P on the lines and G on the two faces of one @p direction.
      void
      evaluate(const unsigned int direction,
               const Simd        *fluxes,
               Simd              *on_lines,
               Simd              *on_faces)
      {
        const unsigned int edges = (1U << lattice.dim) - 1 - (1U << direction);
        const auto        &component = lattice.component(edges);
        const double       sign      = wedge_sign(direction, edges);

        Factors factors    = in_each_direction(lattice.dim, edge_moments);
        factors[direction] = nullptr;
        apply_tensor(factors,
                     component.extents,
                     fluxes + component.offset,
                     values.data());

        unsigned int stride = 1;
        for (unsigned int a = 0; a < direction; ++a)
          stride *= n;
        const unsigned int n_lines = component.size / (n + 1);
        std::vector<Simd>  nodal(n + 1);
        for (unsigned int line = 0; line < n_lines; ++line)
          {
            const unsigned int first =
              line % stride + line / stride * stride * (n + 1);
            for (unsigned int i = 0; i <= n; ++i)
              nodal[i] = sign * values[first + i * stride];
            on_faces[line]           = -nodal[0];
            on_faces[n_lines + line] = nodal[n];
            apply_along(node_moments,
                        0,
                        {n + 1, 1, 1},
                        nodal.data(),
                        on_lines + line * n);
          }
      }

    private:
      const Lattice    &lattice;
      const Matrix     &edge_moments;
      unsigned int      n;
      Matrix            node_moments;
      std::vector<Simd> values;
    };
  } // namespace

  FusedOperator::FusedOperator(const CellComplex &complex,
                               const Problem     &problem)
    : complex(complex)
    , n_batches(n_batches_for(complex.n_cells))
    , n_faces(2 * complex.dim)
    , points(complex)
    , kernel(complex.dim, complex.degree + 1)
    , gather(complex.dim, complex.degree + 1)
    , exchange(complex)
    , special_faces(complex, problem, exchange, gather)
    , cell_size(std::size_t(gather.n_points) * (complex.degree + 1))
    , faces_size(std::size_t(gather.n_points) * n_faces)
    , traces_size(std::size_t(gather.n_points) *
                  (exchange.n_slots + special_faces.n_slots))
    , arena(n_batches * (cell_size * (3 + complex.dim) + faces_size) +
            2 * traces_size + faces_size + 2 * cell_size)
    , state(arena.take(n_batches * cell_size))
    , term(arena.take(n_batches * cell_size))
    , inverse_mass(arena.take(n_batches * cell_size))
    , velocity(arena.take(n_batches * cell_size * complex.dim))
    , normal_velocity(arena.take(n_batches * faces_size))
    , traces(arena.take(traces_size))
    , new_traces(arena.take(traces_size))
    , face_values(arena.take(faces_size))
    , scratch(arena.take(2 * cell_size))
    , reaction(n_batches)
    , ledger(n_batches)
    , production(n_batches)
    , outflow(std::size_t(n_batches) * n_faces)
  {
    for (unsigned int batch = 0; batch < n_batches; ++batch)
      (exchange.is_on_rim(batch) ? rim : interior).push_back(batch);
    set_up_mass();
    set_up_velocity(problem);
    set_up_faces();
    match_face_velocities();
    if (complex.has_boundary && has_inflow(problem, false))
      special_faces.set_inflow(complex, problem);
    if (problem.source)
      set_up_source(problem.source);
  }

  void
  FusedOperator::set_up_mass()
  {
    const auto volumes = shared_volumes(complex);
    collectively(complex.communicator, [&] {
      for (unsigned int batch = 0; batch < n_batches; ++batch)
        {
          Simd *mass = inverse_mass + batch * cell_size;
          points.gather(*volumes, batch, scratch);
          points.to_moments(scratch, mass);
          for (unsigned int i = 0; i < cell_size; ++i)
            for (unsigned int lane = 0; lane < simd_width; ++lane)
              {
                const double volume =
                  lane < n_lanes(complex, batch) ? mass[i][lane] : 1;
                if (!(volume > 0))
                  throw InputError(
                    "A cell is folded, or too distorted for the polynomial "
                    "degree. Refine or smooth the mesh.");
                mass[i][lane] = 1 / volume;
              }
        }
    });
  }

  void
  FusedOperator::set_up_velocity(const Problem &problem)
  {
    const unsigned int dim = complex.dim;
    const Lattice      lattice(dim, dim - 1, complex.degree);
    const Lattice      volumes(dim, dim, complex.degree);
    const auto shape = problem.velocity->shape(complex, complex.degree, 0);

    FluxesAtGaussPoints evaluator(lattice, points.edge_moments);
    std::vector<double> cell_fluxes(lattice.size);
    std::vector<Simd>   fluxes;
    const auto          set_up_batch = [&](const unsigned int batch) {
      fluxes.assign(lattice.size, Simd{});
      for (unsigned int lane = 0; lane < n_lanes(complex, batch); ++lane)
        {
          shape(batch * simd_width + lane, cell_fluxes.data());
          for (unsigned int i = 0; i < lattice.size; ++i)
            fluxes[i][lane] = cell_fluxes[i];
        }
      for (unsigned int a = 0; a < dim; ++a)
        evaluator.evaluate(a,
                           fluxes.data(),
                           velocity + (batch * dim + a) * cell_size,
                           normal_velocity + batch * faces_size +
                             2 * a * gather.n_points);

      exterior_derivative(lattice, volumes, fluxes.data(), scratch);
      const LaneMask diverges =
        largest_magnitude(scratch, cell_size) >
        flux_rounding * largest_magnitude(fluxes.data(), lattice.size);
      bool any_diverges = false;
      for (unsigned int lane = 0; lane < simd_width; ++lane)
        any_diverges = any_diverges || diverges[lane] != 0;
      if (!any_diverges)
        return;
      for (unsigned int i = 0; i < cell_size; ++i)
        scratch[i] = diverges ? -0.5 * scratch[i] : Simd{};
      reaction[batch].resize(cell_size);
      points.to_moments(scratch, reaction[batch].data());
    };
    collectively(complex.communicator, [&] {
      for (unsigned int batch = 0; batch < n_batches; ++batch)
        set_up_batch(batch);
    });
  }

  void
  FusedOperator::set_up_faces()
  {
    const std::size_t n_slots = std::size_t(n_batches) * n_faces;
    is_special.assign(n_slots, ~LaneMask{});
    std::vector<std::array<TracePlace, simd_width>> places(n_slots);
    for (const FaceLink &link : complex.face_links)
      if (link.level_difference == 0)
        {
          const TracePlace own           = exchange.place(link.cell, link.face);
          places[own.slot][own.lane]     = exchange.place_behind(link);
          is_special[own.slot][own.lane] = 0;
        }
    for (std::size_t slot = 0; slot < n_slots; ++slot)
      {
        const unsigned int batch = slot / n_faces;
        for (unsigned int lane = 0; lane < simd_width; ++lane)
          if (lane >= n_lanes(complex, batch))
            {
              // Any trace will do, as the velocity there is zero.
              places[slot][lane]     = places[slot][0];
              is_special[slot][lane] = 0;
            }
          else if (is_special[slot][lane] != 0)
            places[slot][lane] =
              special_faces.flux_place(batch * simd_width + lane,
                                       slot % n_faces);
        gather.append(places[slot]);
      }
  }

  void
  FusedOperator::match_face_velocities()
  {
    std::copy_n(normal_velocity, n_batches * faces_size, traces);
    exchange.start(traces);
    exchange.finish();

    const Simd sizes =
      largest_magnitude(normal_velocity, n_batches * faces_size);
    double size = 0;
    for (unsigned int lane = 0; lane < simd_width; ++lane)
      size = std::max(size, sizes[lane]);
    MPI_Allreduce(
      MPI_IN_PLACE, &size, 1, MPI_DOUBLE, MPI_MAX, complex.communicator);

    // Where their velocities differ by rounding, both cells at a face take the
    // mean, so that their fluxes cancel exactly. The velocity may truly jump
    // across a periodic boundary, or where the cells of a surface form a kink.
    for (std::size_t slot = 0; slot < is_special.size(); ++slot)
      {
        Simd *own   = normal_velocity + slot * gather.n_points,
             *other = face_values;
        gather.collect(slot, traces, other);
        bool jumps = false;
        for (unsigned int lane = 0; lane < simd_width; ++lane)
          for (unsigned int q = 0; q < gather.n_points; ++q)
            if (is_special[slot][lane] != 0 ||
                lane >= n_lanes(complex, slot / n_faces))
              other[q][lane] = 0;
            else if (std::abs(own[q][lane] + other[q][lane]) >
                     flux_rounding * size)
              jumps = true;
            else
              {
                own[q][lane]   = 0.5 * (own[q][lane] - other[q][lane]);
                other[q][lane] = -own[q][lane];
              }
        if (jumps)
          {
            neighbor_velocity.resize(is_special.size());
            neighbor_velocity[slot].assign(other, other + gather.n_points);
          }
      }
    special_faces.set_velocity(traces, exchange);
  }

  void
  FusedOperator::set_up_source(const Field &field)
  {
    const Cochain integrals = reduce(complex, Form::density, field);
    source.resize(n_batches * cell_size);
    for (unsigned int batch = 0; batch < n_batches; ++batch)
      {
        points.gather(integrals, batch, scratch);
        points.to_moments(scratch, &source[batch * cell_size]);
        for (unsigned int i = 0; i < cell_size; ++i)
          production[batch] += scratch[i];
      }
  }
} // namespace Mimetic
