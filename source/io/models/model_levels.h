#pragma once

#include "wet_cells.h"

namespace Mimetic
{
  /// The cells of a box at one time.
  struct Layers
  {
    /// In m, or in kg/m² for air. A cell that is dry has zero.
    std::vector<double> thicknesses;
    /// For each column, the height of its top in m, or the pressure in Pa.
    std::vector<double> tops;
    /// For each column, whether the model may have stopped the flow for lack of
    /// water. It may be empty.
    std::vector<bool> is_drying = {};
    /// If the surface stretches fixed levels, the factor for each column.
    std::vector<double> stretches = {};
  };

  /// One kind of vertical coordinate. Errors are InputErrors.
  class ModelLevels
  {
  public:
    /// What lies beyond the first or the last of the files' levels.
    enum class Beyond : unsigned char
    {
      nothing,
      more_levels,
      unknown
    };

    /// The kind that the velocity has. The arguments have to outlive it.
    static std::unique_ptr<ModelLevels>
    find(ModelStore &store, const Metrics &metrics);

    virtual ~ModelLevels() = default;

    /// Clears the flag of each cell of the frame that never has a thickness.
    /// If there are any, it returns the variable that says so.
    virtual std::string
    leave_out_land(std::vector<bool> & /*is_wet*/) const
    {
      return "";
    }

    /// What lies below each column of the frame, if it has the last level.
    virtual std::vector<Beyond>
    below() const = 0;

    /// It keeps the latest two.
    const Layers &
    layers(double time, const IndexBox &box, const WetCells &wet);

    /// The model's own thickness of the faces before the cells, or none.
    virtual std::vector<double>
    face_thicknesses(double /*time*/,
                     const IndexBox & /*box*/,
                     unsigned int /*direction*/,
                     const Layers & /*cells*/) const
    {
      return {};
    }

    Beyond above = Beyond::nothing;
    /// Whether a face is as thick as the mean of its sides, and not the
    /// smaller.
    bool follow_terrain = false;
    bool have_pressure  = false;
    /// Whether they are fixed pressures that end at the ground.
    bool are_cut = false;
    /// Whether they change with time.
    bool move = false;
    /// The model's interfaces that come before those of the files' levels.
    std::size_t n_skipped = 0;
    /// Their kind and their sources.
    std::string words;

  protected:
    ModelLevels(ModelStore &store, const Metrics &metrics)
      : store(store)
      , choice(store.layout.levels)
      , metrics(metrics)
    {}

    /// The thicknesses may be anything where it is not @p wet.
    virtual Layers
    read(double time, const IndexBox &box, const WetCells &wet) const = 0;

    /// Says what the levels need, and what to do about that.
    [[noreturn]] void
    refuse_missing(const std::string &names,
                   const std::string &file = "the grid file") const;

    /// Refuses levels unless all @p thicknesses are positive.
    void
    check_order(const std::vector<double> &thicknesses,
                const std::string         &name) const;

    ModelStore        &store;
    const LevelChoice &choice;
    const Metrics     &metrics;
    /// What a bad thickness is blamed on.
    ArrayPointer culprit;

  private:
    struct Kept
    {
      double   time = 0;
      IndexBox box;
      Layers   layers;
    };
    std::array<Kept, 2> kept;
  };

  /// Fixed depths or heights, or any levels whose thickness the files have.
  std::unique_ptr<ModelLevels>
  depth_levels(ModelStore &store, const Metrics &metrics);

  /// The ocean's sigma and s coordinates.
  std::unique_ptr<ModelLevels>
  terrain_levels(ModelStore &store, const Metrics &metrics);

  /// Fixed pressures, or else hybrid or sigma coordinates of the air.
  std::unique_ptr<ModelLevels>
  pressure_levels(ModelStore &store, const Metrics &metrics, bool are_hybrid);

  /// The pascals to the unit of some @p coordinates, if they are pressures.
  std::optional<double>
  pascals_of(const FileVariable &coordinates);
} // namespace Mimetic
