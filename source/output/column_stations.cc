#include "column_stations.h"

#include <deal.II/base/mpi.h>

#include <mimetic/basis/polynomials.h>

#include "advection/columns/column_search.h"
#include "base/ranks.h"
#include "base/text.h"

namespace Mimetic
{
  ColumnStations::ColumnStations(const std::vector<Station> &stations,
                                 const ColumnComplex        &complex)
    : n_stations(stations.size())
  {
    const ModelGrid   &grid = complex.grid;
    const ColumnSearch search(complex);
    collectively(complex.communicator, [&] {
      for (std::size_t s = 0; s < stations.size(); ++s)
        {
          const std::vector<double> &given = stations[s].coordinates;
          const ColumnPoint          best  = search.nearest(given)[0];
          const std::string          subject =
            stations[s].origin + ": " + stations[s].name;
          if (best.miss > 1)
            throw InputError(
              subject +
              " is outside the grid, or on land and more than a cell from the "
              "water. Move it. The nearest water is at " +
              format_number(grid.columns[best.column].centre[0], 7) + ", " +
              format_number(grid.columns[best.column].centre[1], 7) + ".");
          if (const auto own = search.own(best.column))
            {
              visits.push_back(
                {s, *own, best.x, best.y, grid.dim == 3 ? given[2] : 0});
              check_height(complex, *own, visits.back().height, subject);
            }
        }
    });
  }

  std::pair<unsigned int, std::vector<double>>
  ColumnStations::read_at(const Visit &visit, const ColumnComplex &complex)
  {
    const SubCellBasis &basis = complex.basis;
    const auto [k, depth] =
      level_at(heights_of(complex, visit.own), visit.height);
    const Matrix edges = edge_values(basis.nodes, {visit.x, visit.y, depth});
    std::vector<double> shapes(basis.size);
    for (unsigned int i = 0, n = basis.n; i < basis.size; ++i)
      shapes[i] = edges(0, i % n) * edges(1, i / n % n) *
                  (complex.dim == 3 ? edges(2, i / n / n) : 1);
    return {k, shapes};
  }

  Cochain
  ColumnStations::factors(const std::size_t    station,
                          const ColumnComplex &complex) const
  {
    Cochain result = complex.space(complex.dim).make_cochain();
    for (const Visit &visit : visits)
      if (visit.station == station)
        {
          const Strips::OwnColumn &column = complex.strips.own[visit.own];
          const auto [k, shapes]          = read_at(visit, complex);
          const double volume             = complex.flow.volume(
            complex.strips.block_of(column, k))[column.lane];
          double *factor = result.begin() +
                           (complex.first_cells[visit.own] + k) * shapes.size();
          for (const unsigned int i : complex.in_block)
            *factor++ = shapes[i] / volume;
        }
    return result;
  }

  std::vector<double>
  ColumnStations::values(const ColumnState &state) const
  {
    const ColumnComplex &complex = state.complex;
    const SubCellBasis  &basis   = state.basis;
    std::vector<double>  result(n_stations * state.n_fields);
    for (const Visit &visit : visits)
      {
        const Strips::OwnColumn &column  = complex.strips.own[visit.own];
        const auto               reading = read_at(visit, complex);
        const std::size_t        block =
          complex.strips.block_of(column, reading.first);
        const auto at_station = [&](const unsigned int field) {
          double sum = 0;
          for (unsigned int i = 0; i < basis.size; ++i)
            sum +=
              state.block(field, block)[i][column.lane] * reading.second[i];
          return sum;
        };
        for (unsigned int field = 0; field < state.n_fields; ++field)
          result[visit.station * state.n_fields + field] =
            at_station(field) / (state.is_ratio(field) ?
                                   at_station(0) :
                                   complex.flow.volume(block)[column.lane]);
      }
    dealii::Utilities::MPI::sum(result, complex.communicator, result);
    return result;
  }
} // namespace Mimetic
