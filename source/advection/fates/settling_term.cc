#include "kernels/face_terms.h"
#include "rate_terms.h"

namespace Mimetic
{
  SettlingTerm::SettlingTerm(Coefficients        &step,
                             const DensityKernel &kernel,
                             const Problem       &problem,
                             const unsigned int   field)
    : tally(step.cells)
    , cells(step.cells)
    , kernel(kernel)
    , flow(*step.settling_of(field))
    , is_adjoint(problem.is_adjoint)
    , velocity(cells, is_adjoint)
    , faces(cells.faces_size)
    , rates(cells.cell_size)
    , scratch(2 * cells.cell_size + cells.faces_size)
  {
    const Field one{1,
                    false,
                    [](const Position *,
                       const std::size_t n,
                       double,
                       double *values) { std::fill_n(values, n, 1.); }};
    FlowShape   down(cells);
    down.load(downward_velocity(cells.complex, problem, one)
                ->shape(cells.complex, cells.complex.degree, 0));
    for (const BoundaryFace &face : cells.complex.boundary_faces)
      {
        const TracePlace own = cells.exchange.place(face.cell, face.face);
        flux_places.push_back(cells.flux_place(face));
        is_floor.push_back(down.face_totals[own.slot][own.lane] > 0);
      }
  }

  void
  SettlingTerm::move_to(const std::optional<double> time)
  {
    velocity.set(time ? flow.at(*time) : flow.mean);
  }

  void
  SettlingTerm::add_to(const FieldInSweep &field, Simd *const outflow)
  {
    const std::size_t size      = cells.face_size;
    const double      amplitude = velocity.amplitude;
    for (const TracePlace &place : flux_places)
      for (std::size_t q = 0; q < size; ++q)
        field.traces[place.slot * size + q][place.lane] = 0;
    if (cells.complex.has_hanging_faces)
      cells.hanging.compute(std::copysign(1., amplitude),
                            velocity.on_hanging_faces(),
                            field.traces,
                            is_adjoint);

    const auto &boundary = cells.complex.boundary_faces;
    Simd        unused{};
    for (std::size_t batch = 0, f = 0; batch < cells.n_batches; ++batch)
      {
        const std::size_t slot   = batch * cells.n_faces,
                          first  = batch * cells.cell_size;
        const BatchVelocity here = velocity.in_batch(batch);
        face_terms(amplitude < 0 ? FaceValue::downwind : FaceValue::upwind,
                   cells.neighbors,
                   {cells.n_faces,
                    slot,
                    field.traces,
                    here.on_faces,
                    here.behind_jumps,
                    &cells.finds_flux[slot],
                    outflow + slot,
                    field.share * amplitude},
                   faces.data());
        for (; f < boundary.size() && boundary[f].cell / simd_width == batch;
             ++f)
          for (std::size_t q = 0; q < size; ++q)
            {
              const std::size_t  i    = boundary[f].face * size + q;
              const unsigned int lane = boundary[f].cell % simd_width;
              // The boundary's term is symmetric. With the reversed G of an
              // adjoint, the kernel's half of it is off by G u.
              const double out = here.on_faces[i][lane];
              const bool   passes =
                is_floor[f] && (is_adjoint ? -1 : 1) * amplitude * out > 0;
              const double flux = passes != is_adjoint ?
                                    out * field.traces[slot * size + i][lane] :
                                    0;
              faces[i][lane] += flux;
              tally.gained[f] -= field.share * amplitude * flux;
              tally.deposited[f * size + q] += field.share * amplitude * flux;
            }
        kernel.apply({field.values + first,
                      here.on_lines,
                      cells.inverse_mass + first,
                      here.divergence_term,
                      nullptr,
                      1,
                      faces.data(),
                      rates.data(),
                      field.rates + first,
                      &scratch[2 * cells.cell_size],
                      scratch.data(),
                      &unused},
                     {TermUse::compare, amplitude});
        for (std::size_t i = 0; i < cells.cell_size; ++i)
          field.rates[first + i] += rates[i];
      }
  }
} // namespace Mimetic
