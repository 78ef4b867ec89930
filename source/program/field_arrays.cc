#include "field_arrays.h"

#include <mimetic/basis/polynomials.h>
#include <mimetic/forms/reduction.h>

#include <cmath>
#include <numeric>

#include "advection/columns/column_complex.h"
#include "base/field_components.h"
#include "base/ranks.h"
#include "base/text.h"

namespace Mimetic
{
  namespace
  {
    /// An array of NaN with some of the dimensions of another.
    LabelledArray
    gaps_along(std::string          name,
               const LabelledArray &all,
               const std::size_t    first,
               const std::size_t    end)
    {
      LabelledArray part{std::move(name),
                         {all.dimensions.begin() + first,
                          all.dimensions.begin() + end},
                         {all.shape.begin() + first, all.shape.begin() + end},
                         {}};
      part.values.assign(std::accumulate(part.shape.begin(),
                                         part.shape.end(),
                                         std::size_t(1),
                                         std::multiplies<>()),
                         NAN);
      return part;
    }

    /// From the geometry nodes of a cell to the sites of its lattice, along one
    /// direction: the ends and the middles of the sub-cells.
    Matrix
    nodes_to_sites(const CellComplex &complex)
    {
      const std::vector<double> ends = sub_cell_nodes(complex.degree);
      std::vector<double>       sites;
      for (std::size_t i = 0; i + 1 < 2 * ends.size(); ++i)
        sites.push_back((ends[i / 2] + ends[(i + 1) / 2]) / 2);
      return lagrange_values(sub_cell_nodes(complex.geometry_degree - 1),
                             sites);
    }

    Position
    position_of_site(const Lattice::Site         &site,
                     const unsigned int           dim,
                     const Matrix                &line,
                     const std::vector<Position> &nodes)
    {
      Position position{};
      for (unsigned int node = 0; node < nodes.size(); ++node)
        {
          double weight = 1;
          for (unsigned int a = 0, rest = node; a < dim;
               ++a, rest /= line.columns)
            weight *= line(site[a], rest % line.columns);
          for (unsigned int a = 0; a < 3; ++a)
            position[a] += weight * nodes[node][a];
        }
      return position;
    }

    const Cochain &
    state_of_field(const Transport &transport, const std::size_t field)
    {
      return field == 0 ? transport.state() : transport.tracers()[field - 1];
    }
  } // namespace

  FieldArrays::FieldArrays(const CellComplex &complex,
                           const Problem     &problem,
                           const Globe       &globe)
    : complex(complex)
    , problem(problem)
  {
    if (as_columns(complex) != nullptr)
      lay_out_columns();
    else
      lay_out_mesh(globe);
    if (problem.form == Form::density)
      coordinates.push_back(array_of("volume", volumes, nullptr));
  }

  void
  FieldArrays::lay_out_columns()
  {
    const ColumnComplex &columns = *as_columns(complex);
    const ModelGrid     &grid    = columns.grid;
    volumes                      = complex.space(complex.dim).make_cochain();
    volumes                      = 1.;
    columns.weigh(volumes);

    const bool        on_sphere = grid.globe.on_sphere;
    const std::size_t nx = grid.nx - 2, ny = grid.ny - 2,
                      size = columns.basis.size;
    blank.dimensions       = {on_sphere ? "y" : "j",
                        on_sphere ? "x" : "i",
                        "sub_cell"};
    blank.shape = {ny, nx, size};
    for (unsigned int a = 0; a < 2; ++a)
      {
        coordinates.push_back(gaps_along(on_sphere ?
                                           std::array{"lon", "lat"}[a] :
                                           std::array{"x", "y"}[a],
                                         blank,
                                         0,
                                         2));
        for (std::size_t c = 0; c < nx * ny; ++c)
          coordinates[a].values[c] =
            grid.columns[(c / nx + 1) * grid.nx + c % nx + 1].centre[a];
      }
    if (grid.dim == 3)
      {
        blank.dimensions.insert(blank.dimensions.begin(), "level");
        blank.shape.insert(blank.shape.begin(), grid.nz);
        coordinates.push_back(gaps_along(
          grid.globe.has_pressure ? "pressure" : "height", blank, 0, 3));
      }

    for (unsigned int own = 0; own < columns.strips.own.size(); ++own)
      {
        const unsigned int column = columns.strips.own[own].column;
        const std::vector  faces =
          grid.dim == 3 ? columns.level_faces(own) : std::vector<double>();
        for (unsigned int k = 0; k < columns.strips.own[own].levels; ++k)
          {
            const std::size_t level = grid.levels_rise ? grid.nz - 1 - k : k,
                              cell  = (level * ny + column / grid.nx - 1) * nx +
                                     column % grid.nx - 1;
            if (grid.dim == 3)
              coordinates[2].values[cell] = (faces[k] + faces[k + 1]) / 2;
            for (std::size_t i = 0; i < size; ++i)
              places.emplace_back(places.size(), cell * size + i);
          }
      }
  }

