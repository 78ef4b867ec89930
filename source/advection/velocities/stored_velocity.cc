#include "stored_velocity.h"

#include <mimetic/basis/lattice.h>

#include <algorithm>

#include "base/collective.h"

namespace Mimetic
{
  StoredVelocity::StoredVelocity(std::shared_ptr<const Velocity> original)
    : original(std::move(original))
  {
    if (!this->original)
      throw everywhere(InputError("The velocity is null. Give one."));
  }

  Velocity::CellFluxes
  StoredVelocity::shape(const CellComplex &complex,
                        const unsigned int degree,
                        const double       time) const
  {
    const std::size_t size = Lattice(complex.dim, complex.dim - 1, degree).size;
    Entry            &entry = by_degree[degree];
    if (!entry.fluxes || entry.identity != complex.identity ||
        (entry.time != time && !has_fixed_shape()))
      {
        const CellFluxes    of_cell = original->shape(complex, degree, time);
        std::vector<double> fluxes;
        collectively(complex.communicator, [&] {
          fluxes.resize(complex.n_cells * size);
          for (unsigned int cell = 0; cell < complex.n_cells; ++cell)
            of_cell(cell, &fluxes[cell * size]);
        });
        adjust(complex, degree, fluxes);
        entry = {complex.identity,
                 time,
                 std::make_shared<std::vector<double>>(std::move(fluxes))};
      }
    return [size, fluxes = entry.fluxes](const unsigned int cell, double *out) {
      std::copy_n(&(*fluxes)[cell * size], size, out);
    };
  }

  bool
  StoredVelocity::has_fixed_shape() const
  {
    return original->has_fixed_shape();
  }

  double
  StoredVelocity::amplitude(const double time) const
  {
    return original->amplitude(time);
  }

  bool
  StoredVelocity::is_steady() const
  {
    return original->is_steady();
  }

  std::shared_ptr<const Velocity>
  stored(std::shared_ptr<const Velocity> velocity)
  {
    if (std::dynamic_pointer_cast<const StoredVelocity>(velocity))
      return velocity;
    return std::make_shared<StoredVelocity>(std::move(velocity));
  }
} // namespace Mimetic
