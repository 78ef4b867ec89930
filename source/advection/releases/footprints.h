#pragma once

#include <optional>

#include "advection/columns/column_search.h"
#include "advection/steppers/dose.h"
#include "forms/cell_geometry.h"
#include "forms/point_search.h"
#include "release_plan.h"

namespace Mimetic
{
  /// The sub-cells that a point, a disc or a ball covers, on any mesh.
  class Footprints
  {
  public:
    /// What this rank knows of a place.
    struct Home
    {
      /// The sites that hold it.
      std::vector<CellPoint> points;
      /// The least mean width of their sub-cells, but for the vertical.
      double width = HUGE_VAL;
    };

    /// The @p complex has to outlive this. Collective.
    Footprints(const CellComplex &complex, const Globe &globe);

    Home
    home_of(const Place &place) const;

    /// Throws an InputError about a @p subject, if the columns of a @p home do
    /// not reach the height of a @p place.
    void
    check_depth(const Home        &home,
                const Place       &place,
                const std::string &subject) const;

    /// This rank's spots of a point. The shares of each sum to one.
    std::vector<Spot>
    of_point(const Home &home) const;

    /**
     * This rank's spots of a ball, whose shares are the volumes that it
     * covers. In a layer it is a level disc, and they are areas.
     */
    std::vector<Spot>
    of_ball(const Place &centre, double radius) const;

    /// The middle of the nearest cell, for a message. Collective.
    std::string
    nearest_water(const Place &place) const;

  private:
    /// Adds the @p spots of one of the periodic images of a ball.
    void
    add_ball(const Place       &centre,
             double             radius,
             std::vector<Spot> &spots) const;

    /// The corners of the sub-cells of a site, with x running fastest.
    const std::vector<Position> &
    lattice_of(unsigned int site) const;

    /// For a cell of a layer, the direction of that @p lattice which is
    /// upright.
    std::optional<unsigned int>
    vertical_of(const std::vector<Position> &lattice) const;

    const CellComplex         &complex;
    const ColumnComplex *const columns;
    const Globe                globe;
    /// The dimension of a site.
    const unsigned int        dim;
    const std::vector<double> nodes;
    /// The shifts that the mesh is periodic by.
    std::vector<Position> periods;
    /// One of the two.
    std::optional<ColumnSearch> column_search;
    std::optional<PointSearch>  cell_search;

    mutable std::optional<CellGeometry> geometry;
    mutable std::vector<Position>       outline;
  };
} // namespace Mimetic