  void
  FieldArrays::lay_out_mesh(const Globe &globe)
  {
    const FormSpace &space =
      complex.space(form_degree(problem.form, complex.dim));
    const Matrix          line = nodes_to_sites(complex);
    std::vector<Position> nodes(
      std::lround(std::pow(line.columns, complex.dim))),
      middles;
    std::vector<bool> is_listed(space.partitioner->locally_owned_size());
    for (unsigned int cell = 0, slot = 0; cell < complex.n_cells; ++cell)
      {
        complex.geometry_nodes(cell, nodes.data());
        for (unsigned int i = 0; i < space.lattice.size; ++i, ++slot)
          if (const unsigned int index = space.indices[slot];
              space.signs[slot] != 0 && index < is_listed.size() &&
              !is_listed[index])
            {
              is_listed[index] = true;
              places.emplace_back(index, places.size());
              middles.push_back(position_of_site(
                space.lattice.site(i), complex.dim, line, nodes));
            }
      }

    blank.dimensions = {problem.form == Form::density ? "sub_cell" :
                        problem.form == Form::scalar  ? "node" :
                                                        "piece"};
    blank.shape      = {places.size()};
    if (problem.form == Form::density)
      volumes = sub_cell_volumes(complex);
    const std::array names = globe.on_sphere ?
                               std::array{"lon", "lat", "height"} :
                               std::array{"x", "y", "z"};
    for (unsigned int a = 0;
         a < (globe.on_sphere ? complex.dim : complex.spacedim);
         ++a)
      coordinates.push_back(gaps_along(names[a], blank, 0, 1));
    for (std::size_t i = 0; i < middles.size(); ++i)
      {
        const Position local = LocalPoint(middles[i], globe).coordinates;
        for (std::size_t a = 0; a < coordinates.size(); ++a)
          coordinates[a].values[i] = local[a];
      }
  }

  LabelledArray
  FieldArrays::array_of(std::string    name,
                        const Cochain &cochain,
                        const Cochain *weights) const
  {
    LabelledArray array =
      gaps_along(std::move(name), blank, 0, blank.shape.size());
    for (const auto &[index, place] : places)
      {
        const double weight =
          weights != nullptr ? weights->local_element(index) : 1;
        array.values[place] =
          weight == 0 ? 0 : cochain.local_element(index) / weight;
      }
    return array;
  }

  const Cochain *
  FieldArrays::weights_of(const std::size_t field, const Cochain &density) const
  {
    if (problem.form != Form::density)
      return nullptr;
    return field > 0 && problem.tracer_kind == TracerKind::mixing_ratio ?
             &density :
             &volumes;
  }

  std::vector<LabelledArray>
  FieldArrays::of(const Transport &transport) const
  {
    std::vector<LabelledArray> arrays;
    for (std::size_t field = 0; field <= problem.tracers.size(); ++field)
      arrays.push_back(array_of(field == 0 ? field_name(problem.form) :
                                             problem.tracers[field - 1].name,
                                state_of_field(transport, field),
                                weights_of(field, transport.state())));
    return arrays;
  }

  std::vector<Cochain>
  FieldArrays::states_with(const std::vector<std::vector<double>> &values,
                           const Transport &transport) const
  {
    const std::vector<LabelledArray> present = of(transport);
    std::vector<Cochain>             states;
    states.reserve(present.size());
    for (std::size_t field = 0; field < present.size(); ++field)
      states.push_back(state_of_field(transport, field));

    bool has_changed = false;
    collectively(complex.communicator, [&] {
      for (std::size_t field = 0; field < present.size(); ++field)
        {
          const LabelledArray &old = present[field];
          if (values.size() != present.size() ||
              values[field].size() != old.values.size())
            throw InputError("The fields have to keep their names, and " +
                             in_quotes(old.name) + " its dimensions " +
                             join(old.dimensions, ", ") +
                             " with their sizes. Change the values alone.");
          const Cochain *const        weights = weights_of(field, states[0]),
                               *const before =
                                 weights_of(field, transport.state());
          for (const auto &[index, place] : places)
            {
              const double value = values[field][place];
              if (!std::isfinite(value))
                throw InputError(in_quotes(old.name) + " has the value " +
                                 format_number(value) +
                                 " in a cell of the mesh. Fill the gaps.");
              const double weight =
                weights != nullptr ? weights->local_element(index) : 1;
              if (value == old.values[place] &&
                  (weights == before || weight == before->local_element(index)))
                continue;
              states[field].local_element(index) = value * weight;
              has_changed                        = true;
            }
        }
    });
    if (over_ranks(MPI_MAX, has_changed, complex.communicator) == 0)
      states.clear();
    return states;
  }
} // namespace Mimetic
