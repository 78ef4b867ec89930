#include "strips.h"

#include <algorithm>

#include "base/disjoint_sets.h"
#include "base/ranks.h"
#include "forms/row_field.h"
#include "partition.h"

namespace Mimetic
{
  namespace
  {
    bool
    is_open_at(const ModelGrid              &grid,
               const std::set<unsigned int> &walls,
               const unsigned int            column,
               const unsigned int            face)
    {
      return walls.count(face) == 0 &&
             grid.columns[column_behind(grid, column, face)].kind ==
               ModelColumn::open;
    }

    std::vector<unsigned int>
    columns_of_water(const ModelGrid &grid)
    {
      std::vector<unsigned int> water;
      for (unsigned int column = 0; column < grid.columns.size(); ++column)
        if (grid.columns[column].kind == ModelColumn::water)
          water.push_back(column);
      return water;
    }
  } // namespace

  Strips::Strips(const ModelGrid              &grid,
                 const std::set<unsigned int> &walls,
                 MPI_Comm                      communicator,
                 std::vector<int>              given)
    : communicator(communicator)
    , ranks(given.empty() ? partition_columns(grid, communicator) :
                            std::move(given))
  {
    const int                 rank = int(this_rank(communicator));
    std::vector<unsigned int> columns, levels(grid.columns.size());
    for (const unsigned int column : columns_of_water(grid))
      if (ranks[column] == rank)
        {
          columns.push_back(column);
          levels[column] = grid.columns[column].levels;
          for (unsigned int face = 0; face < 4; ++face)
            if (const unsigned int other = column_behind(grid, column, face);
                const auto         water = water_at(grid, other))
              levels[other] = grid.columns[*water].levels;
            else if (is_open_at(grid, walls, column, face))
              levels[other] = std::max(levels[other], levels[column]);
        }
    lay_out(grid, levels);
    for (const unsigned int id : {bottom_id, top_id})
      if (walls.count(id) == 0 && goes_on_at(grid, id))
        open_end = id;

    std::array<unsigned int, 2> first{grid.nx, grid.ny}, last{};
    for (const unsigned int column : columns)
      {
        add_own_column(grid, walls, column);
        const std::array place{column % grid.nx, column / grid.nx};
        for (unsigned int a = 0; a < 2; ++a)
          {
            first[a] = std::min(first[a], place[a]);
            last[a]  = std::max(last[a], place[a]);
          }
      }
    if (!columns.empty())
      box = {first, {last[0] + 1 - first[0], last[1] + 1 - first[1]}};
    link_ghosts(grid);
    find_basins(grid);
  }

  void
  Strips::lay_out(const ModelGrid                 &grid,
                  const std::vector<unsigned int> &levels)
  {
    const unsigned int in_row = n_batches_for(grid.nx);
    strip_numbers.assign(std::size_t(in_row) * grid.ny, -1);
    std::vector<unsigned int> places;
    for (unsigned int place = 0; place < strip_numbers.size(); ++place)
      {
        const unsigned int i = place % in_row * simd_width;
        Strip              strip;
        strip.column = place / in_row * grid.nx + i;
        for (unsigned int lane = 0; lane < simd_width && i + lane < grid.nx;
             ++lane)
          {
            strip.levels = std::max(strip.levels, levels[strip.column + lane]);
            if (const auto water = water_at(grid, strip.column + lane))
              {
                const ModelColumn &column = grid.columns[*water];
                strip.area[lane]          = column.area;
                strip.aspect[0][lane] =
                  column.width * column.width / column.area;
                strip.aspect[1][lane] = 1 / strip.aspect[0][lane];
              }
          }
        if (strip.levels == 0)
          continue;
        strip.first_block    = std::exchange(n_blocks, n_blocks + strip.levels);
        strip_numbers[place] = int(all.size());
        all.push_back(strip);
        places.push_back(place);
      }
    for (std::size_t s = 0; s < all.size(); ++s)
      {
        const unsigned int place = places[s], i = place % in_row,
                           j = place / in_row;
        all[s].neighbors     = {i > 0 ? strip_numbers[place - 1] : -1,
                            i + 1 < in_row ? strip_numbers[place + 1] : -1,
                            j > 0 ? strip_numbers[place - in_row] : -1,
                            j + 1 < grid.ny ? strip_numbers[place + in_row] :
                                              -1};
      }
  }

  Strips::Lane
  Strips::lane_of(const ModelGrid   &grid,
                  const unsigned int column,
                  const unsigned int levels) const
  {
    const unsigned int i = column % grid.nx, j = column / grid.nx;
    return {static_cast<unsigned int>(
              strip_numbers[j * n_batches_for(grid.nx) + i / simd_width]),
            i % simd_width,
            levels};
  }

  void
  Strips::add_own_column(const ModelGrid              &grid,
                         const std::set<unsigned int> &walls,
                         const unsigned int            column)
  {
    const Lane here = lane_of(grid, column, grid.columns[column].levels);
    all[here.strip].is_own[here.lane] = -1;
    if (open_end && goes_on_at(grid.columns[column], *open_end))
      all[here.strip].is_open_end[here.lane] = -1;
    for (unsigned int face = 0; face < 4; ++face)
      {
        const unsigned int other   = column_behind(grid, column, face);
        const bool         is_open = is_open_at(grid, walls, column, face);
        if (!is_open && !water_at(grid, other))
          continue;
        const Lane there = lane_of(grid, other, here.levels),
                   low   = face % 2 == 0 ? there : here;
        Strip &strip     = all[low.strip];
        if (!is_open)
          {
            strip.is_inner[face / 2][low.lane] = -1;
            continue;
          }
        strip.inward[face / 2][low.lane] = face % 2 == 0 ? 1 : -1;
        strip.has_open_face              = true;
        open_faces.push_back(
          {static_cast<unsigned int>(own.size()), face, there});
      }
    own.push_back({here, column, 0});
  }

