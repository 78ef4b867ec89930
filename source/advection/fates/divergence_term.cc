#include <mimetic/basis/polynomials.h>

#include "rate_terms.h"

namespace Mimetic
{
  DivergenceTerm::DivergenceTerm(Coefficients  &step,
                                 const Problem &problem,
                                 const bool     dissipates)
    : cells(step.cells)
    , velocity(step.velocity)
    , dissipates(dissipates)
    , ends(lagrange_values(gauss(cells.complex.degree + 1).points, {0, 1}))
    , is_wall(cells.finds_flux.size())
    , defects(cells.faces_size)
    , moments(cells.cell_size)
  {
    for (const BoundaryFace &face : cells.complex.boundary_faces)
      if (problem.walls.count(face.id) > 0)
        {
          const TracePlace own = cells.exchange.place(face.cell, face.face);
          is_wall[own.slot][own.lane] = -1;
        }
  }

  bool
  DivergenceTerm::find_defects(const unsigned int batch)
  {
    const LaneMask *const walls = &is_wall[std::size_t(batch) * cells.n_faces];
    const Simd *const     behind =
      velocity.jumps ? velocity.behind_jumps(batch) : nullptr;
    if (behind == nullptr &&
        std::none_of(walls, walls + cells.n_faces, [](const LaneMask mask) {
          return any_lane(mask);
        }))
      return false;
    const Simd *const own = velocity.on_faces(batch);
    for (std::size_t i = 0; i < defects.size(); ++i)
      {
        const Simd out = velocity.amplitude * own[i],
                   in =
                     behind != nullptr ? velocity.amplitude * behind[i] : -out,
                   passed = dissipates ?
                              larger(out, Simd{}) - larger(in, Simd{}) :
                              (out - in) / 2;
        defects[i]        = walls[i / cells.face_size] ? out : out - passed;
      }
    return true;
  }

  void
  DivergenceTerm::add_to(const FieldInSweep &field, Simd *const made)
  {
    const std::size_t  size = cells.cell_size;
    const unsigned int n    = cells.complex.degree + 1;
    for (unsigned int batch = 0; batch < cells.n_batches; ++batch)
      {
        const Simd *const        values = field.values + batch * size,
                          *const inverse_mass =
                            cells.inverse_mass + batch * size,
                          *const traces =
                            field.traces + batch * cells.faces_size,
                          *const half        = velocity.diverges ?
                                                 velocity.divergence_term(batch) :
                                                 nullptr;
        const bool               has_defects = find_defects(batch);
        if (half == nullptr && !has_defects)
          continue;
        for (std::size_t i = 0; i < size; ++i)
          moments[i] = half != nullptr ?
                         -2 * velocity.amplitude * half[i] * values[i] :
                         Simd{};

        Simd mass{}, volume{};
        for (std::size_t i = 0; i < size && has_defects; ++i)
          {
            mass += values[i] / inverse_mass[i];
            volume += 1 / inverse_mass[i];
          }
        for (unsigned int face = 0, k = 0; face < cells.n_faces && has_defects;
             ++face)
          {
            const unsigned int stride = n_entries(cube_extents(face / 2, n));
            const Simd         mean   = mass / volume;
            for (unsigned int q = 0; q < cells.face_size; ++q, ++k)
              {
                const Simd flux =
                  defects[k] * (defects[k] > 0 ? traces[k] : mean);
                for (unsigned int i = 0; i < n; ++i)
                  moments[line_start(q, stride, n) + i * stride] -=
                    ends(face % 2, i) * flux;
              }
          }

        for (std::size_t i = 0; i < size; ++i)
          {
            made[batch] += field.share * moments[i];
            field.rates[batch * size + i] += moments[i] * inverse_mass[i];
          }
      }
  }
} // namespace Mimetic
