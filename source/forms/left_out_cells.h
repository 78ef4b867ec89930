#pragma once

#include <mimetic/forms/cell_complex.h>
#include <mimetic/forms/form_space.h>

#include <memory>
#include <vector>

namespace Mimetic
{
  /// A formula need not be finite on land. The @p field has to outlive the
  /// result.
  Field
  zero_where_it_fails(const Field &field);

  /**
   * This rank's share of the cells that a mesh has left out as land. They have
   * shapes and sub-cells, but no forms.
   */
  class LeftOutCells : public CellComplex
  {
  public:
    const FormSpace &
    space(unsigned int) const override;

    void
    geometry_nodes(unsigned int cell, Position *target) const override;

    /**
     * If a @p field is a release, which has most of its mass in a small place,
     * adds what it has on these cells to the nearest cells of @p water.
     * Its @p state is its means times a @p carrier. A release that is mostly
     * far inland is an InputError. Collective.
     */
    void
    bring_to_water(const CellComplex &water,
                   const Field       &field,
                   double             time,
                   const Cochain     &carrier,
                   Cochain           &state) const;

    /// The geometry nodes of one cell after the other.
    std::vector<Position> nodes;
    /// In 3D, whether each cell lies wholly in the ground.
    std::vector<bool> is_buried;
    /// The boundary id of the faces of the water that they lay behind.
    unsigned int coast = 0;

  private:
    class Shore;

    /// The means of a field over the sub-cells.
    std::vector<double>
    means_of(const Field &field, double time) const;

    /// What is known of the latest mesh of the water.
    mutable std::shared_ptr<Shore> shore;
    mutable std::vector<double>    volumes;
  };
} // namespace Mimetic
