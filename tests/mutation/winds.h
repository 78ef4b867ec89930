#pragma once

#include "../support/netcdf_writer.h"

namespace Mimetic::Testing
{
  /// A good file of velocities, and the keys that a run needs to read it.
  struct WindSample
  {
    DataFile                 file;
    std::vector<std::string> settings;
  };

  /// Boxes, curvilinear grids with land, and map projections, in each format.
  std::vector<WindSample>
  wind_samples();
} // namespace Mimetic::Testing
