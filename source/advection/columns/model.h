#pragma once

#include <algorithm>
#include <memory>
#include <vector>

#include "base/geography.h"

// What an ocean or weather model's files say of its own cells.
namespace Mimetic
{
  /// The boundary ids of the two ends of a column. The sides have 0 to 3.
  constexpr unsigned int bottom_id = 4, top_id = 5;

  /// A place in the horizontal grid of a model.
  struct ModelColumn
  {
    enum Kind : unsigned char
    {
      land,  ///< Nothing passes its faces.
      water, ///< It has cells of the run.
      open,  ///< It lies behind an open boundary, mostly in the ring.
      copy,  ///< It stands for the #original, as behind a cyclic seam.
      turned ///< The same, turned by half a circle, as behind a polar fold.
    };

    Kind kind = land;
    /// Whether the model's water goes on below these cells, and above them.
    bool goes_on_below = false, goes_on_above = false;
    /// Water has this many cells, from the top down.
    unsigned int levels = 0;
    /// For a copy, the number of the column that it repeats: water or land.
    unsigned int original = 0;
    /// For water, the area in m², and the distance in m between its x-faces.
    double area = 0, width = 0;
    /// Degrees east and north, or x and y. Land has one too.
    std::array<double, 2> centre{};
  };

  /**
   * The cells of a model: columns in the order of its files, each with the same
   * levels. The first and the last row and column are a ring that holds no
   * water, so all water has four neighbors. It is the same on all ranks.
   */
  struct ModelGrid
  {
    /// 2 for one level, whose volumes are areas and obey no continuity.
    unsigned int dim = 2;
    /// The columns along x and y, with the ring, and the levels.
    unsigned int nx = 0, ny = 0, nz = 1;
    /// With Globe::has_pressure, a volume is a mass of air in kg.
    Globe globe;
    /// Whether the lines of the grid are meridians and parallels.
    bool is_lon_lat = false;
    /// Whether the files count the levels from the bottom.
    bool levels_rise = false;
    /// At `j * nx + i`.
    std::vector<ModelColumn> columns;
    /// At the same number, the corner before that column in x and y, in the
    /// coordinates of the centres. The first row and column are not used.
    std::vector<std::array<double, 2>> corners;
  };

  /// Whether the water of a @p column goes on beyond the end with this @p id.
  inline bool
  goes_on_at(const ModelColumn &column, const unsigned int id)
  {
    return id == top_id ? column.goes_on_above : column.goes_on_below;
  }

  /// Whether that of any column does.
  inline bool
  goes_on_at(const ModelGrid &grid, const unsigned int id)
  {
    return std::any_of(grid.columns.begin(),
                       grid.columns.end(),
                       [&](const ModelColumn &c) { return goes_on_at(c, id); });
  }

  /// The columns from `first` to before `first + count`, all inside the ring.
  struct ColumnBox
  {
    std::array<unsigned int, 2> first{}, count{};
  };

  /**
   * A model's flow on the run's clock. Arrays have x running fastest, then y,
   * then the levels from the top down. They are finite wherever they touch
   * water, and may hold anything elsewhere. Nothing communicates, and bad data
   * are an InputError.
   */
  class Model
  {
  public:
    struct Volumes
    {
      /// In m³, for each cell. One that is dry for now has zero.
      std::vector<double> of_cells;
      /// For each column, the height of its top in m, or the pressure in Pa.
      std::vector<double> tops;
    };

    virtual ~Model() = default;

    /// Those at a knot. Only a grid of three dimensions is asked.
    virtual Volumes
    volumes(std::size_t knot, const ColumnBox &box) = 0;

    /**
     * The volume that passes each face in a second, toward the higher index,
     * and forward in the model's time. Along the @p direction, which is 0 or 1,
     * there is one more face than the box has columns.
     */
    virtual std::vector<double>
    fluxes(std::size_t knot, const ColumnBox &box, unsigned int direction) = 0;

    /// If it #has_diffusivity: κ in m²/s on the nz - 1 faces between the
    /// levels.
    virtual std::vector<double>
    diffusivities(double time, const ColumnBox &box) = 0;

    ModelGrid grid;
    /// The ascending times between which volumes and fluxes are linear. Before
    /// the first and after the last, they stay as they are there.
    std::vector<double> knots{0};
    /// Whether the fluxes of a knot hold until the next, as means do.
    bool holds = false;
    /// Whether the volumes or the tops may differ between the knots.
    bool has_moving_levels = false;
    /// Whether a flux takes the mean of the velocities at two centres, and
    /// whether a face is as thick as the mean of its cells and not the thinner.
    bool has_centred_velocities = false, follows_terrain = false;
    /// Whether the fluxes of a single level are to be freed of divergence.
    bool is_projected    = false;
    bool has_diffusivity = false;
    /// The times of the diffusivity's records, if it has several.
    std::vector<double> diffusivity_knots;
  };
} // namespace Mimetic
