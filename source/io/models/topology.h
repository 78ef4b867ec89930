#pragma once

#include <optional>

#include "io/netcdf/geolocation.h"

// Indices in a model's files. The centre of cell (i, j) is at (2i, 2j) in half
// cells, so faces and corners are at odd numbers.
namespace Mimetic
{
  /// Where the first value of an array is, in half cells: 0, 1 or -1.
  using Stagger = std::array<int, 2>;

  /// Some cells, which may lie beyond the files' edges. An array that is read
  /// on them gives the values at their centres, or on the faces before them.
  struct IndexBox
  {
    std::size_t
    size() const
    {
      return count[0] * count[1];
    }

    /// With one more cell on each side.
    IndexBox
    grown() const
    {
      return {{first[0] - 1, first[1] - 1}, {count[0] + 2, count[1] + 2}};
    }

    bool
    operator==(const IndexBox &other) const
    {
      return first == other.first && count == other.count;
    }

    std::array<std::ptrdiff_t, 2> first{};
    IndexPair                     count{};
  };

  /// The remainder that is not negative.
  inline std::ptrdiff_t
  modulo(const std::ptrdiff_t number, const std::ptrdiff_t period)
  {
    return (number % period + period) % period;
  }

  /// How the edges of the files' arrays are joined.
  struct Topology
  {
    using Place   = std::array<std::ptrdiff_t, 2>;
    using Indices = std::vector<std::size_t>;

    /// The last row that is no mirror image of an earlier one.
    std::ptrdiff_t
    last_row() const
    {
      return fold ? (*fold)[1] / 4 : std::ptrdiff_t(size[1]) - 1;
    }

    /// Whether a @p place in half cells only mirrors another.
    bool
    is_mirrored(const Place &place) const;

    /// Whether the files have a place of this @p number in half cells along
    /// @p axis, in an array of this @p length that is staggered by @p at.
    bool
    has(unsigned int   axis,
        std::ptrdiff_t number,
        int            at,
        std::size_t    length) const;

    /// Its index in that array, or else the nearest.
    std::size_t
    stored(unsigned int   axis,
           std::ptrdiff_t number,
           int            at,
           std::size_t    length) const;

    /**
     * An array of these @p lengths on a @p box. The function `read(columns,
     * rows)` gives it at those indices, in any number of planes, and `turn`
     * changes a value that comes from across the fold.
     */
    template <typename Read, typename Turn>
    auto
    gather(const IndexBox  &box,
           const Stagger   &at,
           const IndexPair &lengths,
           const Read      &read,
           const Turn      &turn) const
    {
      const auto half = [&](const unsigned int a, const std::size_t i) {
        return 2 * (box.first[a] + std::ptrdiff_t(i)) - (at[a] != 0 ? 1 : 0);
      };
      std::array<Indices, 2> indices;
      for (unsigned int a = 0; a < 2; ++a)
        for (std::size_t i = 0; i < box.count[a]; ++i)
          indices[a].push_back(stored(a, half(a, i), at[a], lengths[a]));
      auto values = read(indices[0], indices[1]);

      for (std::size_t j = 0; fold && j < box.count[1]; ++j)
        {
          Indices columns, targets;
          for (std::size_t i = 0; i < box.count[0]; ++i)
            if (is_mirrored({half(0, i), half(1, j)}))
              {
                columns.push_back(
                  stored(0, (*fold)[0] - half(0, i), at[0], lengths[0]));
                targets.push_back(j * box.count[0] + i);
              }
          if (columns.empty())
            continue;
          const auto row =
            read(columns,
                 {stored(1, (*fold)[1] - half(1, j), at[1], lengths[1])});
          for (std::size_t k = 0; k < row.size(); ++k)
            values[k / targets.size() * box.size() +
                   targets[k % targets.size()]] = turn(row[k]);
        }
      return values;
    }

    /// The numbers of centres in the files.
    IndexPair size{};
    /// The first column that repeats no other, and the number of those.
    std::ptrdiff_t first = 0, period = 0;
    /// Whether the last of them is a neighbor of the first. If not, and the
    /// #first is not 0, they go on at the start of the files.
    bool is_cyclic = false;
    /// A place in half cells and its mirror image add up to this.
    std::optional<Place> fold;
  };
} // namespace Mimetic
