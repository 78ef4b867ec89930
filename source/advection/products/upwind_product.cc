#include <mimetic/basis/polynomials.h>

#include "kernels/form_kernel.h"
#include "kernels/tensor_product.h"
#include "local_product.h"
#include "upwind_velocity.h"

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
        , velocity(setting.complex, setting.k)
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
        for (const auto &component : to.components)
          {
            std::vector<unsigned int> &own = grids.emplace_back();
            for (unsigned int q = 0; q < n_entries(velocity.extents); ++q)
              {
                const Extents point  = coordinates_of(q, velocity.extents);
                bool          is_own = true;
                for (unsigned int a = 0; a < complex.dim; ++a)
                  is_own &= !component.is_edge(a) || point[a] % (p + 2) != 0;
                if (is_own)
                  own.push_back(q);
              }
          }
      }

      std::unique_ptr<InteriorProduct>
      make(const FlowSnapshot &flow) const override;

      const ProductSetting setting;
      const Moments        moments;
      const UpwindVelocity velocity;
      /// The bases at the points of a Lagrange and of an edge direction of σ.
      Matrix                lagrange;
      std::array<Matrix, 2> edge;
      /// For a Lagrange direction. In the others, the values are the moments.
      Matrix                       to_moments;
      std::vector<ContractionTerm> terms;
      /// For each component of σ, its points among those of the velocity.
      std::vector<std::vector<unsigned int>> grids;
    };

    class UpwindProduct : public LocalProduct
    {
    public:
      UpwindProduct(const UpwindFactory &factory, const FlowSnapshot &flow)
        : LocalProduct(factory.setting, factory.moments, flow, false)
        , factory(factory)
        , velocity(factory.velocity.evaluate(flow, intakes, entering))
        , values(factory.grids[0].size())
        , contracted(values.size())
      {}

      const Simd *
      point_velocity(const unsigned int batch) const override
      {
        return velocity.batch(batch);
      }

      std::optional<CrossingRates>
      crossing_rates() const override
      {
        return factory.velocity.crossing_rates(velocity);
      }

      void
      add_open_moments(const Cochain &data,
                       const Cochain *inflow,
                       Cochain       &moments) const override
      {
        const CellValues given = gather_cells(complex, to, data, Signs::apply),
                         trace = inflow != nullptr ?
                                   gather_cells(complex,
                                                from,
                                                *inflow,
                                                Signs::apply) :
                                   CellValues(complex, from.lattice.size);
        CellValues result(complex, to.lattice.size);
        for (unsigned int batch = 0; batch < n_batches(complex); ++batch)
          for (unsigned int c = 0;
               c < factory.grids.size() && !entering[batch].empty();
               ++c)
            {
              const auto &target = to.lattice.components[c];
              contract_at_points(batch, c, trace.batch(batch));
              evaluate(target, target, given.batch(batch));
              for (unsigned int q = 0; q < values.size(); ++q)
                {
                  const Simd share = entering[batch][factory.grids[c][q]];
                  contracted[q] =
                    share > 0 ? share * values[q] - contracted[q] : Simd{};
                }
              take_moments(target, result.batch(batch));
            }
        const Cochain sums = sum_cells(complex, *rows, result, Signs::apply);
        for (const unsigned int i : open_entries)
          moments.local_element(i) += sums.local_element(i);
      }

    private:
      void
      contract_batch(const unsigned int batch,
                     const Simd        *form,
                     Simd              *out) const override
      {
        for (unsigned int c = 0; c < factory.grids.size(); ++c)
          {
            contract_at_points(batch, c, form);
            take_moments(to.lattice.components[c], out);
          }
      }

      /// Sets #values to a component of a @p form at the points of one of σ.
      void
      evaluate(const Lattice::Component &source,
               const Lattice::Component &target,
               const Simd               *form) const
      {
        Factors bases{};
        for (unsigned int a = 0; a < complex.dim; ++a)
          bases[a] = source.is_edge(a) ? &factory.edge[target.is_edge(a)] :
                                         &factory.lagrange;
        apply_tensor(bases,
                     source.extents,
                     form + source.offset,
                     values.data());
      }

      /// Sets #contracted to component @p c of ι_u of a @p form.
      void
      contract_at_points(const unsigned int batch,
                         const unsigned int c,
                         const Simd        *form) const
      {
        const std::size_t n_points = n_entries(factory.velocity.extents);
        std::fill(contracted.begin(), contracted.end(), Simd{});
        for (const ContractionTerm term : factory.terms)
          if (term.to == c)
            {
              evaluate(from.lattice.components[term.from],
                       to.lattice.components[c],
                       form);
              const Simd *u = velocity.batch(batch) + term.direction * n_points;
              for (unsigned int q = 0; q < values.size(); ++q)
                contracted[q] += term.sign * u[factory.grids[c][q]] * values[q];
            }
      }

      /// Writes the moments of #contracted as a component of σ.
      void
      take_moments(const Lattice::Component &target, Simd *out) const
      {
        Factors to_moments{};
        Extents extents = target.extents;
        for (unsigned int a = 0; a < complex.dim; ++a)
          if (!target.is_edge(a))
            {
              to_moments[a] = &factory.to_moments;
              extents[a]    = factory.to_moments.columns;
            }
        apply_tensor(to_moments,
                     extents,
                     contracted.data(),
                     out + target.offset);
      }

      const UpwindFactory      &factory;
      UpwindVelocity::Entering  entering;
      const CellValues          velocity;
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
