#pragma once

#include "advection/columns/model.h"
#include "io/netcdf/data_source.h"

namespace Mimetic
{
  /// What the user says of a model's own grid.
  struct ModelRequest
  {
    /// Without variables, it finds its own. Its voice is told what was found.
    DataSource                velocity;
    std::optional<DataSource> diffusivity;
    /// Absent: 3 if the velocity has levels and none is picked, and else 2.
    std::optional<unsigned int> dim;
    /// If present, only the cells whose centres are between these corners.
    std::optional<std::array<std::array<double, 2>, 2>> crop;
    double                                              radius   = earth_radius;
    double                                              end_time = 0;
    MPI_Comm communicator = MPI_COMM_WORLD;
  };

  /// A model as its files describe it.
  class ModelFiles : public Model
  {
  public:
    /**
     * An initial field, an inflow or a source from files that have the model's
     * own cells, up to @p end_time. It is absent if they have another grid.
     * Collective.
     */
    virtual Field
    field_on_cells(const DataSource &source, double end_time) const = 0;

    /// The date at time 0, if the files have dates.
    std::optional<Date> start;
    /// Whether the water goes on below only by a guess that may well be wrong.
    bool has_doubtful_floor = false;
  };

  /// Finds the grid, the levels and the fluxes. Collective.
  std::shared_ptr<ModelFiles>
  open_model(const ModelRequest &request);
} // namespace Mimetic
