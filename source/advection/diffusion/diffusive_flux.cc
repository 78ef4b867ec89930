#include "diffusive_flux.h"

#include <mimetic/basis/polynomials.h>

#include "advection/products/boundary_data.h"
#include "advection/products/cell_moments.h"
#include "base/position.h"
#include "base/power_method.h"
#include "base/ranks.h"
#include "forms/rough_cochain.h"
#include "kernels/tensor_product.h"

namespace Mimetic
{
  DiffusiveFlux::DiffusiveFlux(const CellComplex &complex,
                               const Problem     &problem,
                               const unsigned int k,
                               const bool         is_lumped)
    : kernel(complex.dim, k, complex.degree)
    , result(complex, kernel.lower.size)
    , complex(complex)
    , problem(problem)
    , weighs_mass(form_degree(problem.form, complex.dim) == 0)
    , terms(contraction_terms(kernel.upper, kernel.lower))
    , mass(complex, k, CellMetric::Kind::mass, problem.vertical)
    , inverse_mass(
        is_lumped ?
          make_lumped_inverse_mass(complex) :
          make_averaged_inverse_mass(complex, k - 1, problem.vertical))
    , unit_weights(weighs_mass ? inverse_mass->weights({}, 0) :
                                 mass.weights({}, 0))
    , scratch(kernel.upper.size)
  {
    const unsigned int p = complex.degree;
    slopes.fill(
      transpose(lagrange_values(sub_cell_nodes(p), gauss(p + 1).points, 1) *
                Moments(p).to_dofs[0]));
    for (double &entry : slopes[1].entries)
      entry = -entry;

    if (problem.diffusivity.depends_on_time)
      known_radius = spectral_radius(weights({}, 0));
    else
      {
        steady_weights = std::make_shared<const MetricWeights>(
          weights(problem.diffusivity, 0));
        known_radius = spectral_radius(*steady_weights);
      }
  }

  std::shared_ptr<const MetricWeights>
  DiffusiveFlux::weights_at(const double time, double &radius)
  {
    auto now = steady_weights ? steady_weights :
                                std::make_shared<const MetricWeights>(
                                  weights(problem.diffusivity, time));
    radius =
      std::max(radius,
               known_radius * (steady_weights ? 1 : now->largest_diffusivity));
    return now;
  }

  MetricWeights
  DiffusiveFlux::weights(const Field &kappa, const double time)
  {
    return weighs_mass ? mass.weights(kappa, time) :
                         inverse_mass->weights(kappa, time);
  }

  CellValues
  DiffusiveFlux::boundary_term(const std::vector<bool> &held,
                               const double             time) const
  {
    const unsigned int dim = complex.dim, p = complex.degree;
    const unsigned int width =
      n_field_components(problem.form, complex.spacedim);
    const Rule   rule    = gauss(p + 1);
    const auto   weights = tensor_weights(dim - 1, rule.weights);
    const Matrix along   = transpose(
      lagrange_values(sub_cell_nodes(p), rule.points) * Moments(p).to_dofs[0]);
    std::array<Matrix, 2> ends{Matrix(p + 2, 1), Matrix(p + 2, 1)};
    ends[0](0, 0)     = -1;
    ends[1](p + 1, 0) = 1;
    std::vector<CellGeometry> faces =
      face_geometries(complex, rule.points, true);

    CellValues          term(complex, kernel.lower.size);
    std::vector<double> given(weights.size() * width), dual(weights.size()),
      integrals(kernel.lower.components[0].size);
    const auto add_face = [&](const BoundaryFace &face, const Field &field) {
      CellGeometry &geometry = faces[face.face];
      geometry.reinit(face.cell);
      field.evaluate(geometry.points.data(), dual.size(), time, given.data());
      for (const ContractionTerm &part : terms)
        if (part.direction == face.face / 2)
          {
            for (std::size_t q = 0; q < dual.size(); ++q)
              {
                const Frame &frame = geometry.frames[q];
                Position     value{};
                std::copy_n(&given[q * width], width, value.begin());
                dual[q] = part.sign * weights[q] * frame.volume *
                          dot(value,
                              frame.push_forward(
                                problem.form,
                                dim,
                                kernel.upper.components[part.from].edges));
              }
            const auto &target  = kernel.lower.components[part.to];
            Factors     factors = in_lagrange_directions(dim, target, along);
            factors[part.direction] = &ends[face.face % 2];
            apply_tensor(factors,
                         geometry.extents,
                         dual.data(),
                         integrals.data());
            for (unsigned int i = 0; i < target.size; ++i)
              term.set(face.cell,
                       target.offset + i,
                       term.get(face.cell, target.offset + i) + integrals[i]);
          }
    };
    collectively(complex.communicator, [&] {
      for (std::size_t f = 0; f < held.size(); ++f)
        if (const Field &field =
              inflow_field(problem, complex.boundary_faces[f].id);
            field && held[f])
          add_face(complex.boundary_faces[f], field);
    });
    return term;
  }

