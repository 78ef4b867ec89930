#include "column_complex.h"

#include <mimetic/base/exceptions.h>

#include <numeric>

#include "base/atmosphere.h"
#include "base/ranks.h"
#include "forms/row_field.h"

namespace Mimetic
{
  namespace
  {
    /// Points on the unit circle, which are kept while they are asked for.
    class Arc
    {
    public:
      /// At some @p shares of the shorter way between two angles in degrees.
      const std::vector<Position> &
      points_at(const double               from,
                const double               to,
                const std::vector<double> &shares)
      {
        if (ends == std::array{from, to} && kept_shares == shares)
          return points;
        ends        = {from, to};
        kept_shares = shares;
        points.clear();
        for (const double share : shares)
          points.push_back(
            on_unit_sphere(from + share * std::remainder(to - from, 360), 0));
        return points;
      }

    private:
      std::array<double, 2> ends{};
      std::vector<double>   kept_shares;
      std::vector<Position> points;
    };

    class ModelVelocity : public Velocity
    {
    public:
      explicit ModelVelocity(std::shared_ptr<const Model> model)
        : model(std::move(model))
      {}

      CellFluxes
      shape(const CellComplex &, unsigned int, double) const override
      {
        throw everywhere(InputError(
          "A model's own grid has one flux for each face of its cells, and "
          "none inside them. For those, choose another Mesh/Type."));
      }

      bool
      has_fixed_shape() const override
      {
        return record_times().size() < 2;
      }

      std::vector<double>
      record_times() const override
      {
        const std::vector<double> &a = model->knots,
                                  &b = model->diffusivity_knots;
        std::vector<double> all;
        std::set_union(
          a.begin(), a.end(), b.begin(), b.end(), std::back_inserter(all));
        return all;
      }

    private:
      const std::shared_ptr<const Model> model;
    };
  } // namespace

  std::shared_ptr<const Velocity>
  velocity_of_model(std::shared_ptr<const Model> model)
  {
    return std::make_shared<ModelVelocity>(std::move(model));
  }

  ColumnComplex::ColumnComplex(std::shared_ptr<Model>        given,
                               const std::set<unsigned int> &walls,
                               const unsigned int            p,
                               MPI_Comm                      ranks,
                               std::vector<int>              owners)
    : model(std::move(given))
    , grid(model->grid)
    , strips(grid, walls, ranks, std::move(owners))
    , basis(grid.dim, p)
    , flow(*model, strips)
  {
    // Those of DeRhamComplex count up from one.
    static unsigned long long n_complexes = 0;
    identity                              = --n_complexes;
    communicator                          = ranks;
    degree                                = p;
    dim                                   = grid.dim;
    spacedim                              = grid.globe.on_sphere ? 3 : dim;
    survey_outlines();

    for (const Strips::OwnColumn &column : strips.own)
      {
        own_columns.insert(own_columns.end(),
                           column.levels,
                           first_cells.size() - 1);
        first_cells.push_back(own_columns.size());
      }
    n_cells = own_columns.size();
    addresses.reserve(n_cells);
    for (const Strips::OwnColumn &column : strips.own)
      for (unsigned int k = 0; k < column.levels; ++k)
        addresses.push_back({std::uint64_t(column.column) * grid.nz + k, 1});
    for (const auto &[own, face, ghost] : strips.open_faces)
      for (unsigned int k = 0; k < ghost.levels; ++k)
        boundary_faces.push_back({first_cells[own] + k, face_of(face), face});
    for (unsigned int own = 0; own < strips.own.size(); ++own)
      if (const Strips::Lane &column = strips.own[own];
          strips.all[column.strip].is_open_end[column.lane] != 0)
        boundary_faces.push_back(face_at_end(own, *strips.open_end));
    std::stable_sort(boundary_faces.begin(),
                     boundary_faces.end(),
                     [](const BoundaryFace &a, const BoundaryFace &b) {
                       return a.cell < b.cell;
                     });
    has_boundary = true;

    const unsigned int n = basis.n;
    for (unsigned int i = 0; i < basis.size; ++i)
      in_block.push_back((is_mirrored ? p - i % n : i % n) + i / n % n * n +
                         (dim == 3 ? (p - i / n / n) * n * n : 0));
  }

  void
  ColumnComplex::survey_outlines()
  {
    double widest = 0;
    for (unsigned int column = 0; column < grid.columns.size(); ++column)
      if (const ModelColumn &water = grid.columns[column];
          water.kind == ModelColumn::water)
        {
          if (widest == 0)
            {
              const std::vector<Position> x =
                outline(column, {0.25, 0.75}, {0.25, 0.75});
              const auto step = [&](const Position &end) {
                return Position{end[0] - x[0][0],
                                end[1] - x[0][1],
                                end[2] - x[0][2]};
              };
              is_mirrored =
                dot(cross(step(x[1]), step(x[2])),
                    grid.globe.on_sphere ? x[0] : Position{0, 0, 1}) < 0;
            }
          widest = std::max({widest, water.width, water.area / water.width});
        }
    // That keeps the heights within a millimetre.
    geometry_degree =
      grid.globe.on_sphere && widest > 0.02 * grid.globe.radius ? 4 :
      grid.globe.on_sphere || grid.globe.has_pressure           ? 2 :
                                                                  1;
  }

