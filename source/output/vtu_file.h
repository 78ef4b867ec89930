#pragma once

#include <mimetic/basis/lattice.h>

#include <cstdint>
#include <filesystem>
#include <functional>
#include <string>
#include <vector>

namespace Mimetic
{
  /**
   * What a VTU file holds: patches of (intervals+1)^dim points, x running
   * fastest, that share no points since the fields may jump between them.
   */
  struct VtuLayout
  {
    unsigned int dim       = 0;
    unsigned int intervals = 1;
    /**
     * True: a patch is one Lagrange cell, with values at its points. False: it
     * is intervals^dim linear cells, with one value each.
     */
    bool                     is_lagrange = true;
    std::vector<std::string> names; ///< The fields' names, in plain letters.
    unsigned int             n_components = 1; ///< 1 or 3.
  };

  /// Fills the second argument with the points or the values of a patch.
  using PatchData = std::function<void(unsigned int, std::vector<double> &)>;

  /// Writes a .vtu file, with one patch in memory at a time. The @p values have
  /// one entry for each name in the @p layout.
  void
  write_vtu(const std::filesystem::path  &path,
            const VtuLayout              &layout,
            unsigned int                  n_patches,
            const PatchData              &points,
            const std::vector<PatchData> &values);

  /// The text of a .pvtu file that joins the .vtu files named @p pieces.
  std::string
  pvtu_text(const VtuLayout &layout, const std::vector<std::string> &pieces);
} // namespace Mimetic
