#include "sub_face_fluxes.h"

#include <mimetic/forms/exterior_derivative.h>

#include "base/compensated_sum.h"

namespace Mimetic
{
  namespace
  {
    /// The density of a tracer that enters as a @p ratio in a @p carrier.
    Field
    times_carrier(const Field &ratio, const Field &carrier)
    {
      if (!ratio || !carrier)
        return {};
      Field          product{1,
                    ratio.depends_on_time || carrier.depends_on_time,
                    [ratio, carrier](const Position   *points,
                                     const std::size_t n,
                                     const double      time,
                                     double           *values) {
                      std::vector<double> factors(n);
                      ratio.evaluate(points, n, time, values);
                      carrier.evaluate(points, n, time, factors.data());
                      for (std::size_t q = 0; q < n; ++q)
                        values[q] *= factors[q];
                    }};
      FieldStructure structure;
      if (ratio.structure)
        {
          structure.levels  = ratio.structure->levels;
          structure.n_edges = ratio.structure->n_edges;
        }
      product.structure = std::make_shared<FieldStructure>(structure);
      return product;
    }

    Problem
    flow_and_inflow(const Problem &problem, const unsigned int field)
    {
      Problem own;
      own.velocity          = problem.velocity;
      own.velocity_of_state = problem.velocity_of_state;
      own.reverse_at        = problem.reverse_at;
      own.walls             = problem.walls;
      const Problem data =
        field == 0 ? problem : problem_of_tracer(problem, field - 1);
      own.inflow             = data.inflow;
      own.inflow_by_boundary = data.inflow_by_boundary;
      if (field == 0 || problem.tracer_kind != TracerKind::mixing_ratio)
        return own;
      own.inflow = times_carrier(data.inflow, problem.inflow);
      for (const Problem *either : {&problem, &data})
        for (const auto &[id, unused] : either->inflow_by_boundary)
          own.inflow_by_boundary[id] =
            times_carrier(inflow_field(data, id), inflow_field(problem, id));
      return own;
    }

    /// Within an iteration on the rates, the mass solves have to be finer.
    StoppingRule
    rule_of_mass_solves(const Scheme &scheme)
    {
      return {scheme.integrator == Integrator::gauss ?
                std::max(scheme.tolerance / 50, 1e-16) :
                scheme.tolerance,
              scheme.max_iterations};
    }
  } // namespace

  SubFaceFluxes::Carried::Carried(const CellComplex &complex,
                                  Problem            own,
                                  const Scheme      &scheme)
    : problem(std::move(own))
    , equation(complex,
               problem,
               scheme.product,
               rule_of_mass_solves(scheme),
               scheme.own_product)
  {}

  SubFaceFluxes::SubFaceFluxes(const CellBatches &cells,
                               const Problem     &problem,
                               const Scheme      &scheme)
    : flux(cells.complex.space(cells.complex.dim - 1).make_cochain())
    , cells(cells)
    , complex(cells.complex)
    , scheme(scheme)
    , sub_faces(complex.dim, complex.degree)
    , moments(flux)
    , change(complex.space(complex.dim).make_cochain())
  {
    std::optional<std::size_t> without_inflow;
    for (unsigned int field = 0; field <= problem.tracers.size(); ++field)
      {
        Problem own = flow_and_inflow(problem, field);
        if (!complex.has_boundary)
          {
            own.inflow = {};
            own.inflow_by_boundary.clear();
          }
        if (!has_inflow(own) && !without_inflow)
          without_inflow = carried.size();
        places.push_back(has_inflow(own) ? carried.size() : *without_inflow);
        if (places.back() == carried.size())
          carried.emplace_back(complex, std::move(own), scheme);
      }

    const FormSpace &space = complex.space(complex.dim - 1);
    for (const BoundaryFace &face : complex.boundary_faces)
      {
        const int         outward = outward_sign(complex.dim, face.face);
        const std::size_t first   = std::size_t(face.cell) * space.lattice.size;
        for (const unsigned int i : space.lattice.on_face(face.face))
          boundary_entries.emplace_back(space.indices[first + i],
                                        outward * space.signs[first + i]);
      }
  }

  void
  SubFaceFluxes::begin_step(const double time,
                            const double step_size,
                            const double direction)
  {
    instants.clear();
    for (Carried &one : carried)
      one.equation.begin_step(time, step_size, direction, 1);
  }

  const Contraction &
  SubFaceFluxes::contraction(const unsigned int field,
                             const double       time,
                             const Cochain     *guess)
  {
    const std::pair key(time, places[field]);
    // An explicit step never comes back to an instant.
    if (scheme.integrator != Integrator::gauss && !instants.empty() &&
        instants.begin()->first.first != time)
      instants.clear();
    if (instants.count(key) == 0)
      instants.emplace(key,
                       carried[key.second].equation.at(time, guess).of_form);
    return instants.at(key);
  }

  unsigned int
  SubFaceFluxes::contract(const Contraction &contraction,
                          const Cochain     &density,
                          const bool         with_inflow)
  {
    Contraction{contraction.product,
                contraction.scale,
                with_inflow ? contraction.boundary : nullptr}
      .right_hand_side(density, moments);
    return contraction.product->solve_mass(moments,
                                           flux,
                                           rule_of_mass_solves(scheme));
  }

  void
  SubFaceFluxes::write_change(const Cochain &sigma, Simd *result)
  {
    exterior_derivative(complex, complex.dim - 1, sigma, change);
    change *= -1;
    std::vector<Simd> pieces(cells.cell_size);
    for (unsigned int batch = 0; batch < cells.n_batches; ++batch)
      {
        cells.points.gather(change, batch, pieces.data());
        cells.points.to_moments(pieces.data(),
                                result + batch * cells.cell_size);
      }
  }

  void
  SubFaceFluxes::book(const Contraction &contraction,
                      const Cochain     &sigma,
                      const double       share,
                      Simd              *outflow,
                      Budget            &budget) const
  {
    visit_batches(complex,
                  complex.space(complex.dim - 1),
                  sigma,
                  [&](const unsigned int batch, const Simd *fluxes) {
                    for (unsigned int face = 0; face < cells.n_faces; ++face)
                      {
                        Simd total{};
                        for (const SubFace &piece :
                             sub_faces.on_cell_face[face])
                          total += double(piece.outward) * fluxes[piece.entry];
                        outflow[batch * cells.n_faces + face] += share * total;
                      }
                  });
    // The velocity says which way is in, since a density may be negative.
    const auto    &inlets = contraction.product->prescribed_entries;
    CompensatedSum entered, left;
    for (const auto &[index, outward] : boundary_entries)
      if (std::binary_search(inlets.begin(), inlets.end(), index))
        entered.add(-outward * sigma.local_element(index));
      else
        left.add(outward * sigma.local_element(index));
    budget.entered += share * entered.value();
    budget.left += share * left.value();
  }

  double
  SubFaceFluxes::spectral_radius(const double time)
  {
    return carried[0].equation.spectral_radius(time);
  }
} // namespace Mimetic
