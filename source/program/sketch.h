#pragma once

#include <mimetic/base/form.h>
#include <mimetic/forms/form_space.h>

#include <cstdint>
#include <optional>
#include <vector>

#include "mesh/mesh.h"

namespace Mimetic
{
  /**
   * A field in half a megabyte, from which L2 distances follow to about 0.3%.
   * Each weighted value at a Gauss point is added to one of 2^16 sums, with a
   * sum and a sign that a hash of its cell and place picks (a count sketch). So
   * two runs can be compared however their ranks shared the cells.
   */
  class Sketch
  {
  public:
    /**
     * Samples at @p n_points Gauss points a direction in each cell, or in each
     * child that a refinement would give it. Collective.
     */
    Sketch(const Mesh    &mesh,
           Form           form,
           const Cochain &state,
           unsigned int   n_points,
           bool           in_children);

    /// The L2 distance, if both sampled the same cells.
    std::optional<double>
    distance(const Sketch &other) const;

  private:
    std::vector<double> sums;
    std::uint64_t       sum_of_hashes = 0;
  };
} // namespace Mimetic
