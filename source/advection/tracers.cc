#include <mimetic/advection/tracers.h>
#include <mimetic/basis/polynomials.h>

#include <algorithm>

#include "advection/batches/gauss_point_density.h"
#include "base/collective.h"
#include "basis/quadrature.h"
#include "forms/cell_reduction.h"
#include "forms/field_sampler.h"
#include "forms/layout.h"
#include "forms/left_out_cells.h"
#include "forms/measured_complex.h"
#include "forms/row_field.h"
#include "forms/shared_volumes.h"
#include "forms/sharp_reduction.h"

namespace Mimetic
{
  namespace
  {
    /// The means of fields over the sub-cells of one cell, by weight or volume.
    class WeightedMeans
    {
    public:
      explicit WeightedMeans(const CellComplex &complex)
        : n_inner(std::max(complex.dim < 3 ? 8U : 4U, complex.degree / 2 + 3))
        , rule(composite_gauss(sub_cell_nodes(complex.degree), n_inner))
        , sampler(complex, Form::density, rule.points)
        , unit_weights(tensor_weights(complex.dim, rule.weights))
        , n(unit_weights.size())
        , coordinates(3 * row_length(n))
        , values(row_length(n))
        , weights(n)
        , totals(complex.space(complex.dim).lattice.size)
      {
        const Extents extents = cube_extents(complex.dim, rule.points.size());
        for (unsigned int q = 0; q < n; ++q)
          {
            Extents place = coordinates_of(q, extents);
            for (unsigned int &i : place)
              i /= n_inner;
            sub_cells.push_back(
              index_of(place, cube_extents(complex.dim, complex.degree + 1)));
          }
      }

      /// Moves to a cell in which the weight has these sub-cell @p masses.
      void
      reinit(const unsigned int cell, const double *masses)
      {
        sampler.sample(cell, masses, densities);
        const double least =
          1e-9 * *std::max_element(densities.begin(), densities.end());
        std::fill(totals.begin(), totals.end(), 0.);
        for (std::size_t q = 0; q < n; ++q)
          {
            weights[q] = unit_weights[q] * sampler.geometry.frames[q].volume *
                         std::max({densities[q], least, 1e-200});
            totals[sub_cells[q]] += weights[q];
          }
        for (std::size_t q = 0; q < n; ++q)
          weights[q] /= totals[sub_cells[q]];
        for (unsigned int a = 0; a < 3; ++a)
          {
            double *row = &coordinates[a * row_length(n)];
            for (std::size_t q = 0; q < n; ++q)
              row[q] = sampler.geometry.points[q][a];
            pad_row(row, n);
          }
      }

      const std::vector<double> &
      means(const RowField &field, const double time)
      {
        field.whole(coordinates.data(), n, time, values.data());
        // Differences from one of its values keep a constant exact.
        firsts.resize(totals.size());
        std::fill(totals.begin(), totals.end(), 0.);
        for (std::size_t q = 0; q < n; q += n_inner)
          firsts[sub_cells[q]] = values[q];
        for (std::size_t q = 0; q < n; q += n_inner)
          {
            const double first = firsts[sub_cells[q]];
            double       sum   = 0;
            for (std::size_t i = q; i < q + n_inner; ++i)
              sum += weights[i] * (values[i] - first);
            totals[sub_cells[q]] += sum;
          }
        for (std::size_t i = 0; i < totals.size(); ++i)
          totals[i] += firsts[i];
        return totals;
      }

    private:
      /// The points of the rule in each direction of a sub-cell.
      const unsigned int        n_inner;
      const Rule                rule;
      FieldSampler              sampler;
      const std::vector<double> unit_weights;
      const std::size_t         n;
      std::vector<unsigned int> sub_cells;
      std::vector<double>       coordinates, values, weights, totals, densities,
        firsts;
    };
  } // namespace

