#include "land.h"

#include <mimetic/basis/polynomials.h>

#include <algorithm>
#include <cmath>

#include "base/ranks.h"
#include "base/text.h"
#include "forms/cell_geometry.h"

namespace Mimetic
{
  namespace
  {
    /// The most lines of a @p grid between two points along any of its axes.
    std::size_t
    lines_between(const DataGrid &grid, const GridIndex &a, const GridIndex &b)
    {
      std::size_t most = 0;
      for (unsigned int axis = 0; axis < grid.dim; ++axis)
        {
          const std::size_t apart =
            std::max(a[axis], b[axis]) - std::min(a[axis], b[axis]);
          most =
            std::max(most,
                     grid.axes[axis].is_closed() ?
                       std::min(apart, grid.axes[axis].points.size() - apart) :
                       apart);
        }
      return most;
    }

    /// Whether a value is missing at any combination of the @p points' indices.
    bool
    has_gap_among(const Snapshot               &gaps,
                  const std::size_t             c,
                  const std::vector<GridIndex> &points)
    {
      std::array<std::vector<std::size_t>, 3> lines;
      for (const GridIndex &point : points)
        for (unsigned int a = 0; a < 3; ++a)
          if (std::count(lines[a].begin(), lines[a].end(), point[a]) == 0)
            lines[a].push_back(point[a]);
      for (const std::size_t k : lines[2])
        for (const std::size_t j : lines[1])
          for (const std::size_t i : lines[0])
            if (std::isnan(gaps.value(c, {i, j, k})))
              return true;
      return false;
    }

    /// A window of a @p grid that has all that the mesh can need.
    Window
    window_within_reach(const DataGrid &grid, const DataDomain &domain)
    {
      const LocalPoint middle(domain.reach < 2 ? domain.middle :
                                                 Position{1, 0, 0},
                              {true});
      const double cosine =
        std::cos(middle.coordinates[1] * radians_per_degree);
      Window window;
      for (unsigned int a = 0; a < 3; ++a)
        {
          const GridAxis &axis = grid.axes[a];
          window[a]            = {0, axis.points.size()};
          // A curvilinear grid is cut to the mesh already.
          if (a == 2 || grid.curvilinear || domain.reach > 1.5 ||
              (a == 0 && std::sin(domain.reach) >= cosine))
            continue;
          const double reach =
            (a == 0 ? std::asin(std::sin(domain.reach) / cosine) :
                      domain.reach) /
            radians_per_degree;
          std::vector<bool> is_wanted(axis.points.size());
          for (std::size_t i = 0; i < is_wanted.size(); ++i)
            is_wanted[i] =
              std::abs(std::remainder(axis.points[i] - middle.coordinates[a],
                                      360)) <= reach;
          is_wanted[axis.locate(middle.coordinates[a]).nearest()] = true;
          window[a] = Span::around(axis, is_wanted).widened(axis, 2, 2);
        }
      return window;
    }
  } // namespace

  bool
  may_have_land(DataSeries &series)
  {
    bool has_gaps = false, has_water = false, flows_on_land = false,
         flows_in_water = false;
    for (std::size_t c = 0; c < series.variables.size() && c < 2; ++c)
      {
        const Window window =
          window_within_reach(series.grid(c), series.domain);
        // Each rank will read only its share of a larger one.
        if (double(window[0].count) * window[1].count * window[2].count > 4e6)
          return true;
        series.set_window(c, window);
        const GridValues land = series.read_land(c);
        has_gaps |= land.has_gaps();
        if (!land.has_gaps() || series.variables[c].land_marks.empty())
          continue;
        const GridValues flow =
          series.variables[c].read(series.first_record(c), window, false);
        const GridValues wet =
          series.variables[c].read(series.first_record(c), window, true);
        for (std::size_t i = 0; i < flow.values.size(); ++i)
          {
            const bool is_masked = std::isnan(wet.values[i]),
                       flows     = std::abs(flow.values[i]) > 0;
            has_water |= !is_masked;
            flows_on_land |= flows && is_masked;
            flows_in_water |= flows && !is_masked;
          }
      }
    if (const GriddedVariable &variable = series.variables[0];
        has_water && flows_on_land && !flows_in_water &&
        name_key(series.source.mask) == "auto")
      variable.reject(
        "flows only where " + variable.land_marks +
        ", which is taken for land. Give the mask the standard_name "
        "land_binary_mask or sea_binary_mask in " +
        series.source.mention("Attributes") + ", or set " +
        series.source.mention("Mask") + " to its name or to none.");
    return has_gaps;
  }

  Land::Land(const std::shared_ptr<DataSeries> &series)
    : gaps(series, std::nullopt)
    , n_components(std::min<std::size_t>(series->variables.size(), 2))
  {}

  bool
  Land::is_land(const std::array<bool, 2> &is_missing) const
  {
    return n_components == 2 && (!gaps.series->shares_grid[1] ||
                                 gaps.series->variables[0].zero_is_land) ?
             is_missing[0] && is_missing[1] :
             is_missing[0] || is_missing[1];
  }

