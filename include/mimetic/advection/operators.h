#pragma once

#include <mimetic/advection/problem.h>
#include <mimetic/forms/cell_complex.h>
#include <mimetic/forms/form_space.h>

#include <memory>
#include <set>

namespace Mimetic
{
  /**
   * The operators ι_v and L_v on one kind of form, for an equation or a time
   * integrator of your own. They are those that Transport uses, with zero for
   * what flows in. All members are collective.
   */
  class AdvectionOperators
  {
  public:
    /**
     * The @p complex has to outlive this object. The @p walls are as in
     * Problem::walls.
     */
    AdvectionOperators(const CellComplex              &complex,
                       Form                            form,
                       std::shared_ptr<const Velocity> velocity,
                       Product                         product,
                       std::set<unsigned int>          walls = {});

    ~AdvectionOperators();

    /// The (k-1)-form ι_v α of a k-form with k > 0. Of a density, its mass
    /// flux.
    Cochain
    interior_product(const Cochain &alpha, double time = 0);

    /// L_v α = d ι_v α + ι_v dα, by Cartan's formula.
    Cochain
    lie_derivative(const Cochain &alpha, double time = 0);

  private:
    struct Implementation;
    std::unique_ptr<Implementation> implementation;
  };
} // namespace Mimetic
