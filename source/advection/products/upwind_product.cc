#include <mimetic/basis/polynomials.h>

#include "kernels/tensor_product.h"
#include "local_product.h"
#include "pointwise_contraction.h"

namespace Mimetic
{
  namespace
  {
    class UpwindFactory : public ProductFactory
    {
    public:
      explicit UpwindFactory(const ProductSetting &setting)
        : setting(setting)
        , moments(setting.complex.degree)
      {
        const CellComplex                       &complex = setting.complex;
        const unsigned int                       p       = complex.degree;
        const Rule                               rule    = gauss(p + 1);
        const std::array<std::vector<double>, 2> points{
          Moments::with_ends(rule), rule.points};
        const auto nodes = sub_cell_nodes(p);
        lagrange         = lagrange_values(nodes, points[0]);
        edge = {edge_values(nodes, points[0]), edge_values(nodes, points[1])};
        to_moments = moments.from_line(rule);

        const Lattice to(complex.dim, setting.k - 1, p);
        terms = contraction_terms(Lattice(complex.dim, setting.k, p), to);
        velocities.reserve(to.components.size());
        for (const auto &component : to.components)
          {
            Grid grid;
            for (unsigned int a = 0; a < complex.dim; ++a)
              grid[a] = points[component.is_edge(a)];
            velocities.emplace_back(complex, grid);
          }
      }

      std::unique_ptr<InteriorProduct>
      make(const FlowSnapshot &flow) const override;

      const ProductSetting setting;
      const Moments        moments;
      /// The bases at the points of a Lagrange and of an edge direction of σ.
      Matrix                lagrange;
      std::array<Matrix, 2> edge;
      /// For a Lagrange direction. In the others, the values are the moments.
      Matrix                       to_moments;
      std::vector<ContractionTerm> terms;
      /// For each component of σ, on its own grid.
      std::vector<ReferenceVelocity> velocities;
    };

    class UpwindProduct : public LocalProduct
    {
    public:
      UpwindProduct(const UpwindFactory &factory, const FlowSnapshot &flow)
        : LocalProduct(factory.setting, factory.moments, flow, true)
        , factory(factory)
      {
        velocities.reserve(factory.velocities.size());
        for (unsigned int c = 0; c < factory.velocities.size(); ++c)
          {
            std::vector<unsigned int> directions;
            for (const ContractionTerm &term : factory.terms)
              if (term.to == c)
                directions.push_back(term.direction);
            velocities.push_back(
              factory.velocities[c].evaluate(flow, directions));
          }
        values.resize(velocities[0].size);
        contracted.resize(velocities[0].size);
      }

    private:
      void
      cell_moments(const unsigned int batch,
                   const Simd        *form,
                   Simd              *out) const override
      {
        for (unsigned int c = 0; c < velocities.size(); ++c)
          {
            const auto &target = to.lattice.components[c];
            Factors     to_moments{};
            Extents     extents = target.extents;
            for (unsigned int a = 0; a < complex.dim; ++a)
              if (!target.is_edge(a))
                {
                  to_moments[a] = &factory.to_moments;
                  extents[a]    = factory.to_moments.columns;
                }
            const unsigned int n = n_entries(extents);

            std::fill_n(contracted.begin(), n, Simd{});
            const Simd *u = velocities[c].batch(batch);
            for (const ContractionTerm term : factory.terms)
              if (term.to == c)
                {
                  const auto &source = from.lattice.components[term.from];
                  Factors     bases{};
                  for (unsigned int a = 0; a < complex.dim; ++a)
                    bases[a] = source.is_edge(a) ?
                                 &factory.edge[target.is_edge(a)] :
                                 &factory.lagrange;
                  apply_tensor(bases,
                               source.extents,
                               form + source.offset,
                               values.data());
                  for (unsigned int q = 0; q < n; ++q)
                    contracted[q] += term.sign * u[q] * values[q];
                  u += n;
                }
            apply_tensor(to_moments,
                         extents,
                         contracted.data(),
                         out + target.offset);
          }
      }

      const UpwindFactory      &factory;
      std::vector<CellValues>   velocities;
      mutable std::vector<Simd> values, contracted;
    };

    std::unique_ptr<InteriorProduct>
    UpwindFactory::make(const FlowSnapshot &flow) const
    {
      return std::make_unique<UpwindProduct>(*this, flow);
    }
  } // namespace

  std::unique_ptr<ProductFactory>
  make_upwind_factory(const ProductSetting &setting)
  {
    return std::make_unique<UpwindFactory>(setting);
  }
} // namespace Mimetic
