#pragma once

#include <mimetic/advection/transport.h>

#include "io/output_parameters.h"

namespace Mimetic
{
  /// The masses of the fields in the regions of Output/Regions.
  class RegionSums
  {
  public:
    /// A region with no part of the @p complex is an InputError. Collective.
    RegionSums(const std::vector<Region> &regions,
               const Setting             &setting,
               const CellComplex         &complex);

    /// For one region after the other, the fields, and then the deposits of
    /// those that have any. Collective.
    std::vector<double>
    masses(const CellComplex &complex, const Transport &transport, double time);

    /// The factor of each sub-cell's mass in that of a @p region. Collective.
    Cochain
    factors(std::size_t region, const CellComplex &complex, double time);

  private:
    /// A sub-cell that is in a region, by its place in a Cochain.
    struct Part
    {
      unsigned int index;
      double       share;
    };

    struct Cover
    {
      Field condition;
      /// Whether it moves, or the levels of a model move through it.
      bool changes = false;
      /// The identity of the mesh that the #parts belong to.
      unsigned long long mesh  = 0;
      std::vector<Part>  parts = {};
      /// On a model's own grid, where each is among the numbers of a field.
      std::vector<std::size_t> places = {};
    };

    static void
    find_parts(const CellComplex &complex, double time, Cover &cover);

    std::vector<Cover> covers;
  };
} // namespace Mimetic
