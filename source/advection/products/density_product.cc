#include <mimetic/basis/polynomials.h>


#include "base/collective.h"
#include "forms/cell_geometry.h"
#include "forms/shared_volumes.h"
#include "kernels/tensor_product.h"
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
    class DensityFactory : public ProductFactory
    {
    public:
      DensityFactory(const ProductSetting &setting, const bool upwind)
        : setting(setting)
        , upwind(upwind)
        , moments(setting.complex.degree)
        , rule(gauss(moments.p + 1))
        , evaluator(Lattice(setting.complex.dim, setting.k, moments.p),
                    tensor_grid(setting.complex.dim, rule.points))
      {
        tabulate();
        invert_volumes();
        if (setting.mortar)
          mark_hanging_faces();
      }

      std::unique_ptr<InteriorProduct>
      make(const FlowSnapshot &flow) const override;

      const ProductSetting setting;
      const bool           upwind;
      const Moments        moments;
      const Rule           rule;
      const FormEvaluator  evaluator;
      /// From u, or from the nodal F, to values with the ends and then slopes.
      Matrix line_of_u, line_of_flux;
      /// From F u with the ends, and then (F u)', to the moments of σ.
      Matrix     to_moments;
      CellValues inverse_volume;
      /// The outward_sign() of each face that hangs, and zero for the others.
      CellValues hanging;

    private:
      static Matrix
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

      void
      tabulate()
      {
        const unsigned int p = moments.p, n = p + 1;
        line_of_u    = values_and_slopes(rule.points, rule);
        line_of_flux = values_and_slopes(sub_cell_nodes(p), rule);

        // Moment i is ∫ σ φ' with φ' = l_i / w_i on p Gauss points, φ(0) = 0
        // and hence φ(1) = 1.
        const Rule   inner  = gauss(p);
        const Matrix slopes = lagrange_values(inner.points, rule.points);
        to_moments          = Matrix(p + 2, 2 * n + 2);
        to_moments(0, 0) = to_moments(p + 1, n + 1) = 1;
        for (unsigned int q = 0; q < n; ++q)
          {
            const Matrix values =
              lagrange_integrals(inner.points, {0, rule.points[q]});
            for (unsigned int i = 0; i < p; ++i)
              {
                const double weight = rule.weights[q] / inner.weights[i] / 2;
                to_moments(i + 1, q + 1)     = weight * slopes(q, i);
                to_moments(i + 1, n + 1)     = 0.5;
                to_moments(i + 1, n + 2 + q) = -weight * values(0, i);
              }
          }
      }

      void
      mark_hanging_faces()
      {
        const CellComplex &complex = setting.complex;
        hanging                    = CellValues(complex, 2 * complex.dim);
        for (const FaceLink &link : complex.face_links)
          if (link.level_difference != 0)
            hanging.set(link.cell,
                        link.face,
                        outward_sign(complex.dim, link.face));
      }

      void
      invert_volumes()
      {
        const CellComplex &complex = setting.complex;
        inverse_volume             = CellValues(complex, evaluator.n_points);
        std::vector<double> values(evaluator.n_points);
        visit_cells(complex,
                    complex.space(complex.dim),
                    *shared_volumes(complex),
                    [&](const unsigned int cell, const double *volumes) {
                      evaluator.evaluate(volumes, values.data());
                      for (unsigned int q = 0; q < values.size(); ++q)
                        {
                          if (!(values[q] > 0))
                            throw InputError(
                              "A cell is folded, or too distorted for the "
                              "polynomial degree. Refine or smooth the mesh.");
                          inverse_volume.set(cell, q, 1 / values[q]);
                        }
                    });
      }
    };

    class DensityProduct : public LocalProduct
    {
    public:
      DensityProduct(const DensityFactory &factory, const FlowSnapshot &flow)
        : LocalProduct(factory.setting, factory.moments, flow, factory.upwind)
        , factory(factory)
        , u(factory.evaluator.n_points)
        , lines(u.size() / (complex.degree + 1) * factory.line_of_u.rows)
        , fluxes(complex, complex.dim * lines.size())
      {
        for (unsigned int batch = 0; batch < n_batches(complex); ++batch)
          for (unsigned int a = 0; a < complex.dim; ++a)
            {
              Factors factors{};
              for (unsigned int b = 0; b < complex.dim; ++b)
                factors[b] =
                  b == a ? &factory.line_of_flux : &factory.moments.of_dofs[1];
              apply_tensor(factors,
                           flow.across(a).extents,
                           flow.fluxes.batch(batch) + flow.across(a).offset,
                           fluxes.batch(batch) + a * lines.size());
            }
      }

    private:
      void
      contract_batch(const unsigned int batch,
                     const Simd        *form,
                     Simd              *out) const override
      {
        factory.evaluator.evaluate(form, u.data());
        for (unsigned int q = 0; q < u.size(); ++q)
          u[q] *= factory.inverse_volume.batch(batch)[q];

        const unsigned int n      = complex.degree + 1;
        unsigned int       stride = 1;
        for (unsigned int a = 0; a < complex.dim; ++a, stride *= n)
          {
            Extents extents = factory.evaluator.extents;
            apply_along(factory.line_of_u, a, extents, u.data(), lines.data());
            extents[a] = factory.line_of_u.rows;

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
            Simd *moments =
              out + to.lattice.components[complex.dim - 1 - a].offset;
            apply_along(factory.to_moments, a, extents, lines.data(), moments);
            if (factory.setting.mortar)
              write_hanging_traces(batch, a, stride, moments);
          }
        take_share(batch, out);
      }

      /// The Mortar forms the fluxes on hanging faces, from the traces of u.
      void
      write_hanging_traces(const unsigned int batch,
                           const unsigned int direction,
                           const unsigned int stride,
                           Simd              *moments) const
      {
        const unsigned int n = complex.degree + 1;
        for (unsigned int side = 0; side < 2; ++side)
          {
            const Simd sign =
              factory.hanging.batch(batch)[2 * direction + side];
            for (unsigned int line = 0; line < u.size() / n; ++line)
              {
                const unsigned int inner = line % stride, outer = line / stride;
                Simd               trace{};
                for (unsigned int q = 0; q < n; ++q)
                  trace += factory.line_of_u(side * (n + 1), q) *
                           u[inner + (outer * n + q) * stride];
                Simd &moment =
                  moments[inner + (outer * (n + 1) + side * n) * stride];
                moment = sign != 0 ? sign * trace : moment;
              }
          }
      }

      const DensityFactory     &factory;
      mutable std::vector<Simd> u, lines;
      /// For each direction, F and F' in the layout of the lines.
      CellValues fluxes;
    };

    std::unique_ptr<InteriorProduct>
    DensityFactory::make(const FlowSnapshot &flow) const
    {
      return std::make_unique<DensityProduct>(*this, flow);
    }
  } // namespace

  std::unique_ptr<ProductFactory>
  make_density_factory(const ProductSetting &setting, const bool upwind)
  {
    return std::make_unique<DensityFactory>(setting, upwind);
  }
} // namespace Mimetic
