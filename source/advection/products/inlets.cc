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

  FaceInflow::FaceInflow(const FlowSnapshot &flow, const BoundaryFace &face)
    : dim(flow.lattice.dim)
    , direction(face.face / 2)
    , extents(flow.across(direction).extents)
  {
    extents[direction] = 1;
    for (const unsigned int i : flow.lattice.on_face(face.face))
      fluxes.push_back(-outward_sign(dim, face.face) *
                       flow.fluxes.get(face.cell, i));
    for (unsigned int a = 0; a < dim; ++a)
      {
        const Lattice::Component &component = flow.across(a);
        double                    mean      = 0;
        for (unsigned int i = 0; i < component.size; ++i)
          mean += std::abs(flow.fluxes.get(face.cell, component.offset + i)) /
                  component.extents[a];
        speed += mean;
        along += a == direction ? 0 : mean;
      }
  }

  std::vector<double>
  FaceInflow::at(Factors tables) const
  {
    tables[direction] = nullptr;
    std::size_t size  = 1;
    for (const Matrix *table : tables)
      size *= table != nullptr ? table->rows : 1;
    if (dim == 1)
      return fluxes;
    std::vector<double> values(size);
    apply_tensor(tables, extents, fluxes.data(), values.data());
    return values;
  }

  std::vector<Intake>
  find_intakes(const CellComplex            &complex,
               const FlowSnapshot           &flow,
               const std::set<unsigned int> &walls,
               const bool                    with_rim)
  {
    const Rule   rule   = gauss(complex.degree + 1);
    const auto   nodes  = sub_cell_nodes(flow.lattice.p);
    const Matrix inside = edge_values(nodes, rule.points),
                 all = with_rim ? edge_values(nodes, Moments::with_ends(rule)) :
                                  inside;

    std::vector<Intake> intakes;
    intakes.reserve(complex.boundary_faces.size());
    for (const BoundaryFace &face : complex.boundary_faces)
      {
        intakes.push_back(Intake::none);
        if (walls.count(face.id) != 0)
          continue;
        const FaceInflow inflow(flow, face);
        auto values = inflow.at(in_each_direction(complex.dim, all));
        // In 1D nothing runs along the boundary, so any inflow can be pinned.
        if (*std::max_element(values.begin(), values.end()) <=
            (complex.dim == 1 ? 1e-10 : faint_slope) * inflow.speed)
          continue;
        values         = inflow.at(in_each_direction(complex.dim, inside));
        intakes.back() = *std::min_element(values.begin(), values.end()) >
                             inlet_slope * inflow.along + 1e-10 * inflow.speed ?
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

  std::vector<DrawnEntry>
  entries_under_inflow(const CellComplex         &complex,
                       const unsigned int         k,
                       const FlowSnapshot        &flow,
                       const std::vector<Intake> &intakes)
  {
    const unsigned int          p     = complex.degree;
    const FormSpace            &space = complex.space(k);
    const auto                  nodes = sub_cell_nodes(flow.lattice.p);
    const std::array<Matrix, 2> tables{edge_values(nodes, sub_cell_nodes(p)),
                                       edge_values(nodes, gauss(p + 1).points)};
    // The weight of an end in the Gauss-Lobatto rule. At this rate, what the
    // form gains is what the flow would have carried in.
    const double depth = 1. / ((p + 1) * (p + 2));

    CellGeometry centre(complex, tensor_grid(complex.dim, {0.5}));
    CellValues   rates(complex, space.lattice.size), speeds = rates;
    for (std::size_t f = 0; f < intakes.size(); ++f)
      {
        if (intakes[f] == Intake::none)
          continue;
        const BoundaryFace &face = complex.boundary_faces[f];
        const FaceInflow    inflow(flow, face);
        centre.reinit(face.cell);
        const double volume = centre.frames[0].volume;
        const auto   dofs   = space.lattice.on_face(face.face);
        auto         dof    = dofs.begin();
        for (const auto &component : space.lattice.components)
          if (!component.is_edge(face.face / 2))
            for (const double value :
                 inflow.at(factors_of(complex.dim, component, tables)))
              if (const unsigned int i = *dof++; value > 1e-10 * inflow.speed)
                {
                  rates.set(face.cell,
                            i,
                            rates.get(face.cell, i) + value / (depth * volume));
                  speeds.set(face.cell, i, inflow.speed / volume);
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
