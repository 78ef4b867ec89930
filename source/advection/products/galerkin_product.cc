#include "forms/mass_operator.h"
#include "interior_product.h"
#include "inverse_mass.h"
#include "kernels/form_kernel.h"

namespace Mimetic
{
  namespace
  {
    struct GalerkinSetting : ProductSetting
    {
      explicit GalerkinSetting(const ProductSetting &setting)
        : ProductSetting(setting)
      {
        if (complex.has_boundary)
          shares = equal_shares(complex, complex.space(k - 1));
      }

      const Grid grid =
        tensor_grid(complex.dim, l2_rule(complex.degree).points);
      const FormEvaluator     evaluator{complex.space(k).lattice, grid};
      const MassOperator      mass{complex, k - 1};
      const ReferenceVelocity velocity{complex, grid};
      const std::vector<ContractionTerm> terms =
        contraction_terms(evaluator.lattice, mass.evaluator.lattice);
      /// The preconditioner of M.
      const MassPreconditioner inverse =
        make_mass_preconditioner(complex, k - 1);
      CellValues shares;
    };

    /// M is the mass matrix, with rows of the identity where σ is prescribed.
    class GalerkinProduct : public InteriorProduct
    {
    public:
      GalerkinProduct(const GalerkinSetting &setting, const FlowSnapshot &flow)
        : InteriorProduct(setting, flow, false)
        , setting(setting)
        , velocity(setting.velocity.evaluate(flow))
        , values(setting.evaluator.n_points * from.lattice.components.size())
        , contracted(setting.evaluator.n_points * to.lattice.components.size())
      {}

      bool
      is_local() const override
      {
        return false;
      }

      void
      inverse_mass(const Cochain &moments, Cochain &flux) const override
      {
        if (!complex.has_boundary)
          return setting.inverse(moments, flux);
        Cochain free = moments;
        for (const unsigned int i : prescribed_entries)
          free.local_element(i) = 0;
        setting.inverse(free, flux);
        for (const unsigned int i : prescribed_entries)
          flux.local_element(i) = moments.local_element(i);
      }

    private:
      void
      contract_batch(const unsigned int batch,
                     const Simd        *form,
                     Simd              *out) const override
      {
        const unsigned int n = setting.evaluator.n_points;
        setting.evaluator.evaluate(form, values.data());
        std::fill(contracted.begin(), contracted.end(), Simd{});
        for (const ContractionTerm term : setting.terms)
          {
            const Simd *u     = velocity.batch(batch) + term.direction * n;
            const Simd *alpha = &values[term.from * n];
            Simd       *sigma = &contracted[term.to * n];
            for (unsigned int q = 0; q < n; ++q)
              sigma[q] += term.sign * u[q] * alpha[q];
          }
        setting.mass.test(batch, contracted.data(), out);
      }

      void
      mass_batch(const unsigned int batch,
                 const Simd        *flux,
                 Simd              *out) const override
      {
        setting.mass.apply(batch, flux, out);
        if (const Simd *mask = prescribed(batch))
          for (unsigned int i = 0; i < to.lattice.size; ++i)
            out[i] =
              mask[i] != 0 ? setting.shares.batch(batch)[i] * flux[i] : out[i];
      }

      const GalerkinSetting    &setting;
      const CellValues          velocity;
      mutable std::vector<Simd> values, contracted;
    };
  } // namespace

  ProductFactory
  make_galerkin_factory(const ProductSetting &setting)
  {
    return factory_of<GalerkinProduct, GalerkinSetting>(setting);
  }
} // namespace Mimetic
