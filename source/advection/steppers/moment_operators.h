#pragma once

#include <optional>

#include "advection/products/equation.h"
#include "advection/products/local_product.h"
#include "forms/shared_entries.h"
#include "kernels/form_kernel.h"

namespace Mimetic
{
  /**
   * An Equation with local products, on the FormKernel. Each cell keeps its
   * own copy of a form, as Moments, so M is the identity and only the values of
   * σ and τ on the cells' surfaces have to be joined. Cells that share an entry
   * of α compute its rate from the same numbers, so their copies stay equal.
   * All members are collective.
   */
  class MomentOperators
  {
  public:
    /// Is shown -α' on a batch, and σ if there is one. It may change that batch
    /// of α.
    using Consumer = std::function<
      void(unsigned int batch, const Simd *loss, const Simd *sigma)>;

    /// For the @p k-forms of an equation.
    MomentOperators(const CellComplex &complex, unsigned int k);

    /// The moments of a @p cochain of any @p degree.
    CellValues
    to_moments(unsigned int degree, const Cochain &cochain) const;

    /// The inverse of to_moments().
    Cochain
    to_cochain(unsigned int degree, const CellValues &form) const;

    /// Evaluates E σ + τ - source, in two passes over the cells.
    void
    evaluate(const FrozenEquation &instant,
             const CellValues     &form,
             const Consumer       &consume);

  private:
    /// σ or τ.
    struct Flux
    {
      /// For the contraction of @p k-forms.
      Flux(const CellComplex &complex, unsigned int k);

      /// Finds the contribution of a batch, from its @p form or from d of that.
      void
      contract(const Contraction &contraction,
               unsigned int       batch,
               const Simd        *form,
               bool               of_derivative);

      /// Sums the contributions, and takes the boundary data.
      void
      join(const Contraction &contraction);

      /// The result on a batch.
      Simd *
      joined(unsigned int batch);

      const FormKernel kernel;
      CellValues       values;
      /// Absent where faces hang, since the Mortar then changes whole cells.
      std::optional<SharedEntries> surface;
    };

    const CellComplex &complex;
    const FormSpace   &space;
    const Moments      moments;
    /// Each is made when it is first needed.
    std::optional<Flux> sigma, tau;
    /// The last source, and its moments.
    std::shared_ptr<const Cochain> source;
    CellValues                     source_moments;
    std::vector<Simd>              scratch;
  };
} // namespace Mimetic
