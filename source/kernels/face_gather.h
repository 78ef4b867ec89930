#pragma once

#include <array>
#include <cstddef>
#include <vector>

#include "simd.h"

namespace Mimetic
{
  /**
   * Where the values on one face lie in an array of traces. That array consists
   * of slots, each with one Simd number for every point of a face.
   */
  struct TracePlace
  {
    unsigned int  slot        = 0;
    unsigned char lane        = 0;
    unsigned char orientation = 0; ///< As in FaceLink, from reader to place.
  };

  /**
   * Collects faces from an array of traces into the lanes of a batch. Lanes
   * that come from one slot share a load and a permutation, which costs a
   * fraction of a hardware gather.
   */
  class FaceGather
  {
  public:
    /// For the faces of cells with @p n points in each of @p dim directions.
    FaceGather(unsigned int dim, unsigned int n);

    /// Appends the recipe for a batch of faces. Recipes count from zero.
    void
    append(const std::array<TracePlace, simd_width> &places);

    /// Writes the faces of a @p recipe to @p out.
    void
    collect(std::size_t recipe, const Simd *traces, Simd *out) const;

    /// The point of a place with this @p orientation for each of the reader's.
    const unsigned short *
    points(const unsigned int orientation) const
    {
      return &permutations[std::size_t(orientation) * n_points];
    }

    /// The number of points on a face.
    const unsigned int n_points;

  private:
    /// A slot, and which lanes it replaces in what was collected before it.
    struct Source
    {
      unsigned int                          slot;
      unsigned int                          orientation;
      std::array<unsigned char, simd_width> selection;
    };

    std::vector<unsigned short> permutations;
    std::vector<Source>         sources;
    std::vector<std::size_t>    first_source{0};
  };
} // namespace Mimetic
