#include "boundary_data.h"

#include <cmath>

#include "base/collective.h"

namespace Mimetic
{
  const Field &
  inflow_field(const Problem &problem, const unsigned int id)
  {
    static const Field none;
    if (problem.walls.count(id) != 0)
      return none;
    const auto own = problem.inflow_by_boundary.find(id);
    return own != problem.inflow_by_boundary.end() ? own->second :
                                                     problem.inflow;
  }

  bool
  has_inflow(const Problem &problem, const bool changing)
  {
    const auto counts = [&](const Field &field) {
      return field && (field.depends_on_time || !changing);
    };
    return counts(problem.inflow) ||
           std::any_of(problem.inflow_by_boundary.begin(),
                       problem.inflow_by_boundary.end(),
                       [&](const auto &entry) { return counts(entry.second); });
  }

  bool
  is_fixed(const Problem &problem, const unsigned int id)
  {
    return problem.diffusivity && problem.fixed_boundaries.count(id) > 0;
  }

  bool
  has_unsteady_data(const Problem &problem)
  {
    return has_inflow(problem, true) ||
           (problem.source && problem.source.depends_on_time);
  }

  double
  largest_inflow(const CellComplex         &complex,
                 const Problem             &problem,
                 const std::vector<double> &points,
                 const double               time)
  {
    auto                faces = face_geometries(complex, points);
    std::vector<double> values;
    double              largest = 0;
    for (const BoundaryFace &face : complex.boundary_faces)
      if (const Field &field = inflow_field(problem, face.id))
        {
          CellGeometry &geometry = faces[face.face];
          geometry.reinit(face.cell);
          values.resize(geometry.points.size() * field.n_components);
          field.evaluate(geometry.points.data(),
                         geometry.points.size(),
                         time,
                         values.data());
          for (const double value : values)
            largest = std::max(largest, std::abs(value));
        }
    return largest;
  }

  IntervalRule
  inflow_rule(const unsigned int p)
  {
    // Exact for the velocity's flux, so that a constant inflow matches a
    // constant interior, and with positive weights for data that jump.
    return IntervalRule::composite(p, std::max(p / 2 + 2, 6U));
  }

  BoundaryReduction::BoundaryReduction(const CellComplex &complex,
                                       const Problem     &problem,
                                       const Of           of)
    : complex(complex)
    , problem(problem)
    , of(of)
    , space(complex.space(form_degree(problem.form, complex.dim) -
                          (of == Of::contraction ? 1 : 0)))
    , pieces(2 * complex.dim)
  {
    const IntervalRule rule = inflow_rule(complex.degree);
    for (unsigned int face = 0; face < pieces.size(); ++face)
      for (const auto &component : space.lattice.components)
        if (!component.is_edge(face / 2))
          pieces[face].push_back(
            {{complex, space.lattice, component, rule, face}, {}});
  }

  void
  BoundaryReduction::reduce_face(const BoundaryFace &face,
                                 const FlowSnapshot &flow,
                                 const double       *fluxes,
                                 const double        time,
                                 double             *integrals)
  {
    const unsigned int dim = complex.dim;
    for (auto &[reduction, evaluator] : pieces[face.face])
      {
        reduction.sample(face.cell, inflow_field(problem, face.id), time);
        if (of == Of::form)
          reduction.pull_back(problem.form);
        else
          {
            if (!evaluator)
              evaluator.emplace(flow.lattice, reduction.grid);
            const unsigned int  n     = evaluator->n_points;
            const unsigned int  edges = reduction.component.edges;
            std::vector<double> flux(n * dim);
            evaluator->evaluate(fluxes, flux.data());
            reduction.integrand.assign(n, 0.);
            for (unsigned int a = 0; a < dim; ++a)
              if (!reduction.component.is_edge(a))
                for (unsigned int q = 0; q < n; ++q)
                  reduction.integrand[q] +=
                    wedge_sign(a, edges) * flow.sign_across(a) *
                    flux[(dim - 1 - a) * n + q] /
                    reduction.geometry.frames[q].volume *
                    reduction.pull_back(problem.form, edges | 1U << a, q);
          }
        reduction.integrate(integrals);
        integrals += reduction.component.size / (complex.degree + 2);
      }
  }

  Cochain
  BoundaryReduction::reduce(const FlowSnapshot &flow, const double time)
  {
    CellValues values(complex, space.lattice.size), weights = values;
    std::vector<std::vector<unsigned int>> dofs(pieces.size()), crossing = dofs;
    for (unsigned int face = 0; face < pieces.size(); ++face)
      {
        dofs[face]     = space.lattice.on_face(face);
        crossing[face] = flow.lattice.on_face(face);
      }

    std::vector<double> fluxes(flow.lattice.size), integrals(dofs[0].size());
    collectively(complex.communicator, [&] {
      for (const BoundaryFace &face : complex.boundary_faces)
        {
          if (problem.walls.count(face.id) != 0)
            continue;
          double size = 0, entering = 0;
          for (unsigned int i = 0; i < fluxes.size(); ++i)
            {
              fluxes[i] = flow.fluxes.get(face.cell, i);
              size      = std::max(size, std::abs(fluxes[i]));
            }
          const int inward = -outward_sign(complex.dim, face.face);
          for (const unsigned int i : crossing[face.face])
            entering = std::max(entering, inward * fluxes[i]);
          const double weight =
            entering > 1e-10 * size || is_fixed(problem, face.id) ? 1 : 1e-30;

          std::fill(integrals.begin(), integrals.end(), 0.);
          if (inflow_field(problem, face.id))
            reduce_face(face, flow, fluxes.data(), time, integrals.data());
          for (unsigned int j = 0; j < integrals.size(); ++j)
            {
              const unsigned int i = dofs[face.face][j], cell = face.cell;
              values.set(cell, i, values.get(cell, i) + weight * integrals[j]);
              weights.set(cell, i, weights.get(cell, i) + weight);
            }
        }
    });

    Cochain       result = sum_cells(complex, space, values, Signs::apply);
    const Cochain total  = sum_cells(complex, space, weights, Signs::ignore);
    for (unsigned int i = 0; i < result.locally_owned_size(); ++i)
      if (total.local_element(i) > 0)
        result.local_element(i) /= total.local_element(i);
    return result;
  }
} // namespace Mimetic
