#pragma once

#include "grid_values.h"
#include "gridded_data.h"

namespace Mimetic
{
  /// A point of the mesh as the data see it.
  struct DataPoint
  {
    DataPoint(const Position &point, bool on_sphere);

    /// On the sphere, the longitude and the latitude in degrees.
    Position coordinates;
    /// The unit vectors of a vector's components: on the sphere east and north.
    std::array<Position, 3> directions;
  };

  /// The components of a field at one time, with the rule for gaps applied.
  struct Snapshot
  {
    struct Component
    {
      GridValues grid;
      /// The file and the variable, for messages.
      std::string origin;
      /// The records that the values come from, for messages.
      std::string records;
    };

    /**
     * Writes the Cartesian components at a @p point. Where there are no data
     * and no rule, it throws an InputError.
     */
    void
    evaluate(const Position &point, double *values) const;

    /**
     * The values that a @p component is interpolated from at a @p point. It
     * follows the rule for points outside the grid, so it may be empty or
     * throw an InputError.
     */
    GridStencil
    stencil(const Component &component, const DataPoint &point) const;

    /// Throws the InputError for a missing value that the mesh needs.
    [[noreturn]] void
    reject_gap(const Component &component, std::size_t index) const;

    /// The number of Cartesian components.
    unsigned int
    n_components() const;

    std::vector<Component> components;
    DataDomain             domain;
    GapRule                outside_grid;
    std::string            section;
  };

  /// The field of a @p snapshot.
  Field
  as_field(const std::shared_ptr<const Snapshot> &snapshot);

  /// The end of a message that asks for a GapRule in a @p key of a @p section.
  std::string
  mention_gap_rules(const std::string &section, const std::string &key);
} // namespace Mimetic
