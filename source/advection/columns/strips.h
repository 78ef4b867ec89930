#pragma once

#include <mpi.h>

#include <map>
#include <optional>
#include <set>
#include <utility>

#include "kernels/simd.h"
#include "model.h"

namespace Mimetic
{
  /// Columns that follow each other along x, one to a SIMD lane.
  struct Strip
  {
    /// The lanes with water of this rank. The others are land, or ghosts of
    /// what lies behind a face of such water.
    LaneMask is_own{};
    /// Those of them whose column is open at the Strips::open_end.
    LaneMask is_open_end{};
    /// For x and y, the lanes with water on both sides of their high face.
    std::array<LaneMask, 2> is_inner{};
    /// Where that face is an open boundary: 1 if it leads in, and else -1.
    std::array<Simd, 2> inward{};
    Simd                area{};
    /// For x and y, the distance between the faces over their length.
    std::array<Simd, 2> aspect{};

    /// The number of its first column in the grid.
    unsigned int column = 0;
    /// Its cells of one level are a *block*. They begin at this one.
    std::size_t  first_block = 0;
    unsigned int levels      = 0;
    /// The strip behind each face, or -1.
    std::array<int, 4> neighbors{};
    bool               has_open_face = false;
    /// For x and y, whether Strips::share() reads any of its columns.
    std::array<bool, 2> is_sent{};
  };

  /// Lanes @p shift and up of @p a, and then the first of @p b.
  template <std::size_t shift, std::size_t... lanes>
  Simd
  joined_lanes(const Simd a, const Simd b, std::index_sequence<lanes...>)
  {
    return __builtin_shufflevector(a, b, (lanes + shift)...);
  }

  /// The values behind a @p face of a strip's columns, from its @p own and
  /// those of the strip @p beside it there.
  inline Simd
  behind_face(const unsigned int face, const Simd own, const Simd beside)
  {
    constexpr std::make_index_sequence<simd_width> lanes;
    return face == 0 ? joined_lanes<simd_width - 1>(beside, own, lanes) :
           face == 1 ? joined_lanes<1>(own, beside, lanes) :
                       beside;
  }

  /// 1 / @p x where that is positive and far from overflow, and else zero.
  inline Simd
  inverse_or_zero(const Simd x)
  {
    const LaneMask counts = x > 1e-280;
    return counts ? 1 / (counts ? x : Simd{} + 1) : Simd{};
  }

  /// This rank's columns of a model, and a ghost behind each of their faces.
  class Strips
  {
  public:
    /// Where a column is stored.
    struct Lane
    {
      unsigned int strip, lane, levels;
    };

    struct OwnColumn : Lane
    {
      /// Its number in the grid, and that of its connected body of water.
      unsigned int column, basin;
    };

    struct OpenFace
    {
      /// Its place in #own, and its face.
      unsigned int column, face;
      Lane         ghost;
    };

    /// An array with #width numbers for each block, or for each strip.
    struct Shared
    {
      Simd        *values;
      unsigned int width = 1;
      /// Where each number goes if its column is turned. Null: nowhere else.
      const unsigned int *turn          = nullptr;
      bool                is_for_strips = false;
    };

    /// The boundaries among the @p walls are closed. That has to leave at most
    /// one of the two ends open. Without @p ranks for the columns, all get
    /// even shares. Collective.
    Strips(const ModelGrid              &grid,
           const std::set<unsigned int> &walls,
           MPI_Comm                      communicator,
           std::vector<int>              ranks);

    /// Gives the ghosts along a @p direction the values of their columns,
    /// across ranks, seams and folds. Collective.
    void
    share(const std::vector<Shared> &arrays, unsigned int direction) const;

    /// The same for all ghosts.
    void
    share(const std::vector<Shared> &arrays) const
    {
      share(arrays, 0);
      share(arrays, 1);
    }

    /// For each column of the grid, whether `holds(its place in #own)` on its
    /// owner. Collective.
    std::vector<unsigned char>
    columns_where(const std::function<bool(unsigned int)> &holds) const;

    /// The block of a @p level behind a @p face of a @p strip, or -1.
    std::ptrdiff_t
    block_behind(const Strip       &strip,
                 const unsigned int face,
                 const unsigned int level) const
    {
      const int other = strip.neighbors[face];
      return other >= 0 && level < all[other].levels ?
               std::ptrdiff_t(all[other].first_block + level) :
               -1;
    }

    /// The entries of an @p array of blocks that lie there, or zero.
    Simd
    behind(const Strip       &strip,
           const unsigned int face,
           const unsigned int level,
           const Simd        *array,
           const unsigned int width = 1) const
    {
      const std::ptrdiff_t block = block_behind(strip, face, level);
      return behind_face(face,
                         array[(strip.first_block + level) * width],
                         block >= 0 ? array[block * width] : Simd{});
    }

    /// The same for what `of(number)` gives for each strip.
    template <typename Function>
    Simd
    behind(const unsigned int strip,
           const unsigned int face,
           const Function    &of) const
    {
      const int other = all[strip].neighbors[face];
      return behind_face(face, of(strip), other >= 0 ? of(other) : Simd{});
    }

    std::size_t
    block_of(const Lane &column, const unsigned int level) const
    {
      return all[column.strip].first_block + level;
    }

    MPI_Comm communicator;
    /// The owner of each column of the grid.
    const std::vector<int> ranks;
    /// Row by row.
    std::vector<Strip> all;
    std::size_t        n_blocks = 0;
    /// In the order of the grid.
    std::vector<OwnColumn> own;
    std::vector<OpenFace>  open_faces;
    /// The bottom_id or the top_id, if a column of any rank is open there. What
    /// passes it is what continuity leaves over.
    std::optional<unsigned int> open_end;
    /// The strips that share() writes to.
    std::set<unsigned int> with_ghosts;
    /// The smallest that has all #own columns.
    ColumnBox    box;
    unsigned int n_basins = 0;

  private:
    /// What passes between this rank and another, or itself.
    struct Link
    {
      std::vector<Lane>                  sent;
      std::vector<std::pair<Lane, bool>> received_and_turned;
      mutable std::vector<double>        outgoing, incoming;
    };

    /// Makes the strips that have a column with any of these @p levels.
    void
    lay_out(const ModelGrid &grid, const std::vector<unsigned int> &levels);

    Lane
    lane_of(const ModelGrid &grid,
            unsigned int     column,
            unsigned int     levels) const;

    void
    add_own_column(const ModelGrid              &grid,
                   const std::set<unsigned int> &walls,
                   unsigned int                  column);

    void
    link_ghosts(const ModelGrid &grid);

    void
    find_basins(const ModelGrid &grid);

    /// For each place that a strip could have, its number or -1.
    std::vector<int>                   strip_numbers;
    std::array<std::map<int, Link>, 2> links;
  };
} // namespace Mimetic
