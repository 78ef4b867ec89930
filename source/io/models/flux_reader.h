#pragma once

#include "face_directions.h"
#include "model_levels.h"

namespace Mimetic
{
  /// Makes the flux through each face of a model's cells from its components.
  class FluxReader
  {
  public:
    /// The references have to outlive it. In 2D the @p levels may be null.
    FluxReader(const ModelStore &store,
               const Metrics    &metrics,
               const WetCells   &wet,
               ModelLevels      *levels,
               FaceDirections    directions,
               bool              are_transports);

    /// Model::fluxes() at a @p time, for the cells of a @p box without its
    /// ring.
    std::vector<double>
    read(double time, const IndexBox &box, unsigned int d);

    const FaceDirections directions;

  private:
    /// One component on the box, with what is known of its gaps.
    struct Component
    {
      std::optional<double> time;
      std::vector<double>   values;
      /// Whether a mask closes a face, and whether no record has a value.
      std::vector<bool> is_closed, is_lasting;
    };

    void
    load(unsigned int c, double time, const Layers &cells);

    /// What stands for a gap in component @p c at a @p place of level @p k,
    /// which lies between two columns of water. It may throw.
    double
    fill_gap(unsigned int c, std::size_t k, std::size_t place, bool is_drying);

    const ModelStore &store;
    const Metrics    &metrics;
    const WetCells   &wet;
    ModelLevels      *levels;
    const bool        are_transports;

    IndexBox                  box;
    std::vector<unsigned int> columns;
    std::array<Component, 2>  components;
    /// Without levels, a thickness of one wherever there is water.
    Layers sheet;
  };
} // namespace Mimetic