  const Simd *
  DiffusiveFlux::operand(const Simd        *form,
                         const unsigned int batch,
                         const bool         of_derivative) const
  {
    if (!of_derivative)
      return form + std::size_t(batch) * kernel.upper.size;
    kernel.differentiate(form + std::size_t(batch) * kernel.lower.size,
                         scratch.data(),
                         false);
    return scratch.data();
  }

  void
  DiffusiveFlux::evaluate(const CellValues &weights,
                          const Simd       *form,
                          const bool        of_derivative,
                          const CellValues *boundary)
  {
    for (unsigned int batch = 0; batch < n_batches(complex); ++batch)
      {
        mass.apply(weighs_mass ? weights : unit_weights,
                   batch,
                   operand(form, batch, of_derivative),
                   scratch.data());
        Simd *const         integrals = result.batch(batch);
        std::array<bool, 3> is_written{};
        for (const ContractionTerm &term : terms)
          {
            const auto &source = kernel.upper.components[term.from];
            apply_along(slopes[term.sign < 0],
                        term.direction,
                        source.extents,
                        &scratch[source.offset],
                        integrals + kernel.lower.components[term.to].offset,
                        std::exchange(is_written[term.to], true));
          }
        if (boundary != nullptr)
          for (unsigned int i = 0; i < result.size; ++i)
            integrals[i] -= boundary->batch(batch)[i];
      }
    inverse_mass->apply(weighs_mass ? unit_weights : weights, result);
  }

  double
  DiffusiveFlux::energy(const CellValues &weights,
                        const Simd       *form,
                        const bool        of_derivative) const
  {
    std::vector<Simd> product(scratch.size());
    Simd              sum{};
    for (unsigned int batch = 0; batch < n_batches(complex); ++batch)
      {
        const Simd *values = operand(form, batch, of_derivative);
        mass.apply(weighs_mass ? weights : unit_weights,
                   batch,
                   values,
                   product.data());
        for (std::size_t i = 0; i < product.size(); ++i)
          sum += values[i] * product[i];
      }
    return over_ranks(MPI_SUM, sum_of_lanes(sum), complex.communicator);
  }

  double
  DiffusiveFlux::spectral_radius(const CellValues &weights)
  {
    const unsigned int k = kernel.lower.k;
    result               = moments_on_cells(complex,
                              complex.space(k),
                              Moments(complex.degree),
                              rough_cochain(complex, k));
    // The power method is slow where the top of the spectrum is dense.
    constexpr double margin = 1.08;
    return margin * radius_by_power_method(60, [&](const double factor) {
             evaluate(weights, result.values.data(), true);
             Simd square{};
             for (Simd &value : result.values)
               {
                 value *= factor;
                 square += value * value;
               }
             return std::sqrt(
               over_ranks(MPI_SUM, sum_of_lanes(square), complex.communicator));
           });
  }
} // namespace Mimetic
