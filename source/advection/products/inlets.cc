#include "inlets.h"

#include <mimetic/basis/polynomials.h>

#include <cmath>

#include "basis/moments.h"
#include "forms/cell_geometry.h"

namespace Mimetic
{
  namespace
  {
    /// Slopes of the flow against a face, in the cell's own coordinates. Below
    /// the first it counts as tangential. An inlet exceeds the second all over.
    constexpr double faint_slope = 1e-4, inlet_slope = 1e-2;
  } // namespace

  FlowNearFace::FlowNearFace(const FlowSnapshot &flow, const BoundaryFace &face)
  {
    for (unsigned int a = 0; a < flow.lattice.dim; ++a)
      {
        const Lattice::Component &component = flow.across(a);
        double                    mean      = 0;
        for (unsigned int i = 0; i < component.size; ++i)
          mean += std::abs(flow.fluxes.get(face.cell, component.offset + i)) /
                  component.extents[a];
        speed += mean;
        along += a == face.face / 2 ? 0 : mean;
      }
  }

  std::vector<Intake>
  find_intakes(const CellComplex            &complex,
               const FlowSnapshot           &flow,
               const std::set<unsigned int> &walls,
               const bool                    with_rim)
  {
    const Rule        rule = gauss(complex.degree + 1);
    const FaceOutflow inside(complex, flow, 0, rule.points),
      all(complex, flow, 0, with_rim ? Moments::with_ends(rule) : rule.points);

    std::vector<Intake> intakes;
    intakes.reserve(complex.boundary_faces.size());
    for (const BoundaryFace &face : complex.boundary_faces)
      {
        intakes.push_back(Intake::none);
        if (walls.count(face.id) != 0)
          continue;
        const FlowNearFace near(flow, face);
        auto               values = all.at(face);
        // In 1D nothing runs along the boundary, so any inflow can be pinned.
        if (-*std::min_element(values.begin(), values.end()) <=
            (complex.dim == 1 ? 1e-10 : faint_slope) * near.speed)
          continue;
        values         = inside.at(face);
        intakes.back() = -*std::max_element(values.begin(), values.end()) >
                             inlet_slope * near.along + 1e-10 * near.speed ?
                           Intake::full :
                           Intake::partial;
      }
    return intakes;
  }

  std::vector<bool>
  faces_with(const std::vector<Intake> &intakes, const Intake least)
  {
    std::vector<bool> chosen(intakes.size());
    for (std::size_t f = 0; f < intakes.size(); ++f)
      chosen[f] = intakes[f] >= least;
    return chosen;
  }

  Cochain
  entries_within(const CellComplex       &complex,
                 const unsigned int       k,
                 const std::vector<bool> &chosen)
  {
    const FormSpace                       &space = complex.space(k);
    std::vector<std::vector<unsigned int>> on_face;
    for (unsigned int face = 0; face < 2 * complex.dim; ++face)
      on_face.push_back(space.lattice.on_face(face));

    // One cell that leaves an entry free outweighs all that pin it.
    constexpr double veto = -1000;
    CellValues       votes(complex, space.lattice.size);
    for (const bool is_chosen : {false, true})
      for (std::size_t f = 0; f < chosen.size(); ++f)
        if (const BoundaryFace &face = complex.boundary_faces[f];
            is_chosen == chosen[f])
          for (const unsigned int i : on_face[face.face])
            votes.set(face.cell, i, is_chosen ? 1 : veto);
    Cochain mask = sum_cells(complex, space, votes, Signs::ignore);
    for (double &entry : mask)
      entry = std::max(entry, 0.);
    return mask;
  }

  Cochain
  entries_without_outflow(const CellComplex            &complex,
                          const FlowSnapshot           &flow,
                          const std::set<unsigned int> &walls)
  {
    const FormSpace  &space = complex.space(complex.dim - 1);
    const FaceOutflow outflow(complex, flow, complex.dim - 1, {0.5});
    CellValues        flags(complex, space.lattice.size);
    for (const BoundaryFace &face : complex.boundary_faces)
      {
        const Simd small =
          negligible_flow(flow.fluxes.batch(face.cell / simd_width),
                          flow.lattice.size);
        const auto entries = space.lattice.on_face(face.face);
        auto       entry   = entries.begin();
        for (const double value : outflow.at(face))
          flags.set(face.cell,
                    *entry++,
                    walls.count(face.id) != 0 ||
                      !(value > small[face.cell % simd_width]));
      }
    return sum_cells(complex, space, flags, Signs::ignore);
  }

  std::vector<DrawnEntry>
  entries_under_inflow(const CellComplex         &complex,
                       const unsigned int         k,
                       const FlowSnapshot        &flow,
                       const std::vector<Intake> &intakes)
  {
    const unsigned int p     = complex.degree;
    const FormSpace   &space = complex.space(k);
    const FaceOutflow  outflow(complex, flow, k, sub_cell_nodes(p));
    // The weight of an end in the Gauss-Lobatto rule. At this rate, what the
    // form gains is what the flow would have carried in.
    const double depth = 1. / ((p + 1) * (p + 2));

    CellGeometry centre(complex, tensor_grid(complex.dim, {0.5}));
    CellValues   rates(complex, space.lattice.size), speeds = rates;
    for (std::size_t f = 0; f < intakes.size(); ++f)
      {
        if (intakes[f] == Intake::none)
          continue;
        const BoundaryFace &face  = complex.boundary_faces[f];
        const double        speed = FlowNearFace(flow, face).speed;
        centre.reinit(face.cell);
        const double volume = centre.frames[0].volume;
        const auto   dofs   = space.lattice.on_face(face.face);
        auto         dof    = dofs.begin();
        for (const double value : outflow.at(face))
          if (const unsigned int i = *dof++; - value > 1e-10 * speed)
            {
              rates.set(face.cell,
                        i,
                        rates.get(face.cell, i) - value / (depth * volume));
              speeds.set(face.cell, i, speed / volume);
            }
      }

    const Cochain rate  = sum_cells(complex, space, rates, Signs::ignore),
                  speed = sum_cells(complex, space, speeds, Signs::ignore);
    for (Simd &value : rates.values)
      value = value > 0 ? Simd{} + 1 : Simd{};
    const Cochain count = sum_cells(complex, space, rates, Signs::ignore);
    std::vector<DrawnEntry> entries;
    for (unsigned int i = 0; i < count.locally_owned_size(); ++i)
      if (const double n = count.local_element(i); n > 0)
        entries.push_back(
          {i, rate.local_element(i) / n, speed.local_element(i) / n});
    return entries;
  }
} // namespace Mimetic
