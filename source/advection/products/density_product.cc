#include <mimetic/basis/polynomials.h>

#include "base/collective.h"
#include "forms/shared_volumes.h"
#include "local_product.h"

/*
 * The local product for densities: discontinuous Galerkin in split form,
 * written as sub-cell fluxes.
 *
 * The density's value is u = ρ̂ / Ĵ at the p+1 Gauss points of each direction,
 * where Ĵ is the polynomial of the sub-cell volumes; so a constant has u = 1 on
 * any curved cell. Along each line of points, with the velocity's flux F and
 * the Gauss rule Q, the mass flux σ is F u at the two ends and has the moments
 *
 *   ∫ σ φ' = ½ Q(F u φ') - ½ Q((F u' + F' u) φ) + ½ [F u φ],  φ in P_p.
 *
 * With exact quadrature both halves would be ∫ F u φ'. Their mean is skew
 * symmetric for a solenoidal F without it, so aliasing cannot feed Σ w Ĵ u².
 */
namespace Mimetic
{
  namespace
  {
    /// From the values at some @p nodes to those at the Gauss points with the
    /// ends, and then to the slopes at the Gauss points.
    Matrix
    values_and_slopes(const std::vector<double> &nodes, const Rule &rule)
    {
      Matrix       table  = lagrange_values(nodes, Moments::with_ends(rule));
      const Matrix slopes = lagrange_values(nodes, rule.points, 1);
      table.rows += slopes.rows;
      table.entries.insert(table.entries.end(),
                           slopes.entries.begin(),
                           slopes.entries.end());
      return table;
    }

    /// From F u with the ends, and then (F u)', to the moments of σ.
    Matrix
    moments_of_split_form(const Rule &rule)
    {
      // Moment i is ∫ σ φ' with φ' = l_i / w_i on p Gauss points, φ(0) = 0
      // and hence φ(1) = 1.
      const unsigned int n = rule.points.size(), p = n - 1;
      const Rule         inner  = gauss(p);
      const Matrix       slopes = lagrange_values(inner.points, rule.points);
      Matrix             matrix(p + 2, 2 * n + 2);
      matrix(0, 0) = matrix(p + 1, n + 1) = 1;
      for (unsigned int q = 0; q < n; ++q)
        {
          const Matrix values =
            lagrange_integrals(inner.points, {0, rule.points[q]});
          for (unsigned int i = 0; i < p; ++i)
            {
              const double weight      = rule.weights[q] / inner.weights[i] / 2;
              matrix(i + 1, q + 1)     = weight * slopes(q, i);
              matrix(i + 1, n + 1)     = 0.5;
              matrix(i + 1, n + 2 + q) = -weight * values(0, i);
            }
        }
      return matrix;
    }

    struct DensitySetting : LocalSetting
    {
      explicit DensitySetting(const ProductSetting &setting)
        : LocalSetting(setting)
      {
        collectively(complex.communicator, [&] {
          for (unsigned int cell = 0; cell < complex.n_cells; ++cell)
            for (unsigned int q = 0; q < inverse_volume.size; ++q)
              {
                if (!(inverse_volume.get(cell, q) > 0))
                  throw InputError(folded_cell);
                inverse_volume.set(cell, q, 1 / inverse_volume.get(cell, q));
              }
        });
        for (const FaceLink &link : complex.face_links)
          if (link.level_difference != 0)
            for (const unsigned int i : kernel.lower.on_face(link.face))
              hanging.set(link.cell, i, outward_sign(complex.dim, link.face));
      }

      const Rule   rule      = gauss(complex.degree + 1);
      const Matrix line_of_u = values_and_slopes(rule.points, rule),
                   line_of_flux =
                     values_and_slopes(sub_cell_nodes(complex.degree), rule),
                   to_moments   = moments_of_split_form(rule),
                   to_ends      = lagrange_values(rule.points, moments.points);
      CellValues inverse_volume = moments_on_cells(complex,
                                                   complex.space(k),
                                                   moments,
                                                   *shared_volumes(complex));
      /// For σ, the outward_sign() on faces that hang, and else zero.
      CellValues hanging{complex, mortar ? kernel.lower.size : 0};
    };

    class DensityProduct : public LocalProduct
    {
    public:
      DensityProduct(const DensitySetting &setting, const FlowSnapshot &flow)
        : LocalProduct(setting, flow, setting.traits.dissipates)
        , setting(setting)
        , u(from.lattice.size)
        , lines(u.size() / (complex.degree + 1) * setting.line_of_u.rows)
        , traces(setting.hanging.size)
        , fluxes(complex, complex.dim * lines.size())
      {
        for (unsigned int batch = 0; batch < n_batches(complex); ++batch)
          for (unsigned int a = 0; a < complex.dim; ++a)
            {
              Factors factors =
                in_each_direction(complex.dim, setting.moments.of_dofs[1]);
              factors[a] = &setting.line_of_flux;
              apply_tensor(factors,
                           flow.across(a).extents,
                           flow.fluxes.batch(batch) + flow.across(a).offset,
                           fluxes.batch(batch) + a * lines.size());
            }
      }

      void
      contract_moments(const unsigned int batch,
                       const Simd        *form,
                       const bool         of_derivative,
                       Simd              *out) const override
      {
        if (of_derivative)
          setting.kernel.differentiate(form, u.data(), false);
        for (unsigned int q = 0; q < u.size(); ++q)
          u[q] = (of_derivative ? u[q] : form[q]) *
                 setting.inverse_volume.batch(batch)[q];

        const unsigned int n = complex.degree + 1;
        for (unsigned int a = 0, stride = 1; a < complex.dim; ++a, stride *= n)
          {
            const unsigned int offset =
              to.lattice.components[complex.dim - 1 - a].offset;
            Extents extents = cube_extents(complex.dim, n);
            if (setting.mortar)
              apply_along(
                setting.to_ends, a, extents, u.data(), &traces[offset]);
            apply_along(setting.line_of_u, a, extents, u.data(), lines.data());
            extents[a] = setting.line_of_u.rows;

            const unsigned int slopes = (n + 2) * stride;
            for (unsigned int first = 0; first < lines.size();
                 first += extents[a] * stride)
              {
                const Simd *f = fluxes.batch(batch) + a * lines.size() + first;
                Simd       *line = &lines[first];
                for (unsigned int i = 0; i < n * stride; ++i)
                  line[slopes + i] = f[stride + i] * line[slopes + i] +
                                     f[slopes + i] * line[stride + i];
                for (unsigned int i = 0; i < slopes; ++i)
                  line[i] *= f[i];
              }
            apply_along(
              setting.to_moments, a, extents, lines.data(), out + offset);
          }
        // The Mortar forms the fluxes on hanging faces, from the traces of u.
        const Simd *signs = setting.hanging.batch(batch);
        for (std::size_t i = 0; i < traces.size(); ++i)
          out[i] = signs[i] != 0 ? signs[i] * traces[i] : out[i];
        take_share(batch, out);
      }

    private:
      const DensitySetting     &setting;
      mutable std::vector<Simd> u, lines, traces;
      /// For each direction, F and F' in the layout of the lines.
      CellValues fluxes;
    };
  } // namespace

  ProductFactory
  make_density_factory(const ProductSetting &setting)
  {
    return factory_of<DensityProduct, DensitySetting>(setting);
  }
} // namespace Mimetic
