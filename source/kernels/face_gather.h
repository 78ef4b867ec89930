#pragma once

#include <array>
#include <cstddef>
#include <vector>

#include "lane_merge.h"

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

    /**
     * Calls `take(q, value)` for each point of those faces. It may use @p room
     * for a face, and then reads each point there before that call.
     */
    template <typename Take>
    [[gnu::always_inline]] void
    visit(const std::size_t recipe,
          const Simd       *traces,
          Simd             *room,
          const Take       &take) const
    {
      const std::size_t size   = n_points;
      const Source     *source = &sources[first_source[recipe]];
      const Source     *last   = sources.data() + first_source[recipe + 1] - 1;

      const Simd  *a             = traces + source->slot * size;
      unsigned int a_orientation = source->orientation;
      for (++source;; ++source, a = room, a_orientation = 0)
        {
          const Simd     *b = traces + source->slot * size;
          const LaneMerge merge(source->selection);
          if (source == last && (a_orientation | source->orientation) == 0)
            {
              for (unsigned int q = 0; q < size; ++q)
                take(q, merge(a[q], b[q]));
              return;
            }
          const unsigned short *a_points = points(a_orientation),
                               *b_points = points(source->orientation);
          for (unsigned int q = 0; q < size; ++q)
            room[q] = merge(a[a_points[q]], b[b_points[q]]);
          if (source == last)
            break;
        }
      for (unsigned int q = 0; q < size; ++q)
        take(q, room[q]);
    }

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
