#include "flux_map.h"

#include <mimetic/basis/polynomials.h>

#include <algorithm>
#include <cmath>
#include <limits>
#include <optional>

#include "base/collective.h"
#include "base/position.h"
#include "forms/cell_geometry.h"

namespace Mimetic
{
  namespace
  {
    /// The most intervals of the data that any cell spans along an axis.
    /// Collective.
    double
    most_intervals(const DataSeries &series, const CellComplex &complex)
    {
      const Globe &globe = series.domain.globe;
      Position     extents{};
      CellGeometry corners(complex, tensor_grid(complex.dim, {0, 1}), false);
      for (unsigned int cell = 0; cell < complex.n_cells; ++cell)
        {
          corners.reinit(cell);
          const Position &first  = corners.points[0];
          const double    radius = std::sqrt(dot(first, first));
          for (const Position &corner : corners.points)
            for (unsigned int a = 0; a < 3; ++a)
              if (!globe.on_sphere)
                extents[a] =
                  std::max(extents[a], std::abs(corner[a] - first[a]));
              else
                {
                  extents[0] = extents[1] =
                    std::max(extents[0],
                             std::abs(corner[a] - first[a]) /
                               (radius * radians_per_degree));
                  extents[2] =
                    std::max(extents[2],
                             std::abs(std::sqrt(dot(corner, corner)) - radius));
                }
        }
      MPI_Allreduce(MPI_IN_PLACE,
                    extents.data(),
                    3,
                    MPI_DOUBLE,
                    MPI_MAX,
                    complex.communicator);

      double intervals = 0;
      for (std::size_t c = 0; c < series.variables.size(); ++c)
        for (unsigned int a = 0; a < complex.dim; ++a)
          {
            const DataGrid            &grid   = series.grid(c);
            const std::vector<double> &points = grid.axes[a].points;
            const double               spacing =
              a < 2 && grid.curvilinear ?
                              grid.curvilinear->mean_spacing() :
                              (points.back() - points.front()) / (points.size() - 1);
            intervals = std::max(intervals, extents[a] / spacing);
          }
      return intervals;
    }

    /**
     * A Gauss rule on each sub-face. Two points are enough while it is shorter
     * than the grid's spacing. A longer one gets a point more for each
     * interval, so that fine detail in the data is averaged and not sampled.
     * Collective.
     */
    Rule
    choose_rule(const Snapshot    &snapshot,
                const CellComplex &complex,
                const unsigned int degree)
    {
      const bool   on_sphere = snapshot.series->domain.globe.on_sphere;
      const auto   nodes     = sub_cell_nodes(degree);
      const double widest    = nodes[degree / 2 + 1] - nodes[degree / 2];
      const double intervals =
        widest * most_intervals(*snapshot.series, complex);
      // Whole ratios are common, and rounding must not decide on them.
      const auto n = static_cast<unsigned int>(std::min(2.001 + intervals, 8.));
      // With this many, a uniform flow stays solenoidal on curved cells.
      return composite_gauss(nodes,
                             on_sphere ? n :
                                         std::max(n, complex.geometry_degree));
    }

    /// A Gauss rule on each of the sub-faces across one direction of a cell.
    struct SubFaceRules
    {
      SubFaceRules(const CellComplex        &complex,
                   const Lattice            &lattice,
                   const Lattice::Component &component,
                   const Rule               &rule)
        : edges(component.edges)
        , geometry(complex, grid_of(lattice, component, rule))
        , of_sub_face(component.size)
      {
        const unsigned int n = rule.points.size() / (lattice.p + 1);
        for (unsigned int q = 0; q < geometry.points.size(); ++q)
          {
            Extents place  = coordinates_of(q, geometry.extents);
            double  weight = 1;
            for (unsigned int a = 0; a < lattice.dim; ++a)
              if (component.is_edge(a))
                {
                  weight *= rule.weights[place[a]];
                  place[a] /= n;
                }
            of_sub_face[index_of(place, component.extents)].emplace_back(
              q, weight);
          }
      }

