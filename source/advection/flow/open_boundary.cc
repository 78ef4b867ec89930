#include "open_boundary.h"

#include <mimetic/basis/polynomials.h>

#include "advection/products/boundary_data.h"
#include "basis/quadrature.h"
#include "forms/range.h"
#include "kernels/tensor_product.h"

namespace Mimetic
{
  namespace
  {
    double
    signed_weight_of(const FlowMixer &velocity)
    {
      return velocity.mixture.parts[0].weight *
             (velocity.amplitude > 0 ? 1 : -1);
    }
  } // namespace

  OpenBoundary::OpenBoundary(const CellBatches  &cells,
                             const Problem      &problem,
                             const OpenBoundary *carrier)
    : has_field(cells.complex.has_boundary && has_inflow(problem))
    , entered_values(empty_range())
    , cells(cells)
    , carrier(carrier)
    , is_adjoint(problem.is_adjoint)
    , diffuses(problem.diffusivity)
    , is_steady(problem.velocity->has_fixed_shape() &&
                !has_inflow(problem, true) &&
                (carrier == nullptr || carrier->is_steady))
  {
    const CellComplex &complex = cells.complex;
    if (!complex.has_boundary)
      return;
    const IntervalRule rule = inflow_rule(complex.degree);
    const Matrix       inverse_weights =
      inverse(weighted_rows(identity(complex.degree + 1)));
    to_samples =
      lagrange_values(gauss(complex.degree + 1).points, rule.points) *
      inverse_weights;
    to_moments = cells.points.edge_moments * rule.integrals;
    to_points  = inverse_weights * to_moments;

    sampler = std::make_unique<FaceSampler>(complex, rule, problem.form);
    fluxes.resize(n_entries(cube_extents(complex.dim - 1, rule.points.size())));
    for (const BoundaryFace &face : complex.boundary_faces)
      if (const bool is_wall = problem.walls.count(face.id) > 0;
          !is_wall || is_adjoint)
        (is_wall ? walls : faces)
          .push_back({face,
                      &inflow_field(problem, face.id),
                      cells.exchange.place(face.cell, face.face),
                      cells.flux_place(face),
                      std::vector<double>(cells.face_size),
                      std::vector<double>(cells.face_size),
                      nullptr,
                      empty_range(),
                      empty_range(),
                      problem.fixed_boundaries.count(face.id) > 0});
  }

  void
  OpenBoundary::begin_step()
  {
    entered_values = empty_range();
    entering_rate  = 0;
    for (Face &face : faces)
      face.entered = empty_range();
  }

  bool
  OpenBoundary::is_up_to_date(const FlowMixer &velocity) const
  {
    return is_steady && last_signed_weight == signed_weight_of(velocity);
  }

  void
  OpenBoundary::update(const FlowMixer &velocity, const double time)
  {
    amplitude = velocity.amplitude;
    if (!is_up_to_date(velocity))
      {
        // A flow this faint is the rounding of one along the boundary.
        const double negligible =
          1e-11 * velocity.mixture.norm(&FlowShape::largest_flux);
        rate = 0;
        for (Face &face : faces)
          {
            for (unsigned int q = 0; q < cells.face_size; ++q)
              face.velocity[q] = velocity.on_face(face.own, q);
            find_inflow(face, time, negligible);
            if (diffuses)
              find_held_values(face, time, negligible);
          }
        for (Face &face : walls)
          for (unsigned int q = 0; q < cells.face_size; ++q)
            face.velocity[q] = velocity.on_face(face.own, q);
      }
    last_signed_weight = signed_weight_of(velocity);
    for (Face &face : faces)
      {
        include(face.entered, face.entering);
        include(entered_values, face.entering);
      }
    entering_rate = std::max(entering_rate, std::abs(amplitude) * rate);
  }

  void
  OpenBoundary::apply(const Matrix &matrix, const double *in, double *out) const
  {
    const unsigned int face_dim = cells.complex.dim - 1;
    apply_tensor(in_each_direction(face_dim, matrix),
                 cube_extents(face_dim, matrix.columns),
                 in,
                 out);
  }

  void
  OpenBoundary::find_held_values(Face        &face,
                                 const double time,
                                 const double negligible)
  {
    face.held.assign(cells.face_size, 0);
    face.holds.resize(cells.face_size);
    bool any_holds = false;
    for (std::size_t q = 0; q < cells.face_size; ++q)
      {
        face.holds[q] =
          face.is_fixed ||
          ((amplitude > 0) != is_adjoint ? -1 : 1) * face.velocity[q] >
            negligible;
        any_holds = any_holds || face.holds[q];
      }
    if (face.is_fixed && !*face.field)
      include(face.entering, 0);
    if (!any_holds || !*face.field)
      return;
    // The inflow has sampled the other faces.
    if (face.is_fixed)
      {
        face.samples = &sampler->sample(face.place, *face.field, time);
        for (const double value : face.samples->bounded())
          include(face.entering, value);
      }
    apply(to_points, face.samples->values.data(), face.held.data());
  }

