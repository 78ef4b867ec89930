#pragma once

#include "data_series.h"

namespace Mimetic
{
  /// What one component of the data contributes at a point of the mesh.
  struct DataSample
  {
    /// By the rule for points outside the grid, it may be empty.
    GridStencil stencil;
    /// On a curvilinear grid with components along it, the unit vector of x.
    Position x_direction{};
  };

  /**
   * The components of a field at one time. It reads them when they are first
   * needed. Nothing communicates, and missing data throw an InputError.
   */
  class Snapshot
  {
  public:
    /// Without a @p time, it is DataSeries::read_land().
    Snapshot(std::shared_ptr<DataSeries> series, std::optional<double> time);

    /// Writes the Cartesian components at a @p point.
    void
    evaluate(const Position &point, double *values) const;

    DataSample
    sample(std::size_t c, const LocalPoint &point) const;

    /// The unit vector of component @p c.
    Position
    direction(const std::size_t c,
              const LocalPoint &point,
              const DataSample &sample) const
    {
      return !series->is_along_grid || c > 1 ? point.directions[c] :
             c == 0                          ? sample.x_direction :
                      cross(point.directions[2], sample.x_direction);
    }

    /// NaN marks a gap.
    double
    value(std::size_t c, const GridIndex &index) const;

    /// What is in memory of a component: the window of the series, at least.
    const GridValues &
    values(std::size_t c) const;

    /// Throws the InputError for a missing value that the mesh needs.
    [[noreturn]] void
    reject_gap(std::size_t c, const GridIndex &index) const;

    /// The number of Cartesian components.
    unsigned int
    n_components() const;

    const std::shared_ptr<DataSeries> series;

  private:
    void
    load(std::size_t c) const;

    std::optional<double>           time;
    mutable std::vector<GridValues> components;
  };
} // namespace Mimetic
