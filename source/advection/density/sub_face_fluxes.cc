#include "sub_face_fluxes.h"

#include <mimetic/basis/polynomials.h>
#include <mimetic/forms/exterior_derivative.h>

#include "base/compensated_sum.h"
#include "basis/moments.h"

namespace Mimetic
{
  namespace
  {
    /// The fluxes of a @p velocity without its amplitude, times a @p sign. This
    /// undoes FlowShape::load().
    FlowSnapshot
    fluxes_of(FlowMixer &velocity, const CellBatches &cells, const double sign)
    {
      const unsigned int  dim = cells.complex.dim, n = cells.complex.degree + 1;
      const Moments       moments(n - 1);
      const Rule          rule = gauss(n);
      std::vector<double> weights{-1};
      weights.insert(weights.end(), rule.weights.begin(), rule.weights.end());
      weights.push_back(1);
      const Matrix along = moments.to_dofs[0] * moments.from_line(rule) *
                           inverse(diagonal(weights)),
                   across = inverse(cells.points.edge_moments);

      FlowSnapshot      flow(cells.complex, n - 1);
      KeptVelocity      sum;
      std::vector<Simd> lines(cells.face_size * (n + 2));
      for (unsigned int batch = 0; batch < cells.n_batches; ++batch)
        {
          sum.keep(velocity.in_batch(batch), cells);
          const Simd *p = sum.kept.on_lines.shapes->values;
          for (unsigned int a = 0, stride = 1; a < dim; ++a, stride *= n)
            {
              const double factor = sign * flow.sign_across(a);
              const Simd  *g      = sum.kept.on_faces + 2 * a * cells.face_size;
              for (unsigned int line = 0; line < cells.face_size; ++line)
                {
                  Simd *const out = &lines[line_start(line, stride, n + 2)];
                  out[0]          = factor * g[line];
                  for (unsigned int i = 1; i <= n; ++i)
                    out[i * stride] = factor * *p++;
                  out[(n + 1) * stride] = factor * g[cells.face_size + line];
                }
              Factors factors = in_each_direction(dim, across);
              Extents extents = cube_extents(dim, n);
              factors[a]      = &along;
              extents[a]      = n + 2;
              apply_tensor(factors,
                           extents,
                           lines.data(),
                           flow.fluxes.batch(batch) + flow.across(a).offset);
            }
        }
      return flow;
    }
  } // namespace

  SubFaceFluxes::SubFaceFluxes(Coefficients  &step,
                               const Problem &problem,
                               const Scheme  &scheme)
    : flux(step.cells.complex.space(step.cells.complex.dim - 1).make_cochain())
    , step(step)
    , cells(step.cells)
    , complex(cells.complex)
    , scheme(scheme)
    , sub_faces(complex.dim, complex.degree)
    , factory(make_product_factory(
        complex, problem, scheme.product, complex.dim, scheme.own_product))
    , moments(flux)
    , change(complex.space(complex.dim).make_cochain())
  {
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

  const std::vector<Contraction> &
  SubFaceFluxes::contractions()
  {
    FlowMixer   &velocity = step.velocity;
    const double sign     = velocity.amplitude < 0 ? -1 : 1;
    Instant      wanted;
    for (const auto &[shape, weight] : velocity.mixture.parts)
      wanted.shapes.emplace_back(shape->number, sign * weight);
    auto now =
      std::find_if(instants.begin(), instants.end(), [&](const Instant &known) {
        return known.shapes == wanted.shapes;
      });
    if (now == instants.end())
      {
        if (instants.size() ==
            (scheme.integrator == Integrator::gauss ? scheme.stages : 1))
          instants.pop_front();
        wanted.product = factory.make(fluxes_of(velocity, cells, sign));
        wanted.of_fields.resize(step.n_fields());
        now = instants.insert(instants.end(), std::move(wanted));
      }

    const double scale = std::abs(velocity.amplitude);
    for (unsigned int field = 0; field < step.n_fields(); ++field)
      {
        Contraction        &own      = now->of_fields[field];
        const OpenBoundary &boundary = step.boundary_of(field);
        if (own.product && own.scale == scale &&
            boundary.is_up_to_date(velocity))
          continue;
        own = {now->product, scale, nullptr};
        if (boundary.has_field)
          own.boundary = std::make_shared<const Cochain>(
            own.product->boundary_moments(boundary.inflow_on_sub_faces()));
      }
    return now->of_fields;
  }

  unsigned int
  SubFaceFluxes::contract(const Contraction &contraction,
                          const Cochain     &density,
                          const bool         with_inflow,
                          const bool         rough)
  {
    Contraction{contraction.product,
                contraction.scale,
                with_inflow ? contraction.boundary : nullptr}
      .right_hand_side(density, moments);
    // Within an iteration on the rates, the mass solves have to be finer.
    const double tolerance = scheme.integrator == Integrator::gauss ?
                               std::max(scheme.tolerance / 50, 1e-16) :
                               scheme.tolerance;
    return contraction.product->solve_mass(
      moments,
      flux,
      rough ? StoppingRule{1e-4, 1000} :
              StoppingRule{tolerance, scheme.max_iterations});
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
} // namespace Mimetic
