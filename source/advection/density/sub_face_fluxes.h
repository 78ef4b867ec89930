#pragma once

#include <deque>
#include <map>

#include "advection/flow/coefficients.h"
#include "advection/products/equation.h"
#include "advection/steppers/solver_choice.h"
#include "forms/sub_faces.h"

namespace Mimetic
{
  /**
   * The transport of a density and its tracers as fluxes σ = ι_v ρ through the
   * sub-faces. It serves the products whose σ needs a solve over the whole
   * mesh, and the solvers that factor a matrix. Fields are numbered as in
   * Coefficients. All members are collective.
   */
  class SubFaceFluxes
  {
  public:
    /// The arguments have to outlive this object.
    SubFaceFluxes(const CellBatches &cells,
                  const Problem     &problem,
                  const Scheme      &scheme);

    void
    begin_step(double time, double step_size, double direction);

    /// Says that the guesses have changed, of which the velocity may depend.
    void
    forget_instants()
    {
      instants.clear();
    }

    /// The product of a field at a time. The @p guess may be null.
    const Contraction &
    contraction(unsigned int field, double time, const Cochain *guess);

    /// Sets #flux to σ of a @p density, and returns the iterations.
    unsigned int
    contract(const Contraction &contraction,
             const Cochain     &density,
             bool               with_inflow);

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

    double
    spectral_radius(double time);

    Cochain flux;

  private:
    /// The flow and the inflow of a field, with nothing else.
    struct Carried
    {
      Carried(const CellComplex &complex, Problem own, const Scheme &scheme);

      const Problem problem;
      Equation      equation;
    };

    const CellBatches &cells;
    const CellComplex &complex;
    const Scheme      &scheme;
    const SubFaces     sub_faces;
    /// The sub-faces of the boundary, with the sign of outward fluxes.
    std::vector<std::pair<unsigned int, int>> boundary_entries;
    std::deque<Carried>                       carried;
    /// For each field its place among those. All without inflow share one.
    std::vector<std::size_t> places;
    /// Those of the present step, by time and place.
    std::map<std::pair<double, std::size_t>, Contraction> instants;
    Cochain                                               moments, change;
  };
} // namespace Mimetic
