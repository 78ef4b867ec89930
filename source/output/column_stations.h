#pragma once

#include "advection/columns/column_state.h"
#include "io/output_parameters.h"

namespace Mimetic
{
  /// The fields on a model's own grid at some stations. All members are
  /// collective.
  class ColumnStations
  {
  public:
    /**
     * A station within a cell's width of the water reads the nearest point of
     * that, and one above the top reads the top. Any other that is not in the
     * water is an InputError.
     */
    ColumnStations(const std::vector<Station> &stations,
                   const ColumnComplex        &complex);

    /// The fields of one station after the other.
    std::vector<double>
    values(const ColumnState &state) const;

    /// The factor of each sub-cell's mass in the present value at a @p station.
    Cochain
    factors(std::size_t station, const ColumnComplex &complex) const;

  private:
    /// A station in a column of this rank.
    struct Visit
    {
      std::size_t  station;
      unsigned int own;
      /// The shares of the column's width, and the height.
      double x, y, height;
    };

    /// The level that a @p visit is in now, and the values there of the
    /// polynomials of its sub-cells.
    static std::pair<unsigned int, std::vector<double>>
    read_at(const Visit &visit, const ColumnComplex &complex);

    std::size_t        n_stations;
    std::vector<Visit> visits;
  };
} // namespace Mimetic