  const FormSpace &
  ColumnComplex::space(const unsigned int k) const
  {
    if (k != dim)
      throw everywhere(
        InputError("A model's own grid carries densities alone. For other "
                   "forms, choose another Mesh/Type."));
    if (densities)
      return *densities;
    FormSpace        &space = densities.emplace(Lattice(dim, dim, degree));
    const std::size_t size  = std::size_t(n_cells) * basis.size;
    const std::vector<std::uint64_t> offsets = rank_offsets(size, communicator);
    dealii::IndexSet                 own(offsets.back());
    own.add_range(offsets[this_rank(communicator)],
                  offsets[this_rank(communicator)] + size);
    space.partitioner =
      std::make_shared<dealii::Utilities::MPI::Partitioner>(own, communicator);
    space.n_unknowns = offsets.back();
    space.indices.resize(size);
    std::iota(space.indices.begin(), space.indices.end(), 0);
    space.signs.assign(size, 1);
    return space;
  }

  void
  ColumnComplex::weigh(Cochain &values) const
  {
    double *value = values.begin();
    for (const Strips::OwnColumn &column : strips.own)
      for (unsigned int k = 0; k < column.levels; ++k)
        {
          const double volume =
            flow.volume(strips.block_of(column, k))[column.lane];
          for (const unsigned int i : in_block)
            *value++ *= volume * basis.shares[i];
        }
  }

  std::vector<Position>
  ColumnComplex::outline(const unsigned int         column,
                         const std::vector<double> &along_x,
                         const std::vector<double> &along_y) const
  {
    std::vector<Position> points;
    points.reserve(along_x.size() * along_y.size());
    if (grid.is_lon_lat)
      {
        const auto &low  = grid.corners[column],
                   &high = grid.corners[column + grid.nx + 1];
        // A row repeats one arc of latitude, and the longitudes of the last.
        thread_local std::vector<Arc> longitudes;
        thread_local Arc              latitudes;
        const std::vector<Position>  &meridians =
          at_least(longitudes, grid.nx)[column % grid.nx].points_at(low[0],
                                                                    high[0],
                                                                    along_x);
        for (const Position &north :
             latitudes.points_at(low[1], high[1], along_y))
          for (const Position &east : meridians)
            points.push_back(
              {north[0] * east[0], north[0] * east[1], north[1]});
        return points;
      }

    std::array<Position, 4> corners{};
    for (unsigned int c = 0; c < 4; ++c)
      {
        const auto [a, b] = grid.corners[column + c % 2 + c / 2 * grid.nx];
        corners[c] =
          grid.globe.on_sphere ? on_unit_sphere(a, b) : Position{a, b, 0};
      }
    for (const double y : along_y)
      for (const double x : along_x)
        {
          Position &point = points.emplace_back();
          for (unsigned int i = 0; i < 3; ++i)
            point[i] = (1 - y) * ((1 - x) * corners[0][i] + x * corners[1][i]) +
                       y * ((1 - x) * corners[2][i] + x * corners[3][i]);
          if (grid.globe.on_sphere)
            point = scaled(1 / std::sqrt(dot(point, point)), point);
        }
    return points;
  }

  std::vector<double>
  ColumnComplex::level_faces(const unsigned int own) const
  {
    const Strips::OwnColumn &column = strips.own[own];
    const double             for_each_volume =
      (dim == 2                ? 0 :
       grid.globe.has_pressure ? Atmosphere::gravity :
                                 -1) /
      grid.columns[column.column].area;
    std::vector<double> faces(column.levels + 1,
                              flow.top(column.strip)[column.lane]);
    for (unsigned int k = 0; k < column.levels; ++k)
      faces[k + 1] =
        faces[k] +
        for_each_volume * flow.volume(strips.block_of(column, k))[column.lane];
    return faces;
  }

  ColumnComplex::Sampler::Sampler(const ColumnComplex &complex, CellGrid lines)
    : size(lines[0].size() * lines[1].size() *
           (complex.dim == 3 ? lines[2].size() : 1))
    , complex(complex)
    , grid{lines[0], lines[1], complex.dim == 3 ? lines[2] : std::vector{0.}}
    , coordinates(3 * row_length(size))
    , list(size)
  {}

  void
  ColumnComplex::Sampler::move_to_column(const unsigned int own)
  {
    move_to({own, complex.strips.own[own].column});
  }

  const double *
  ColumnComplex::Sampler::rows(const unsigned int level)
  {
    const Globe      &globe  = complex.grid.globe;
    const std::size_t length = row_length(size);
    double           *x      = coordinates.data();
    for (const double share : grid[2])
      {
        double height =
          faces[level] + share * (faces[level + 1] - faces[level]);
        if (globe.has_pressure)
          height = Atmosphere::height_at(height);
        const double radius = globe.on_sphere ? globe.radius + height : 1,
                     lift   = globe.on_sphere ? 0 : height;
        for (const Position &point : outline)
          {
            x[0]          = radius * point[0];
            x[length]     = radius * point[1];
            x[2 * length] = radius * point[2] + lift;
            ++x;
          }
      }
    for (unsigned int a = 0; a < 3; ++a)
      pad_row(&coordinates[a * length], size);
    return coordinates.data();
  }

  const std::vector<Position> &
  ColumnComplex::Sampler::points(const unsigned int level)
  {
    const double *const x      = rows(level);
    const std::size_t   length = row_length(size);
    for (std::size_t q = 0; q < size; ++q)
      list[q] = {x[q], x[length + q], x[2 * length + q]};
    return list;
  }

  void
  ColumnComplex::geometry_nodes(const unsigned int cell, Position *nodes) const
  {
    if (!at_nodes)
      at_nodes.emplace(*this, grid_of_nodes());
    at_nodes->move_to_column(own_columns[cell]);
    const std::vector<Position> &points =
      at_nodes->points(place_of(cell).level);
    std::copy(points.begin(), points.end(), nodes);
  }
} // namespace Mimetic
