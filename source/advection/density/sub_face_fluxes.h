#pragma once

#include <deque>

#include "advection/flow/coefficients.h"
#include "advection/products/frozen_equation.h"
#include "forms/sub_faces.h"

namespace Mimetic
{
  /**
   * The transport of a density and its tracers as fluxes σ = ι_v ρ through the
   * sub-faces. It serves the products whose σ needs a solve over the whole
   * mesh, and the solvers that factor a matrix. The velocity and the inflow are
   * those of the Coefficients, as for the kernel. All members are collective.
   */
  class SubFaceFluxes
  {
  public:
    /// The arguments have to outlive this object.
    SubFaceFluxes(Coefficients  &step,
                  const Problem &problem,
                  const Scheme  &scheme);

    /// Those of all fields, at the time that the step has been moved to.
    const std::vector<Contraction> &
    contractions();

    /// Sets #flux to σ of a @p density, and returns the iterations. It may be
    /// @p rough, as is enough for an estimate.
    unsigned int
    contract(const Contraction &contraction,
             const Cochain     &density,
             bool               with_inflow,
             bool               rough);

    /// Writes the moments of -E @p sigma, batch by batch.
    void
    write_change(const Cochain &sigma, Simd *moments);

    /// Adds @p share times @p sigma to what has left through each face, by
    /// slot, and to a @p budget.
    void
    book(const Contraction &contraction,
         const Cochain     &sigma,
         double             share,
         Simd              *outflow,
         Budget            &budget) const;

    Cochain flux;

  private:
    /// What is kept for one velocity.
    struct Instant
    {
      /// The number and the weight of each shape.
      std::vector<std::pair<unsigned long long, double>> shapes;
      std::shared_ptr<const InteriorProduct>             product;
      std::vector<Contraction>                           of_fields;
    };

    Coefficients      &step;
    const CellBatches &cells;
    const CellComplex &complex;
    const Scheme      &scheme;
    const SubFaces     sub_faces;
    /// The sub-faces of the boundary, with the sign of outward fluxes.
    std::vector<std::pair<unsigned int, int>> boundary_entries;
    const ProductFactory                      factory;
    /// The latest, as many as a step comes back to.
    std::deque<Instant> instants;
    Cochain             moments, change;
  };
} // namespace Mimetic