  std::vector<Cochain>
  reduce_tracers(const CellComplex        &complex,
                 const TracerKind          kind,
                 const Cochain            &density,
                 const std::vector<Field> &values,
                 const double              time)
  {
    if (values.empty())
      return {};
    if (const MeasuredComplex *const measured = as_measured(complex))
      {
        std::vector<Cochain> states(values.size());
        for (std::size_t k = 0; k < values.size(); ++k)
          {
            measured->means_with_shore(values[k], time).swap(states[k]);
            if (kind != TracerKind::mixing_ratio)
              measured->weigh(states[k]);
            else
              states[k].scale(density);
          }
        return states;
      }
    const FormSpace &space   = complex.space(complex.dim);
    const auto       volumes = shared_volumes(complex);
    const Cochain   &carrier =
      kind != TracerKind::mixing_ratio ? *volumes : density;
    check_layout(space, carrier, "The density");
    std::vector<RowField> rows;
    for (const Field &field : values)
      {
        check_components(complex, Form::density, field, "A tracer");
        rows.push_back(in_rows(field));
      }

    std::vector<Cochain> states(values.size(), space.make_cochain());
    collectively(complex.communicator, [&] {
      WeightedMeans       rule(complex);
      std::vector<double> masses(space.lattice.size);
      for (unsigned int cell = 0; cell < complex.n_cells; ++cell)
        {
          space.gather(carrier, cell, masses.data());
          rule.reinit(cell, masses.data());
          const unsigned int *index = &space.indices[cell * masses.size()];
          for (std::size_t k = 0; k < values.size(); ++k)
            if (values[k] && !has_own_means(values[k]))
              {
                const std::vector<double> &means = rule.means(rows[k], time);
                for (std::size_t i = 0; i < means.size(); ++i)
                  states[k].local_element(index[i]) =
                    means[i] * carrier.local_element(index[i]);
              }
        }
    });

    std::vector<Integrand> integrands;
    integrands.reserve(values.size());
    for (std::size_t k = 0; k < values.size(); ++k)
      integrands.push_back(
        {&values[k], needs_care(values[k]) ? states[k].l1_norm() : 0});
    for (const CellMeans &cell :
         careful_means(complex, integrands, time, &carrier))
      set_means(space, cell, carrier, states[cell.field]);
    for (std::size_t k = 0; k < values.size() && complex.left_out; ++k)
      if (values[k])
        complex.left_out->bring_to_water(
          complex, values[k], time, carrier, states[k]);
    return states;
  }

  Cochain
  mixing_ratio(const CellComplex &complex,
               const Cochain     &density,
               const Cochain     &tracer,
               const bool         of_means)
  {
    const FormSpace &space = complex.space(complex.dim);
    check_layout(space, density, "The density");
    check_layout(space, tracer, "The tracer");
    const auto volumes = shared_volumes(complex);
    Cochain    ratio   = space.make_cochain();
    for (unsigned int i = 0; i < ratio.locally_owned_size(); ++i)
      ratio.local_element(i) = tracer.local_element(i) /
                               density.local_element(i) *
                               volumes->local_element(i);
    if (of_means)
      return ratio;

    const GaussPointDensity points(complex);
    std::vector<Simd> pieces(space.lattice.size), means(pieces), below(pieces),
      above(pieces), sizes(pieces);
    for (unsigned int batch = 0; batch < n_batches_for(complex.n_cells);
         ++batch)
      {
        const auto moments = [&](const Cochain &form, std::vector<Simd> &out) {
          points.gather(form, batch, pieces.data());
          points.to_moments(pieces.data(), out.data());
        };
        moments(density, below);
        moments(tracer, above);
        moments(*volumes, sizes);
        // Where the density rings down to zero, only the means have a meaning.
        LaneMask rings{};
        for (std::size_t i = 0; i < above.size(); ++i)
          {
            rings |= below[i] <= 0;
            above[i] *= sizes[i] / below[i];
          }
        points.to_integrals(above.data(), pieces.data());
        points.gather(ratio, batch, means.data());
        for (std::size_t i = 0; i < pieces.size(); ++i)
          pieces[i] = rings ? means[i] : pieces[i];
        points.scatter(pieces.data(), batch, ratio);
      }
    return ratio;
  }
} // namespace Mimetic
