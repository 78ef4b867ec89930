#include "quadrature_values.h"

#include <mimetic/basis/polynomials.h>

#include <cstring>

#include "mass_operator.h"

namespace Mimetic
{
  namespace
  {
    using SimdVector = std::array<Simd, 3>;

    [[gnu::always_inline]] inline SimdVector
    cross_in_lanes(const SimdVector &a, const SimdVector &b)
    {
      return {a[1] * b[2] - a[2] * b[1],
              a[2] * b[0] - a[0] * b[2],
              a[0] * b[1] - a[1] * b[0]};
    }

    Simd
    root_in_lanes(Simd x)
    {
      auto *const lanes = reinterpret_cast<double *>(&x);
      square_roots(lanes, simd_width, lanes);
      return x;
    }

    /// As Frame::push_forward() for a vector field. The @p factor is 1 / det J.
    SimdVector
    field_of_component(const Form                       form,
                       const unsigned int               edges,
                       const std::array<SimdVector, 3> &tangents,
                       Simd                             factor)
    {
      const bool         is_flux = form == Form::flux;
      const unsigned int a       = __builtin_ctz(is_flux ? ~edges : edges);
      const SimdVector   along =
        is_flux ? tangents[a] :
                    cross_in_lanes(tangents[(a + 1) % 3], tangents[(a + 2) % 3]);
      factor *= double(is_flux ? wedge_sign(a, edges) : 1);
      return {factor * along[0], factor * along[1], factor * along[2]};
    }

    [[gnu::always_inline]] inline Simd
    dot_in_lanes(const SimdVector &a, const SimdVector &b)
    {
      return a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
    }
  } // namespace

  QuadratureValues::QuadratureValues(const CellComplex &complex,
                                     const Form         form,
                                     const Field       &field)
    : form(form)
    , lattice(complex.dim, form_degree(form, complex.dim), complex.degree)
    , map(complex)
  {
    const Rule rule  = l2_rule(complex.degree);
    const auto nodes = sub_cell_nodes(complex.degree);
    line             = GridLine(complex.geometry_degree, rule.points);
    bases            = {LineMap(lagrange_values(nodes, rule.points)),
                        LineMap(edge_values(nodes, rule.points))};
    unit_weights     = tensor_weights(complex.dim, rule.weights);
    n_points         = unit_weights.size();

    const std::size_t length = row_length(n_points);
    unit_weights.resize(length);
    weights.resize(n_batches_for(n_points));
    values.assign(n_field_components(form, complex.spacedim), weights);
    components.resize(lattice.components.size() * length);
    given.resize(values.size() * length);
    partial_sums.fill(std::vector<double>(n_points));
    if (field)
      subtracted = in_rows(field);
  }

  void
  QuadratureValues::evaluate_components(const double *dofs)
  {
    double *row = components.data();
    for (const Lattice::Component &component : lattice.components)
      {
        const double *in     = dofs + component.offset;
        unsigned int  stride = 1, layers = component.size;
        for (unsigned int a = 0; a < lattice.dim;
             ++a, stride *= line.points.size())
          {
            double *const out =
              a + 1 < lattice.dim ? partial_sums[a].data() : row;
            layers /= component.extents[a];
            bases[component.is_edge(a)].apply(stride, layers, in, out);
            in = out;
          }
        row += row_length(n_points);
      }
  }

  [[gnu::always_inline]] inline Simd
  QuadratureValues::lanes_of(const double *row, const std::size_t first) const
  {
    Simd lanes;
    if (first + simd_width <= n_points)
      std::memcpy(&lanes, row + first, sizeof(lanes));
    else
      {
        lanes = Simd{} + row[n_points - 1];
        for (std::size_t q = first; q + 1 < n_points; ++q)
          lanes[q - first] = row[q];
      }
    return lanes;
  }

  template <unsigned int dim, unsigned int spacedim>
  void
  QuadratureValues::push_forward()
  {
    const std::size_t length = row_length(n_points);
    const Simd        zero{}, one = zero + 1;
    // As in a Frame, unit normals fill the directions that the cell lacks.
    std::array<SimdVector, 3> tangents{
      {{one, zero, zero}, {zero, one, zero}, {zero, zero, one}}};
    Simd volume = one, inverse = one;
    // A vector field has one component for each direction of the cell.
    const bool is_vector = form == Form::flux || form == Form::circulation;
    std::array<SimdVector, dim> units{};
    for (std::size_t s = 0, q = 0; s < weights.size(); ++s, q += simd_width)
      {
        if (s == 0 || map.n_frames > 1)
          {
#pragma GCC unroll 3
            for (unsigned int a = 0; a < dim; ++a)
#pragma GCC unroll 3
              for (unsigned int i = 0; i < spacedim; ++i)
                tangents[a][i] = map.n_frames > 1 ?
                                   lanes_of(map.tangent(a, i), q) :
                                   zero + *map.tangent(a, i);
            const SimdVector normal = cross_in_lanes(tangents[0], tangents[1]);
            volume                  = spacedim > dim ?
                                        root_in_lanes(dot_in_lanes(normal, normal)) :
                                        dot_in_lanes(normal, tangents[2]);
            inverse                 = 1 / volume;
            if (spacedim > dim)
              tangents[2] = {normal[0] * inverse,
                             normal[1] * inverse,
                             normal[2] * inverse};
            for (unsigned int c = 0; c < dim && is_vector; ++c)
              units[c] = field_of_component(form,
                                            lattice.components[c].edges,
                                            tangents,
                                            inverse);
          }
        std::memcpy(&weights[s], &unit_weights[q], sizeof(Simd));
        weights[s] *= volume;

        if (!is_vector)
          {
            values[0][s] = lanes_of(components.data(), q) *
                             (form == Form::density ? inverse : one) -
                           lanes_of(given.data(), q);
            continue;
          }
        std::array<Simd, dim> coefficients;
#pragma GCC unroll 3
        for (unsigned int c = 0; c < dim; ++c)
          coefficients[c] = lanes_of(&components[c * length], q);
#pragma GCC unroll 3
        for (unsigned int i = 0; i < spacedim; ++i)
          {
            Simd sum{};
#pragma GCC unroll 3
            for (unsigned int c = 0; c < dim; ++c)
              sum += coefficients[c] * units[c][i];
            values[i][s] = sum - lanes_of(&given[i * length], q);
          }
      }
  }

  void
  QuadratureValues::sample(const unsigned int cell,
                           const double      *dofs,
                           const double       time)
  {
    map.reinit(cell);
    map.evaluate({&line, &line, &line}, (1U << map.dim) - 1);
    evaluate_components(dofs);
    if (subtracted)
      subtracted->whole(map.points.data(), n_points, time, given.data());
    if (map.dim == 1)
      push_forward<1, 1>();
    else if (map.spacedim == 2)
      push_forward<2, 2>();
    else if (map.dim == 2)
      push_forward<2, 3>();
    else
      push_forward<3, 3>();
  }
} // namespace Mimetic
