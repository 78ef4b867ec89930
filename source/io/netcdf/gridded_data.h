#pragma once

#include <mimetic/advection/velocity.h>
#include <mimetic/base/field.h>

#include "data_source.h"
#include "mesh/mesh_description.h"

/**
 * @file
 * Fields and velocities from NetCDF files. They are interpolated linearly along
 * each axis of their grid, but densities are regridded with their mass. Each
 * rank reads the part that it needs. These functions are collective.
 */
namespace Mimetic
{
  /**
   * The data from time 0 to @p end_time; with none, those at time 0 as a steady
   * field. Knowing the @p complex that it serves first saves some reading.
   */
  Field
  field_from_file(const DataSource  &source,
                  const DataDomain  &domain,
                  double             end_time = 0,
                  const CellComplex *complex  = nullptr);

  /// The same for a velocity, with its units and the search for its names.
  Field
  velocity_field_from_file(const DataSource &source,
                           const DataDomain &domain,
                           double            end_time);

  /// Replaces the steady velocity of one record, as by its projection.
  using RecordFilter = std::function<std::shared_ptr<const Velocity>(
    std::shared_ptr<const Velocity>)>;

  /**
   * The velocity in the files for a run from 0 to @p end_time, and the date of
   * its @p start if they have one. The first call of Velocity::shape() or
   * Velocity::steady_shapes() looks for gaps in all the records that the run
   * will need.
   */
  std::shared_ptr<const Velocity>
  velocity_from_file(const DataSource    &source,
                     const DataDomain    &domain,
                     double               end_time,
                     const RecordFilter  &filter = {},
                     std::optional<Date> *start  = nullptr);

  /// MeshDescription::touches_land, by a velocity. It may be empty if there is
  /// no land.
  std::function<bool(const CellPoints &)>
  land_from_file(const DataSource &source, const DataDomain &domain);
} // namespace Mimetic
