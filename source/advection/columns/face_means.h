#pragma once

#include "strips.h"

namespace Mimetic
{
  /**
   * Raises the fluxes of velocities at the cells' centres to fourth order.
   *
   * The mean u of two centres is the velocity at the face between them,
   * smoothed along the flow. That weakens every eddy of a few cells. With the
   * second differences δ² along and across the flow, the mean over the face is
   *
   *   u - δ²_along u / 8 + δ²_across u / 24.
   *
   * A difference that would reach land or the end of the data is left out.
   */
  class FaceMeans
  {
  public:
    /// The @p strips have to outlive this object. A face counts if it is
    /// thicker than a @p film.
    FaceMeans(const Strips &strips,
              bool          has_levels,
              bool          follow_terrain,
              double        film);

    /**
     * Changes the @p outward fluxes along a @p direction, of which each block
     * of these @p volumes has two. Collective.
     */
    void
    improve(unsigned int             direction,
            const std::vector<Simd> &volumes,
            std::vector<Simd>       &outward);

  private:
    /// Writes the sizes to some @p faces, as #all_faces has them.
    void
    find_sizes(unsigned int             direction,
               const std::vector<Simd> &volumes,
               std::vector<Simd>       &faces) const;

    template <unsigned int direction>
    void
    add_differences(const std::vector<Simd> &faces,
                    std::vector<Simd>       &outward) const;

    const Strips &strips;
    const bool    has_levels, follow_terrain;
    const double  film;
    /// For each strip, one over its areas, and for x and y its faces' lengths.
    std::vector<Simd>                inverse_areas;
    std::array<std::vector<Simd>, 2> lengths;
    /// For each block, the two outward speeds, and the sizes of the two faces.
    /// Those are zero unless water is on both sides. A last block of zeros
    /// stands for those that do not exist. Without levels the sizes last, so x
    /// and y each have their own.
    std::array<std::vector<Simd>, 2> all_faces;
    /// For each block, those behind its faces.
    std::vector<std::array<unsigned int, 4>> neighbors;
  };
} // namespace Mimetic
