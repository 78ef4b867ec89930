#pragma once

#include <mimetic/forms/cell_complex.h>
#include <mimetic/forms/form_space.h>

namespace Mimetic
{
  /**
   * Cells whose volumes are given, as a model's own are, and do not follow from
   * their shapes. Both may change in time. They carry densities alone.
   */
  class MeasuredComplex : public CellComplex
  {
  public:
    /// The means of a @p field over the present sub-cells. Collective.
    virtual Cochain
    means(const Field &field, double time) const = 0;

    /// The same for an initial value or a source. If that is a small release,
    /// what it has on land is in the nearest water. Collective.
    virtual Cochain
    means_with_shore(const Field &field, double time) const = 0;

    /// Multiplies some @p values by the present volumes of their sub-cells.
    virtual void
    weigh(Cochain &values) const = 0;
  };

  /// The @p complex, if it is one of those.
  inline const MeasuredComplex *
  as_measured(const CellComplex &complex)
  {
    return dynamic_cast<const MeasuredComplex *>(&complex);
  }
} // namespace Mimetic