      static Grid
      grid_of(const Lattice            &lattice,
              const Lattice::Component &component,
              const Rule               &rule)
      {
        Grid grid;
        for (unsigned int a = 0; a < lattice.dim; ++a)
          grid[a] =
            component.is_edge(a) ? rule.points : sub_cell_nodes(lattice.p);
        return grid;
      }

      unsigned int edges;
      CellGeometry geometry;
      /// The points of the #geometry on each sub-face, with their weights.
      std::vector<std::vector<std::pair<unsigned int, double>>> of_sub_face;
    };
  } // namespace

  /// Sums the points of a sub-face into one entry for each value of the grids.
  class FluxMap::Builder
  {
  public:
    Builder(const Snapshot &snapshot, std::vector<Column> &columns)
      : snapshot(snapshot)
      , series(*snapshot.series)
      , columns(columns)
    {
      for (std::size_t c = 0; c < series.variables.size(); ++c)
        column_of_value.emplace_back(series.grid(c).size() / page_size + 1);
    }

    CellRows
    rows_of(const unsigned int cell, std::vector<SubFaceRules> &directions)
    {
      rows.lengths.clear();
      rows.columns.clear();
      rows.weights.clear();
      for (SubFaceRules &rules : directions)
        {
          CellGeometry &geometry = rules.geometry;
          geometry.reinit(cell);
          for (const auto &rule : rules.of_sub_face)
            {
              const std::size_t first = rows.columns.size();
              for (const auto &[q, weight] : rule)
                add_point(geometry.points[q],
                          scaled(weight,
                                 geometry.frames[q].pull_back(Form::flux,
                                                              directions.size(),
                                                              rules.edges)));
              rows.lengths.push_back(rows.columns.size() - first);
              for (std::size_t i = first; i < rows.columns.size(); ++i)
                entry_of_column[rows.columns[i]] = none;
            }
        }
      // A copy has no spare capacity.
      return rows;
    }

  private:
    /// Adds the flux through an @p area vector at a point to the last row.
    void
    add_point(const Position &position, const Position &area)
    {
      const LocalPoint point(position, series.domain.globe);
      // A face along the axes sees one component, but for rounding.
      const double noise =
        1e-13 * (std::abs(area[0]) + std::abs(area[1]) + std::abs(area[2]));
      std::optional<DataSample> sample;
      for (std::size_t c = 0; c < series.variables.size(); ++c)
        {
          if (!series.shares_grid[c])
            sample.reset();
          if (!series.is_along_grid &&
              std::abs(dot(area, point.directions[c])) <= noise)
            continue;
          if (!sample)
            sample = snapshot.sample(c, point);
          const double across =
            dot(area, snapshot.direction(c, point, *sample));
          const GridStencil &stencil = sample->stencil;
          for (unsigned int i = 0; i < stencil.size; ++i)
            {
              const std::uint32_t j = find_column(c, stencil.indices[i]);
              columns[j].is_needed |= stencil.needs(i);
              find_weight(j) += across * stencil.weights[i];
            }
        }
    }

    std::uint32_t
    find_column(const std::uint8_t component, const std::size_t index)
    {
      std::unique_ptr<Page> &page =
        column_of_value[component][index / page_size];
      if (!page)
        (page = std::make_unique<Page>())->fill(none);
      std::uint32_t &column = (*page)[index % page_size];
      if (column == none)
        {
          column = columns.size();
          columns.push_back({index, component, false});
          entry_of_column.push_back(none);
        }
      return column;
    }

    double &
    find_weight(const std::uint32_t column)
    {
      std::uint32_t &entry = entry_of_column[column];
      if (entry == none)
        {
          entry = rows.columns.size();
          rows.columns.push_back(column);
          rows.weights.push_back(0);
        }
      return rows.weights[entry];
    }

    static constexpr auto none = std::numeric_limits<std::uint32_t>::max();