  bool
  Land::touches(const CellPoints &cell) const
  {
    // A cell that ends on the coast, but for rounding, is water.
    constexpr double inset = 1e-4;
    return touches(cell,
                   {{{inset, inset, inset}, {1 - inset, 1 - inset, 1 - inset}}},
                   0);
  }

  bool
  Land::touches(const CellPoints              &cell,
                const std::array<Position, 2> &piece,
                const unsigned int             n_halvings) const
  {
    const DataSeries  &series = *gaps.series;
    const unsigned int dim    = series.domain.dim;
    const auto &[low, high]   = piece;
    Grid grid                 = tensor_grid(dim, {0});
    for (unsigned int a = 0; a < dim; ++a)
      grid[a] = {low[a], (low[a] + high[a]) / 2, high[a]};

    std::array<std::vector<GridIndex>, 2> nearest;
    for (const Position &position : cell(grid))
      {
        const LocalPoint    point(position, series.domain.globe);
        std::array<bool, 2> is_missing{};
        GridPlace           place;
        for (unsigned int c = 0; c < n_components; ++c)
          {
            if (!series.shares_grid[c])
              place = series.grid(c).locate(point);
            nearest[c].push_back({place.along[0].nearest(),
                                  place.along[1].nearest(),
                                  place.along[2].nearest()});
            is_missing[c] = std::isnan(gaps.value(c, nearest[c].back()));
          }
        if (is_land(is_missing))
          return true;
      }

    const auto in_halves = [&](const unsigned int a,
                               const unsigned int next_n_halvings) {
      std::array<Position, 2> lower = piece, upper = piece;
      lower[1][a] = upper[0][a] = grid[a][1];
      return touches(cell, lower, next_n_halvings) ||
             touches(cell, upper, next_n_halvings);
    };
    // The samples must not skip a line of the data.
    for (unsigned int a = 0, stride = 1; a < dim; ++a, stride *= 3)
      for (unsigned int c = 0; c < n_components && high[a] - low[a] > 1e-3; ++c)
        for (unsigned int q = 0; q < nearest[c].size(); ++q)
          if (q / stride % 3 < 2 && lines_between(series.grid(c),
                                                  nearest[c][q],
                                                  nearest[c][q + stride]) > 1)
            return in_halves(a, n_halvings);

    // On a turned grid, a corner of land may reach in between them.
    std::array<bool, 2> may_be_missing{};
    for (unsigned int c = 0; c < n_components; ++c)
      may_be_missing[c] = has_gap_among(gaps, c, nearest[c]);
    return is_land(may_be_missing) &&
           (n_halvings == 4 * dim ||
            in_halves(n_halvings % dim, n_halvings + 1));
  }

  bool
  Land::touches(const CellComplex &complex) const
  {
    bool found = false;
    collectively(complex.communicator, [&] {
      bool has_gaps = false;
      for (unsigned int c = 0; c < n_components; ++c)
        has_gaps |= gaps.values(c).has_gaps();
      if (!has_gaps)
        return;
      for (unsigned int cell = 0; cell < complex.n_cells && !found; ++cell)
        found = touches([&](const Grid &grid) {
          CellGeometry geometry(complex, grid, false);
          geometry.reinit(cell);
          return geometry.points;
        });
    });
    return over_ranks(MPI_MAX, found ? 1 : 0, complex.communicator) > 0;
  }

  Velocity::CellFluxes
  closed_at(const unsigned int   id,
            const CellComplex   &complex,
            const unsigned int   degree,
            Velocity::CellFluxes fluxes)
  {
    // For each cell, one bit for each closed face.
    std::vector<unsigned char> closed(complex.n_cells);
    for (const BoundaryFace &face : complex.boundary_faces)
      if (face.id == id)
        closed[face.cell] |= 1U << face.face;

    return [closed  = std::move(closed),
            open    = std::move(fluxes),
            nodes   = sub_cell_nodes(degree),
            lattice = Lattice(complex.dim, complex.dim - 1, degree)](
             const unsigned int cell, double *values) {
      open(cell, values);
      const unsigned int n = lattice.p + 1;
      for (unsigned int a = 0, stride = 1; a < lattice.dim; ++a, stride *= n)
        if (const unsigned int sides = closed[cell] >> 2 * a & 3U; sides != 0)
          {
            const Lattice::Component &across =
              lattice.component((1U << lattice.dim) - 1 - (1U << a));
            for (unsigned int line = 0; line < across.size / (n + 1); ++line)
              {
                double *first = values + across.offset +
                                line / stride * stride * (n + 1) +
                                line % stride;
                const double lower = (sides & 1U) != 0 ? first[0] : 0,
                             upper = (sides & 2U) != 0 ? first[n * stride] : 0;
                for (unsigned int i = 0; i <= n; ++i)
                  first[i * stride] -=
                    (1 - nodes[i]) * lower + nodes[i] * upper;
              }
          }
    };
  }
} // namespace Mimetic
