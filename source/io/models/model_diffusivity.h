#pragma once

#include "model_levels.h"

namespace Mimetic
{
  /// A model's vertical diffusivity, on a clock of its own.
  class ModelDiffusivity
  {
  public:
    /// The references have to outlive it. It does not communicate.
    ModelDiffusivity(FileSet           &files,
                     const ModelLayout &layout,
                     const ModelLevels &levels,
                     const Metrics     &metrics,
                     const WetCells    &wet,
                     double             end_time);

    ModelDiffusivity(const ModelDiffusivity &) = delete;

    /// Model::diffusivities().
    std::vector<double>
    read(double time, const IndexBox &box);

    DataClock   clock;
    std::string words;

  private:
    /// Sets the array's levels to the faces between the run's, or to its cells.
    void
    find_levels(const ModelLevels &levels);

    /// The values on the faces at one knot of the #clock.
    std::vector<double>
    read_knot(std::size_t knot, const IndexBox &box) const;

    ModelArray      array;
    const Metrics  &metrics;
    const WetCells &wet;
    bool            is_at_centres = false, may_lack_values;

    struct Kept
    {
      std::size_t         knot = 0;
      IndexBox            box;
      std::vector<double> values;
    };
    /// For even and odd knots.
    std::array<Kept, 2> kept;
  };
} // namespace Mimetic
