#include "adaptivity.h"

#include <mimetic/forms/indicator.h>
#include <mimetic/forms/transfer.h>

#include <algorithm>
#include <cmath>
#include <vector>

#include "advection/velocities/courant.h"
#include "base/collective.h"
#include "forms/link_values.h"
#include "forms/shared_volumes.h"

namespace Mimetic
{
  namespace
  {
    /// For each cell, that of the roughest state.
    Roughness
    largest_roughness(const CellComplex          &complex,
                      const Form                  form,
                      const std::vector<Cochain> &states,
                      const TracerKind            kind)
    {
      Roughness largest = roughness(complex, form, states[0]);
      for (std::size_t k = 1; k < states.size(); ++k)
        {
          const Roughness rough =
            roughness(complex,
                      form,
                      kind != TracerKind::mixing_ratio ?
                        states[k] :
                        mixing_ratio(complex, states[0], states[k]));
          for (unsigned int cell = 0; cell < complex.n_cells; ++cell)
            largest.cells[cell] =
              std::max(largest.cells[cell], rough.cells[cell]);
        }
      return largest;
    }

    /// The same @p masses with one density in each cell. A thin layer's
    /// polynomial would swing below zero on finer cells.
    Cochain
    spread_in_cells(const CellComplex &complex, Cochain masses)
    {
      const FormSpace &space   = complex.space(complex.dim);
      const auto       volumes = shared_volumes(complex);
      for (std::size_t first = 0; first < space.indices.size();
           first += space.lattice.size)
        {
          const unsigned int *const index = &space.indices[first];
          double                    mass = 0, volume = 0;
          for (unsigned int i = 0; i < space.lattice.size; ++i)
            {
              mass += masses.local_element(index[i]);
              volume += volumes->local_element(index[i]);
            }
          for (unsigned int i = 0; i < space.lattice.size; ++i)
            masses.local_element(index[i]) =
              mass / volume * volumes->local_element(index[i]);
        }
      return masses;
    }

    /// For each cell, +1 to split it, -1 to merge it with its siblings, or 0.
    std::vector<int>
    level_changes(const Mesh                 &mesh,
                  const Form                  form,
                  const Adaptivity           &adaptivity,
                  const std::vector<Cochain> &states,
                  const TracerKind            kind)
    {
      const CellComplex &complex = mesh.complex();
      const Roughness    rough = largest_roughness(complex, form, states, kind);
      const double       lowest  = mesh.base_level();
      const double       highest = lowest + adaptivity.refinements;
      const auto         level   = [&](const unsigned int cell) {
        return static_cast<double>(complex.addresses[cell].level(complex.dim));
      };

      // A merged cell has to be below half the tolerance, or it would soon be
      // split again.
      std::vector<double> needed(complex.n_cells, lowest);
      for (unsigned int cell = 0; cell < complex.n_cells; ++cell)
        if (rough.cells[cell] > adaptivity.tolerance)
          needed[cell] = level(cell) + 1;
        else if (rough.cells[cell] * rough.gain > adaptivity.tolerance / 2)
          needed[cell] = level(cell);

      for (unsigned int layer = 0; layer < adaptivity.buffer; ++layer)
        {
          const std::vector<double> behind =
            values_behind_links(complex, 1, needed);
          for (std::size_t i = 0; i < behind.size(); ++i)
            {
              double &own = needed[complex.face_links[i].cell];
              own         = std::max(own, behind[i]);
            }
        }

      std::vector<int> changes(complex.n_cells);
      for (unsigned int cell = 0; cell < complex.n_cells; ++cell)
        changes[cell] = static_cast<int>(
          std::clamp(std::min(needed[cell], highest) - level(cell), -1., 1.));
      return changes;
    }
  } // namespace

  double
  crossing_time(const CellComplex &complex,
                const Velocity    &velocity,
                const double       end_time)
  {
    // A resumed run may have lost the earlier records.
    if (!velocity.is_steady() && !velocity.record_times().empty())
      return HUGE_VAL;
    double amplitude = 0;
    collectively(complex.communicator, [&] {
      for (unsigned int i = 0; i <= 100; ++i)
        amplitude =
          std::max(amplitude, std::abs(velocity.amplitude(end_time * i / 100)));
    });

    double rate = 0;
    for (unsigned int i = 0; i < (velocity.has_fixed_shape() ? 1 : 3); ++i)
      rate = std::max(rate, crossing_rate(complex, velocity, end_time * i / 3));
    return 1 / (amplitude * rate);
  }

  bool
  adapt(Mesh                 &mesh,
        const Form            form,
        const Adaptivity     &adaptivity,
        std::vector<Cochain> &states,
        const TracerKind      kind,
        const std::size_t     n_deposits)
  {
    std::vector<Cochain> deposits(states.end() - std::ptrdiff_t(n_deposits),
                                  states.end());
    states.resize(states.size() - n_deposits);
    const std::vector<int> changes =
      level_changes(mesh, form, adaptivity, states, kind);
    for (Cochain &masses : deposits)
      states.push_back(spread_in_cells(mesh.complex(), std::move(masses)));
    std::vector<FormTransfer> transfers;
    transfers.reserve(states.size());
    for (const Cochain &state : states)
      transfers.emplace_back(mesh.complex(),
                             form_degree(form, mesh.complex().dim),
                             state);
    if (!mesh.adapt(changes))
      return false;
    for (std::size_t k = 0; k < states.size(); ++k)
      transfers[k].to(mesh.complex()).swap(states[k]);
    return true;
  }

  std::vector<Cochain>
  adapt_to_initial_state(
    Mesh             &mesh,
    const Form        form,
    const Adaptivity &adaptivity,
    const std::function<std::vector<Cochain>(const CellComplex &)>
                    &initial_states,
    const TracerKind kind)
  {
    // Each pass reaches one more level. Further ones take in what the coarser
    // cells did not see.
    for (unsigned int pass = 0;; ++pass)
      {
        std::vector<Cochain> states = initial_states(mesh.complex());
        if (pass == 2 * adaptivity.refinements ||
            !mesh.adapt(level_changes(mesh, form, adaptivity, states, kind)))
          return states;
      }
  }
} // namespace Mimetic