  void
  Strips::link_ghosts(const ModelGrid &grid)
  {
    // Both ends of a link go through the grid alike, so their lists match.
    const int rank = int(this_rank(communicator));
    for (const unsigned int column : columns_of_water(grid))
      for (unsigned int face = 0; face < 4; ++face)
        {
          const unsigned int ghost = column_behind(grid, column, face);
          const auto         water = water_at(grid, ghost);
          if (!water || (*water == ghost && ranks[ghost] == ranks[column]))
            continue;
          const unsigned int levels = grid.columns[*water].levels;
          if (ranks[*water] == rank)
            {
              const Lane sent = lane_of(grid, *water, levels);
              links[face / 2][ranks[column]].sent.push_back(sent);
              all[sent.strip].is_sent[face / 2] = true;
            }
          if (ranks[column] != rank)
            continue;
          with_ghosts.insert(lane_of(grid, ghost, levels).strip);
          links[face / 2][ranks[*water]].received_and_turned.emplace_back(
            lane_of(grid, ghost, levels),
            grid.columns[ghost].kind == ModelColumn::turned);
        }
  }

  void
  Strips::find_basins(const ModelGrid &grid)
  {
    const std::vector<unsigned int> water = columns_of_water(grid);
    DisjointSets                    sets(grid.columns.size());
    for (const unsigned int column : water)
      for (unsigned int face = 0; face < 4; ++face)
        if (const auto other =
              water_at(grid, column_behind(grid, column, face)))
          sets.union_set<std::size_t>(column, *other);

    std::map<std::size_t, unsigned int> basins;
    for (const unsigned int column : water)
      basins.try_emplace(sets.find_set<std::size_t>(column), basins.size());
    n_basins = basins.size();
    for (OwnColumn &column : own)
      column.basin = basins[sets.find_set<std::size_t>(column.column)];
  }

  std::vector<unsigned char>
  Strips::columns_where(const std::function<bool(unsigned int)> &holds) const
  {
    std::vector<unsigned char> marks(ranks.size());
    for (unsigned int place = 0; place < own.size(); ++place)
      marks[own[place].column] = holds(place);
    MPI_Allreduce(MPI_IN_PLACE,
                  marks.data(),
                  int(marks.size()),
                  MPI_UNSIGNED_CHAR,
                  MPI_MAX,
                  communicator);
    return marks;
  }

  void
  Strips::share(const std::vector<Shared> &arrays,
                const unsigned int         direction) const
  {
    const auto visit = [&](const Lane &column, const auto &work) {
      for (const Shared &array : arrays)
        for (unsigned int k = 0; k < (array.is_for_strips ? 1 : column.levels);
             ++k)
          work(array,
               array.values +
                 array.width *
                   (array.is_for_strips ? column.strip : block_of(column, k)));
    };

    const auto size_of = [&](const Lane &column) {
      std::size_t size = 0;
      for (const Shared &array : arrays)
        size += array.width * (array.is_for_strips ? 1 : column.levels);
      return size;
    };

    const int                rank = int(this_rank(communicator));
    constexpr int            tag  = 71;
    std::vector<MPI_Request> requests;
    for (const auto &entry : links[direction])
      {
        const int   other  = entry.first;
        const Link &link   = entry.second;
        std::size_t n_sent = 0, n_received = 0;
        for (const Lane &column : link.sent)
          n_sent += size_of(column);
        double *next = at_least(link.outgoing, n_sent);
        for (const Lane &column : link.sent)
          visit(column, [&](const Shared &array, const Simd *values) {
            for (unsigned int i = 0; i < array.width; ++i)
              *next++ = values[i][column.lane];
          });
        if (other == rank)
          continue;
        for (const auto &ghost : link.received_and_turned)
          n_received += size_of(ghost.first);
        MPI_Irecv(at_least(link.incoming, n_received),
                  int(n_received),
                  MPI_DOUBLE,
                  other,
                  tag,
                  communicator,
                  &requests.emplace_back());
        MPI_Isend(link.outgoing.data(),
                  int(n_sent),
                  MPI_DOUBLE,
                  other,
                  tag,
                  communicator,
                  &requests.emplace_back());
      }
    MPI_Waitall(int(requests.size()), requests.data(), MPI_STATUSES_IGNORE);

    for (const auto &entry : links[direction])
      {
        const double *next =
          (entry.first == rank ? entry.second.outgoing : entry.second.incoming)
            .data();
        for (const auto &ghost : entry.second.received_and_turned)
          visit(ghost.first, [&](const Shared &array, Simd *values) {
            const bool turns = ghost.second && array.turn != nullptr;
            for (unsigned int i = 0; i < array.width; ++i)
              values[turns ? array.turn[i] : i][ghost.first.lane] = *next++;
          });
      }
  }
} // namespace Mimetic