    static constexpr std::size_t page_size = 2048;
    using Page = std::array<std::uint32_t, page_size>;

    const Snapshot      &snapshot;
    const DataSeries    &series;
    std::vector<Column> &columns;
    CellRows             rows;
    /// For each component, in pages that exist only near the mesh.
    std::vector<std::vector<std::unique_ptr<Page>>> column_of_value;
    /// Where the last of the #rows has each column.
    std::vector<std::uint32_t> entry_of_column;
  };

  void
  FluxMap::build(const Snapshot    &snapshot,
                 const CellComplex &complex,
                 const Lattice     &lattice,
                 const Rule        &rule,
                 const unsigned int first,
                 const unsigned int end)
  {
    std::vector<SubFaceRules> directions;
    directions.reserve(complex.dim);
    for (const Lattice::Component &component : lattice.components)
      directions.emplace_back(complex, lattice, component, rule);

    Builder builder(snapshot, columns);
    cells.reserve(end - first);
    for (unsigned int cell = first; cell < end; ++cell)
      cells.push_back(builder.rows_of(cell, directions));
  }

  FluxMap::FluxMap(const Snapshot    &snapshot,
                   const CellComplex &complex,
                   const unsigned int degree)
  {
    const Lattice lattice(complex.dim, complex.dim - 1, degree);
    const Rule    rule = choose_rule(snapshot, complex, degree);
    collectively(complex.communicator, [&] {
      build(snapshot, complex, lattice, rule, 0, complex.n_cells);
    });
  }

  std::vector<double>
  FluxMap::apply_once(const Snapshot    &snapshot,
                      const CellComplex &complex,
                      const unsigned int degree)
  {
    const Lattice       lattice(complex.dim, complex.dim - 1, degree);
    const Rule          rule        = choose_rule(snapshot, complex, degree);
    const unsigned int  n_at_a_time = 1 + 50'000 / lattice.size;
    std::vector<double> fluxes;
    collectively(complex.communicator, [&] {
      fluxes.resize(std::size_t(complex.n_cells) * lattice.size);
      for (unsigned int first = 0; first < complex.n_cells;
           first += n_at_a_time)
        {
          FluxMap part;
          part.build(snapshot,
                     complex,
                     lattice,
                     rule,
                     first,
                     std::min(first + n_at_a_time, complex.n_cells));
          const std::vector<double> values = part.gather(snapshot);
          for (std::size_t i = 0; i < part.cells.size(); ++i)
            part.apply(i, values.data(), &fluxes[(first + i) * lattice.size]);
        }
    });
    return fluxes;
  }

  std::vector<double>
  FluxMap::gather(const Snapshot &snapshot) const
  {
    std::vector<double>     values(columns.size());
    std::vector<GridValues> filled(snapshot.series->variables.size());
    for (std::size_t j = 0; j < columns.size(); ++j)
      {
        const auto [number, c, is_needed] = columns[j];
        const GridIndex index = snapshot.series->grid(c).index_of(number);
        values[j]             = snapshot.value(c, index);
        if (!std::isnan(values[j]))
          continue;
        if (is_needed)
          snapshot.reject_gap(c, index);
        // Its negligible weight goes to the values around it.
        if (!(filled[c].window == snapshot.values(c).window))
          {
            if (snapshot.values(c).is_all_missing())
              snapshot.reject_gap(c, index);
            filled[c] = snapshot.values(c);
            filled[c].fill_from_neighbors();
          }
        values[j] = *filled[c].find(index);
      }
    return values;
  }

  void
  FluxMap::apply(const unsigned int cell,
                 const double      *values,
                 double            *fluxes) const
  {
    const CellRows &rows  = cells[cell];
    std::size_t     entry = 0;
    for (const unsigned int length : rows.lengths)
      {
        double sum = 0;
        for (const std::size_t end = entry + length; entry < end; ++entry)
          sum += rows.weights[entry] * values[rows.columns[entry]];
        *fluxes++ = sum;
      }
  }
} // namespace Mimetic
