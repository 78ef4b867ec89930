#include <mimetic/advection/velocity.h>
#include <mimetic/basis/polynomials.h>

#include "base/collective.h"
#include "forms/cell_loop.h"
#include "forms/layout.h"
#include "kernels/tensor_product.h"

namespace Mimetic
{
  namespace
  {
    class DiscreteVelocity : public Velocity
    {
    public:
      DiscreteVelocity(const CellComplex &complex, const Cochain &cochain)
        : identity(complex.identity)
        , lattice(complex.dim, complex.dim - 1, complex.degree)
      {
        const FormSpace &space = complex.space(lattice.k);
        check_layout(space, cochain, "The velocity");

        visit_cells(complex,
                    space,
                    cochain,
                    [&](unsigned int, const double *cell) {
                      stored.insert(stored.end(), cell, cell + lattice.size);
                    });
      }

      CellFluxes
      shape(const CellComplex &complex,
            const unsigned int degree,
            double /*time*/) const override
      {
        if (complex.identity != identity)
          throw everywhere(
            InputError("The velocity's fluxes belong to another mesh or "
                       "degree. Make it from the complex that it is used on."));
        const auto own   = sub_cell_nodes(lattice.p),
                   finer = sub_cell_nodes(degree);
        return [this,
                target    = Lattice(lattice.dim, lattice.k, degree),
                embedding = std::array{lagrange_values(own, finer),
                                       edge_integrals(own, finer)}](
                 const std::size_t cell, double *fluxes) {
          for (const auto &component : lattice.components)
            apply_tensor(factors_of(lattice.dim, component, embedding),
                         component.extents,
                         &stored[cell * lattice.size + component.offset],
                         fluxes + target.component(component.edges).offset);
        };
      }

      bool
      has_fixed_shape() const override
      {
        return true;
      }

    private:
      unsigned long long  identity;
      Lattice             lattice;
      std::vector<double> stored;
    };
  } // namespace

  std::shared_ptr<const Velocity>
  velocity_from_fluxes(const CellComplex &complex, const Cochain &fluxes)
  {
    return std::make_shared<DiscreteVelocity>(complex, fluxes);
  }

  Cochain
  volume_fluxes(const CellComplex &complex,
                const Velocity    &velocity,
                const double       time)
  {
    Cochain fluxes =
      mean_of_cells(complex,
                    complex.space(complex.dim - 1),
                    velocity.shape(complex, complex.degree, time));
    fluxes *= velocity.amplitude(time);
    return fluxes;
  }
} // namespace Mimetic
