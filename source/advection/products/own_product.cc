#include <mimetic/forms/exterior_derivative.h>

#include "base/collective.h"
#include "forms/layout.h"
#include "interior_product.h"

namespace Mimetic
{
  namespace
  {
    /// M is the identity, and B is the user's map.
    class MappedProduct : public InteriorProduct
    {
    public:
      MappedProduct(const ProductSetting &setting, const FlowSnapshot &flow)
        : InteriorProduct(setting, flow, false)
      {
        const auto of_cell = [&](const unsigned int cell, double *fluxes) {
          for (unsigned int i = 0; i < flow.fluxes.size; ++i)
            fluxes[i] = flow.fluxes.get(cell, i);
        };
        map = setting.own_product(complex,
                                  setting.k,
                                  mean_of_cells(complex,
                                                complex.space(complex.dim - 1),
                                                of_cell));
      }

      void
      contract(const Cochain &form, Cochain &moments) const override
      {
        const Cochain result = map(form);
        check_layout(to, result, "The result of the interior product");
        moments.copy_locally_owned_data_from(result);
        for (const unsigned int i : prescribed_entries)
          moments.local_element(i) = 0;
      }

      Cochain
      boundary_moments(const Cochain &data) const override
      {
        Cochain moments = to.make_cochain();
        for (const unsigned int i : prescribed_entries)
          moments.local_element(i) = data.local_element(i);
        return moments;
      }

      void
      contract_derivative(const Cochain &flux, Cochain &result) const override
      {
        contract(exterior_derivative(complex, to.lattice.k, flux), result);
      }

      void
      mass(const Cochain &flux, Cochain &result) const override
      {
        result.copy_locally_owned_data_from(flux);
      }

      void
      inverse_mass(const Cochain &moments, Cochain &flux) const override
      {
        mass(moments, flux);
      }

    private:
      /// Only the assembly of matrices, which Transport refuses, would get
      /// here.
      [[noreturn]] static void
      refuse_cells()
      {
        throw InputError(
          "An interior product of your own has no cell matrices.");
      }

      void
      contract_batch(unsigned int, const Simd *, Simd *) const override
      {
        refuse_cells();
      }

      void
      mass_batch(unsigned int, const Simd *, Simd *) const override
      {
        refuse_cells();
      }

      CochainMap map;
    };
  } // namespace

  ProductFactory
  make_own_factory(const ProductSetting &setting)
  {
    return factory_of<MappedProduct, ProductSetting>(setting);
  }
} // namespace Mimetic
