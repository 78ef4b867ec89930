#pragma once

#include <map>
#include <optional>
#include <set>
#include <string>
#include <vector>

#include "coarse_mesh.h"
#include "topology.h"

namespace Mimetic
{
  /// A file's statement that one part of the mesh is a copy of another.
  struct PeriodicLink
  {
    /// What the file calls the two parts, for messages.
    std::string label;
    /// The dimension of the parts.
    unsigned int dim = 0;
    /// The map from the original to the copy, if the file gives it.
    std::optional<Motion> motion;
    /// For nodes of the original, their copies.
    std::map<unsigned int, unsigned int> copies;
    /// The vertices of the original, if the file has its faces.
    std::set<unsigned int> originals;
  };

  /**
   * Joins the boundary faces that the @p links pair up, and moves the copies'
   * nodes exactly onto the images of the originals. A link that cannot be
   * honoured is an InputError, unless it lies inside the domain.
   */
  void
  join_linked_faces(CoarseMesh &mesh, std::vector<PeriodicLink> links);

  /**
   * Joins the flat ends of the mesh along the chosen @p axes. Ends that do not
   * match are an InputError.
   */
  void
  join_ends(CoarseMesh &mesh, const std::array<bool, 3> &axes);

  /// Throws an InputError if boundary faces touch, and so look like interior.
  void
  refuse_slits(const CoarseMesh &mesh);
} // namespace Mimetic
