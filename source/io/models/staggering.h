#pragma once

#include "points.h"

namespace Mimetic
{
  /// Where a model has its cells, and the two components of its flow on them.
  struct Staggering
  {
    /// Arakawa's grids have the components at the centres, at the corners, or
    /// on the faces that they cross.
    enum Kind
    {
      a_grid,
      b_grid,
      c_grid
    };

    /// For the components @p flow, which may be @p transports. A grid that
    /// moves is that of this @p record.
    Staggering(const FileSet                     &files,
               const std::array<FileVariable, 2> &flow,
               bool                               transports,
               std::size_t                        record);

    Kind                   kind = a_grid;
    Points                 centres;
    std::array<Stagger, 2> at{};
    /// The components' numbers of points, and their places if those are known.
    std::array<IndexPair, 2>             sizes{};
    std::array<std::optional<Points>, 2> points;
    /// Whether the dimensions are those of ROMS, whose outer cells are no
    /// water.
    bool is_roms = false;

  private:
    void
    find_centres(const FileSet                     &files,
                 const std::array<FileVariable, 2> &flow,
                 std::size_t                        record);

    /// By the names and lengths of the dimensions of component @p c.
    Stagger
    stagger_by_names(const FileVariable &component,
                     unsigned int        c,
                     const DataSource   &source) const;
  };
} // namespace Mimetic
