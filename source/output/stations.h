#pragma once

#include <mimetic/base/form.h>
#include <mimetic/forms/cell_complex.h>
#include <mimetic/forms/form_space.h>

#include <string>
#include <vector>

#include "base/geography.h"
#include "field_series.h"
#include "forms/field_sampler.h"
#include "forms/point_search.h"
#include "io/output_parameters.h"

namespace Mimetic
{
  /// Such as "buoy.density", for fields of these @p names. A station with the
  /// wrong coordinates is an InputError on every rank.
  std::vector<std::string>
  station_columns(const std::vector<Station>     &stations,
                  const std::vector<std::string> &names,
                  unsigned int                    dim,
                  const Globe                    &globe);

  /// The values of a form at some stations. All members are collective.
  class StationSampler
  {
  public:
    /// A station that lies in a cell left out as land, beside the water, reads
    /// the nearest point of that. Any other off the mesh is an InputError.
    StationSampler(std::vector<Station> stations,
                   Form                 form,
                   const Globe         &globe,
                   const CellComplex   &complex);

    /// One for each column, from the form and the tracers. Between cells, it is
    /// the mean of their values.
    std::vector<double>
    values(const CellComplex &complex, const std::vector<NamedForm> &fields);

    /// For a density, the factor of each sub-cell's mass in the value at a
    /// @p station.
    Cochain
    factors(std::size_t station, const CellComplex &complex);

  private:
    /// A station in a cell of this rank.
    struct Visit
    {
      std::size_t  station;
      unsigned int cell;
      FieldSampler sampler;
    };

    void
    locate(const CellComplex &complex);

    /// Lets station @p s read a @p point.
    void
    visit(const CellComplex &complex, std::size_t s, const CellPoint &point);

    /// Lets station @p s visit the nearest coast, if that is near. No coast
    /// beyond the @p reach is.
    bool
    moves_to_water(const CellComplex &complex,
                   const PointSearch &search,
                   double             reach,
                   std::size_t        s);

    std::vector<Station> stations;
    Form                 form;
    Globe                globe;
    unsigned long long   located_mesh = 0;
    std::vector<Visit>   visits;
    /// For each station, its visits on all ranks.
    std::vector<double> counts;
  };
} // namespace Mimetic
