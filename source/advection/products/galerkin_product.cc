#include <mimetic/basis/polynomials.h>

#include <numeric>

#include "forms/mass_operator.h"
#include "interior_product.h"
#include "kernels/form_kernel.h"
#include "kernels/tensor_product.h"
#include "pointwise_contraction.h"

namespace Mimetic
{
  namespace
  {
    /**
     * The inverse of the mass matrix under the quadrature that makes it
     * diagonal: Gauss-Lobatto in the Lagrange directions, Gauss in the edge
     * directions, and no coupling between components. Its condition relative to
     * M depends on the cells' skewness, but not on their size or the degree.
     */
    class LumpedInverse
    {
    public:
      LumpedInverse(const CellComplex &complex, const FormSpace &space)
        : lattice(space.lattice)
        , scratch(lattice.size)
      {
        const std::array<Rule, 2> rules{gauss_lobatto(lattice.p + 2),
                                        gauss(lattice.p + 1)};
        to_edges   = inverse(edge_values(rules[0].points, rules[1].points));
        from_edges = transpose(to_edges);

        CellValues masses(complex, lattice.size);
        for (const auto &component : lattice.components)
          {
            Grid grid;
            for (unsigned int a = 0; a < lattice.dim; ++a)
              grid[a] = rules[component.is_edge(a)].points;
            std::vector<double> weights(component.size, 1.);
            for (unsigned int q = 0; q < component.size; ++q)
              {
                const auto site = lattice.site(component.offset + q);
                for (unsigned int a = 0; a < lattice.dim; ++a)
                  weights[q] *= rules[site[a] % 2].weights[site[a] / 2];
              }
            CellGeometry geometry(complex, grid);
            for (unsigned int cell = 0; cell < complex.n_cells; ++cell)
              {
                geometry.reinit(cell);
                for (unsigned int q = 0; q < component.size; ++q)
                  masses.set(cell,
                             component.offset + q,
                             weights[q] * metric_entry(geometry.frames[q],
                                                       lattice,
                                                       component.edges,
                                                       component.edges));
              }
          }
        factors = gather_cells(complex,
                               space,
                               sum_cells(complex, space, masses, Signs::ignore),
                               Signs::ignore);
        for (Simd &factor : factors.values)
          factor = factor > 0 ? 1 / factor : Simd{};
      }

      /// @p in and @p out may be the same.
      void
      apply(const unsigned int batch, const Simd *in, Simd *out) const
      {
        along_edges(from_edges, in, scratch.data());
        for (unsigned int i = 0; i < lattice.size; ++i)
          scratch[i] *= factors.batch(batch)[i];
        along_edges(to_edges, scratch.data(), out);
      }

    private:
      void
      along_edges(const Matrix &matrix, const Simd *in, Simd *out) const
      {
        for (const auto &component : lattice.components)
          {
            Factors matrices{};
            for (unsigned int a = 0; a < lattice.dim; ++a)
              if (component.is_edge(a))
                matrices[a] = &matrix;
            apply_tensor(matrices,
                         component.extents,
                         in + component.offset,
                         out + component.offset);
          }
      }

      const Lattice            &lattice;
      Matrix                    to_edges, from_edges;
      CellValues                factors;
      mutable std::vector<Simd> scratch;
    };

    class GalerkinFactory : public ProductFactory
    {
    public:
      explicit GalerkinFactory(const ProductSetting &setting)
        : setting(setting)
        , complex(setting.complex)
        , grid(tensor_grid(complex.dim, l2_rule(complex.degree).points))
        , evaluator(Lattice(complex.dim, setting.k, complex.degree), grid)
        , mass(complex, setting.k - 1)
        , lumped(complex, complex.space(setting.k - 1))
        , velocity(complex, grid)
        , terms(contraction_terms(evaluator.lattice, mass.evaluator.lattice))
      {
        if (complex.has_boundary)
          shares = equal_shares(complex, complex.space(setting.k - 1));
      }

      std::unique_ptr<InteriorProduct>
      make(const FlowSnapshot &flow) const override;

      const ProductSetting               setting;
      const CellComplex                 &complex;
      const Grid                         grid;
      const FormEvaluator                evaluator;
      const MassOperator                 mass;
      const LumpedInverse                lumped;
      const ReferenceVelocity            velocity;
      const std::vector<ContractionTerm> terms;
      CellValues                         shares;
    };

    /// M is the mass matrix, with rows of the identity where σ is prescribed.
    class GalerkinProduct : public InteriorProduct
    {
    public:
      GalerkinProduct(const GalerkinFactory &factory, const FlowSnapshot &flow)
        : InteriorProduct(factory.complex, factory.setting.k)
        , factory(factory)
        , values(factory.evaluator.n_points * from.lattice.components.size())
        , contracted(factory.evaluator.n_points * to.lattice.components.size())
      {
        std::vector<unsigned int> directions(complex.dim);
        std::iota(directions.begin(), directions.end(), 0);
        velocity = factory.velocity.evaluate(flow, directions);
        meet_boundary(factory.setting, flow, false);
      }

      bool
      is_local() const override
      {
        return false;
      }

    private:
      void
      contract_batch(const unsigned int batch,
                     const Simd        *form,
                     Simd              *out) const override
      {
        const unsigned int n = factory.evaluator.n_points;
        factory.evaluator.evaluate(form, values.data());
        std::fill(contracted.begin(), contracted.end(), Simd{});
        for (const ContractionTerm term : factory.terms)
          {
            const Simd *u     = velocity.batch(batch) + term.direction * n;
            const Simd *alpha = &values[term.from * n];
            Simd       *sigma = &contracted[term.to * n];
            for (unsigned int q = 0; q < n; ++q)
              sigma[q] += term.sign * u[q] * alpha[q];
          }
        factory.mass.test(batch, contracted.data(), out);
      }

      void
      mass_batch(const unsigned int batch,
                 const Simd        *flux,
                 Simd              *out) const override
      {
        factory.mass.apply(batch, flux, out);
        if (const Simd *mask = prescribed(batch))
          for (unsigned int i = 0; i < to.lattice.size; ++i)
            out[i] =
              mask[i] != 0 ? factory.shares.batch(batch)[i] * flux[i] : out[i];
      }

      void
      inverse_mass_batch(const unsigned int batch,
                         const Simd        *moments,
                         Simd              *out) const override
      {
        const Simd *mask = prescribed(batch);
        if (mask == nullptr)
          return factory.lumped.apply(batch, moments, out);
        for (unsigned int i = 0; i < to.lattice.size; ++i)
          out[i] = (1 - mask[i]) * moments[i];
        factory.lumped.apply(batch, out, out);
        for (unsigned int i = 0; i < to.lattice.size; ++i)
          out[i] = mask[i] != 0 ? moments[i] : out[i];
      }

      const GalerkinFactory    &factory;
      CellValues                velocity;
      mutable std::vector<Simd> values, contracted;
    };

    std::unique_ptr<InteriorProduct>
    GalerkinFactory::make(const FlowSnapshot &flow) const
    {
      return std::make_unique<GalerkinProduct>(*this, flow);
    }
  } // namespace

  std::unique_ptr<ProductFactory>
  make_galerkin_factory(const ProductSetting &setting)
  {
    return std::make_unique<GalerkinFactory>(setting);
  }
} // namespace Mimetic
