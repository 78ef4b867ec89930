#pragma once

#include <mimetic/base/function_field.h>

#include "cell_geometry.h"

namespace Mimetic
{
  /// Points all over a cell, its sides included.
  CellGeometry
  outline_of(const CellComplex &complex);

  /// What a @p field that has FieldStructure::within is in the cells that have
  /// these @p points all over them. One of them is @p width across.
  Field
  part_near(const Field                 &field,
            const std::vector<Position> &points,
            double                       width,
            double                       time);

  /**
   * A formula of very many narrow parts, as it is in a few cells that follow
   * each other. Few of its parts reach those. Any other field stays as it is.
   */
  class LocalField
  {
  public:
    /// The first two have to outlive this object.
    LocalField(const CellComplex &complex, const Field &whole, double time);

    /// Moves to a @p cell, and returns whether the field() is a new one.
    bool
    move_to(unsigned int cell);

    const Field &
    field() const
    {
      return part ? part : whole;
    }

  private:
    const CellComplex          &complex;
    const Field                &whole;
    const double                time;
    std::optional<unsigned int> group;
    std::optional<CellGeometry> outline;
    Field                       part;
  };
} // namespace Mimetic