  void
  OpenBoundary::find_inflow(Face        &face,
                            const double time,
                            const double negligible)
  {
    const double inward   = amplitude > 0 ? -1 : 1;
    double       entering = 0;
    for (const double flux : face.velocity)
      entering += std::max(inward * flux, 0.);
    face.entering = empty_range();
    if (!*face.field && entering > negligible)
      include(face.entering, 0);
    std::fill(face.inflow.begin(), face.inflow.end(), 0.);
    if (!*face.field || entering == 0)
      return;
    rate += entering;

    face.samples = &sampler->sample(face.place, *face.field, time);
    apply(to_samples, face.velocity.data(), fluxes.data());
    for (std::size_t q = 0; q < fluxes.size(); ++q)
      {
        if (inward * fluxes[q] > negligible)
          include(face.entering, face.samples->bounded()[q]);
        fluxes[q] *= face.samples->values[q];
      }
    if (carrier != nullptr)
      {
        const Face &same = carrier->faces[&face - faces.data()];
        for (std::size_t q = 0; q < fluxes.size(); ++q)
          fluxes[q] *= same.samples ? same.samples->values[q] : 0;
      }
    apply(to_moments, fluxes.data(), face.inflow.data());
  }

  Budget
  OpenBoundary::write_fluxes(const bool with_inflow, Simd *traces) const
  {
    const std::size_t size = cells.face_size;
    Budget            rates;
    for (const Face &face : faces)
      for (unsigned int q = 0; q < size; ++q)
        {
          const double g    = face.velocity[q];
          double       flux = 0;
          if (amplitude * g > 0)
            {
              flux = g * traces[face.own.slot * size + q][face.own.lane];
              rates.left += amplitude * flux;
            }
          else if (with_inflow)
            {
              flux = face.inflow[q];
              rates.entered -= amplitude * flux;
            }
          traces[face.flux.slot * size + q][face.flux.lane] = flux;
        }
    for (const Face &face : walls)
      for (unsigned int q = 0; q < size; ++q)
        traces[face.flux.slot * size + q][face.flux.lane] =
          face.velocity[q] * traces[face.own.slot * size + q][face.own.lane];
    return rates;
  }

  Cochain
  OpenBoundary::inflow_on_sub_faces() const
  {
    const CellComplex  &complex      = cells.complex;
    const FormSpace    &space        = complex.space(complex.dim - 1);
    const Matrix        to_integrals = inverse(cells.points.edge_moments);
    CellValues          values(complex, space.lattice.size);
    std::vector<double> pieces(cells.face_size);
    for (const Face &face : faces)
      {
        apply(to_integrals, face.inflow.data(), pieces.data());
        const double factor =
          amplitude * outward_sign(complex.dim, face.place.face);
        auto piece = pieces.begin();
        for (const unsigned int i : space.lattice.on_face(face.place.face))
          values.set(face.place.cell, i, factor * *piece++);
      }
    return sum_cells(complex, space, values, Signs::apply);
  }

  void
  OpenBoundary::write_jumps(const bool with_values, Simd *traces) const
  {
    const std::size_t size = cells.face_size;
    for (const Face &face : faces)
      for (unsigned int q = 0; q < size; ++q)
        traces[face.flux.slot * size + q][face.flux.lane] =
          face.holds[q] ? (with_values ? face.held[q] : 0) -
                            traces[face.own.slot * size + q][face.own.lane] :
                          0;
  }

  const std::vector<bool> *
  OpenBoundary::held_points(const BoundaryFace &place) const
  {
    auto face =
      std::partition_point(faces.begin(), faces.end(), [&](const Face &other) {
        return other.place.cell < place.cell;
      });
    for (; diffuses && face != faces.end() && face->place.cell == place.cell;
         ++face)
      if (face->place.face == place.face)
        return &face->holds;
    return nullptr;
  }

  double
  OpenBoundary::write_diffusive_fluxes(Simd *offers) const
  {
    const std::size_t size = cells.face_size;
    double            rate = 0;
    for (const Face &face : faces)
      for (unsigned int q = 0; q < size; ++q)
        {
          const double flux =
            face.holds[q] ? offers[face.own.slot * size + q][face.own.lane] : 0;
          offers[face.flux.slot * size + q][face.flux.lane] = flux;
          rate += flux;
        }
    return rate;
  }
} // namespace Mimetic
