#pragma once

#include <list>

#include "column_limiter.h"
#include "field_in_time.h"

namespace Mimetic
{
  /// What enters a model's own grid. It waits in the ghosts behind open faces,
  /// and beyond the open end of the columns.
  class ColumnInflow
  {
  public:
    /// Both have to outlive this object.
    ColumnInflow(ColumnState &state, const Problem &problem);

    /// The ghosts that may hold anything, and the columns whose end feeds them.
    std::vector<Strips::Lane>
    fed_columns() const;

    /// Moves to the means over a span. Collective.
    void
    move_to(double time, double span);

    /**
     * Gives each of those ghosts the volume that is @p passing in, with the
     * inflow's values, and lets the @p limiter admit them. Collective.
     */
    void
    fill_ghosts(const FaceVolumes &passing,
                std::vector<Simd> &volumes,
                ColumnLimiter     &limiter);

    /**
     * The values at the Strips::open_end, for each strip, field and line. The
     * @p limiter admits them where the @p wanted volumes of a column are more
     * than the present @p volumes. Collective.
     */
    std::vector<Simd>
    at_open_end(const std::vector<Simd> &wanted,
                const std::vector<Simd> &volumes,
                ColumnLimiter           &limiter) const;

  private:
    /// The means over the sub-faces of all open faces of a side.
    using Shape = std::vector<double>;

    struct Inlet
    {
      unsigned int       field, side;
      FieldInTime<Shape> values;
      Shape              present = {};
    };

    void
    sample(unsigned int side,
           const Field &field,
           double       time,
           Shape       &shape) const;

    ColumnState     &state;
    std::list<Inlet> inlets;
    /// For each side, its places among the open faces. For each end, those of
    /// its open columns among the own ones.
    std::array<std::vector<unsigned int>, 6> faces;
    double                                   now = 0;
  };
} // namespace Mimetic
