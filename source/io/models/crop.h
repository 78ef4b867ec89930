#pragma once

#include "staggering.h"

namespace Mimetic
{
  /// The lower and the upper corner of the part of a model that a run takes.
  using CropCorners = std::array<std::array<double, 2>, 2>;

  /// The cells of the run with their ring: all that the files have, or the
  /// smallest box round the centres within a @p crop.
  IndexBox
  find_frame(const Staggering                 &staggering,
             const Topology                   &topology,
             const std::optional<CropCorners> &crop);

  /// The longitude in the middle of a @p crop, which may cross the date line.
  inline double
  middle_of_crop(const CropCorners &crop)
  {
    return (crop[0][0] + crop[1][0]) / 2 + (crop[1][0] < crop[0][0] ? 180 : 0);
  }
} // namespace Mimetic
