#include "column_state.h"

#include "base/compensated_sum.h"
#include "base/ranks.h"

namespace Mimetic
{
  namespace
  {
    /// Maps the lines of a cell along a direction with this @p stride.
    template <unsigned int n, unsigned int size, unsigned int stride>
    [[gnu::always_inline]] inline void
    map_lines(const double *matrix, std::array<Simd, size> &cell)
    {
      for (unsigned int layer = 0; layer < size; layer += n * stride)
#pragma GCC unroll 3
        for (unsigned int first = layer; first < layer + stride; ++first)
          {
            const auto line = CellPieces<n>::line(&cell[first], stride);
#pragma GCC unroll 6
            for (unsigned int i = 0; i < n; ++i)
              {
                Simd sum = matrix[i * n] * line[0];
#pragma GCC unroll 6
                for (unsigned int j = 1; j < n; ++j)
                  sum += matrix[i * n + j] * line[j];
                cell[first + i * stride] = sum;
              }
          }
    }

    /// What ColumnState::measure() takes from the cells of a block.
    struct BlockSums
    {
      /// The square is the integral of that of the polynomial on the unit cell.
      Simd mass, least, greatest, square;
    };

    /// The means of the sub-cells are these @p masses over their shares.
    template <unsigned int n, unsigned int size>
    BlockSums
    sums_of_block(const SubCellBasis &basis,
                  const double       *inverse_shares,
                  const Simd         *masses)
    {
      using Row = typename CellPieces<n>::Row;
      std::array<double, n * n> matrix;
      std::copy_n(basis.to_legendre.entries.begin(), n * n, matrix.begin());
      std::array<Simd, size> cell;
      BlockSums              sums{{}, Simd{} + HUGE_VAL, Simd{} - HUGE_VAL, {}};
      for (unsigned int first = 0; first < size; first += n)
        {
          prefetch<n>(masses + first + 3 * size);
          const Row line = CellPieces<n>::line(masses + first, 1);
          Simd      low = line[0] * inverse_shares[first], high = low;
#pragma GCC unroll 6
          for (unsigned int j = 0; j < n; ++j)
            {
              cell[first + j] = line[j];
              if (j == 0)
                continue;
              low  = smaller(low, line[j] * inverse_shares[first + j]);
              high = larger(high, line[j] * inverse_shares[first + j]);
            }
          sums.mass += CellPieces<n>::sum(line);
          sums.least    = smaller(sums.least, low);
          sums.greatest = larger(sums.greatest, high);
        }
      map_lines<n, size, 1>(matrix.data(), cell);
      map_lines<n, size, n>(matrix.data(), cell);
      if constexpr (size > n * n)
        map_lines<n, size, n * n>(matrix.data(), cell);
      for (unsigned int first = 0; first < size; first += n)
        {
          const Row line = CellPieces<n>::line(&cell[first], 1);
          sums.square += CellPieces<n>::dot(line, line);
        }
      return sums;
    }
  } // namespace

  ColumnState::ColumnState(const ColumnComplex &complex,
                           const unsigned int   n_fields,
                           const bool           has_ratios)
    : complex(complex)
    , strips(complex.strips)
    , basis(complex.basis)
    , n_fields(n_fields)
    , has_ratios(has_ratios)
    , arena(n_fields * strips.n_blocks * basis.size)
    , values(arena.take(n_fields * strips.n_blocks * basis.size))
    , is_active(strips.all.size())
    , is_marked(is_active)
    , marks(is_active.size())
    , orders{{{complex.grid, strips, 0}, {complex.grid, strips, 1}}}
  {}

  void
  ColumnState::load(const unsigned int field, const Cochain &masses)
  {
    // Zeros that are never written take no memory.
    const double  least = negligible * masses.linfty_norm();
    const double *mass  = masses.begin();
    for (const Strips::OwnColumn &column : strips.own)
      for (unsigned int k = 0; k < column.levels; ++k)
        {
          Simd *const cell = block(field, strips.block_of(column, k));
          for (const unsigned int i : complex.in_block)
            if (const double value = *mass++; std::abs(value) > least)
              {
                cell[i][column.lane]    = value;
                is_active[column.strip] = 1;
              }
            else if (is_active[column.strip] != 0)
              cell[i][column.lane] = 0;
        }
    list_active();
  }

  void
  ColumnState::store(const unsigned int field, Cochain &masses) const
  {
    if (masses.size() == 0)
      masses.reinit(complex.space(complex.dim).partitioner);
    double *mass = masses.begin();
    for (const Strips::OwnColumn &column : strips.own)
      for (unsigned int k = 0; k < column.levels; ++k)
        for (const unsigned int i : complex.in_block)
          *mass++ = is_active[column.strip] != 0 ?
                      block(field, strips.block_of(column, k))[i][column.lane] :
                      0;
  }

  std::vector<Strips::Shared>
  ColumnState::shared()
  {
    std::vector<Strips::Shared> arrays;
    arrays.reserve(n_fields);
    for (unsigned int field = 0; field < n_fields; ++field)
      arrays.push_back({block(field, 0), basis.size, basis.turn.data()});
    return arrays;
  }

  void
  ColumnState::list_active()
  {
    active.clear();
    for (unsigned int s = 0; s < is_active.size(); ++s)
      if (is_active[s] != 0)
        active.push_back(s);
  }

  void
  ColumnState::choose_active(const unsigned int               reach,
                             const std::vector<Strips::Lane> &fed)
  {
    if (n_skipped > 0 && --n_skipped > 0)
      return;
    // The strips that have a mark are listed, so the others cost nothing.
    std::vector<unsigned int> marked;
    const auto mark = [&](const unsigned int s, const Simd lanes) {
      if (!any_lane(lanes != 0))
        return;
      marks[s] += lanes;
      if (std::exchange(is_marked[s], 1) == 0)
        marked.push_back(s);
    };
    const auto share = [&](const unsigned int direction) {
      strips.share({{marks.data(), 1, nullptr, true}}, direction);
      for (const unsigned int s : strips.with_ghosts)
        mark(s, marks[s]);
    };
    for (const Strips::Lane &column : fed)
      {
        Simd lane{};
        lane[column.lane] = 1;
        mark(column.strip, lane);
      }
    std::vector<Simd> largest(active.size());
    for (unsigned int field = 0; field < n_fields; ++field)
      {
        Simd peak{};
        for (std::size_t a = 0; a < active.size(); ++a)
          {
            const Strip &strip = strips.all[active[a]];
            largest[a] =
              strip.is_own ?
                largest_magnitude(block(field, strip.first_block),
                                  std::size_t(strip.levels) * basis.size) :
                Simd{};
            peak = larger(peak, largest[a]);
          }
        const double least =
          negligible *
          over_ranks(MPI_MAX, largest_lane(peak), strips.communicator);
        for (std::size_t a = 0; a < active.size(); ++a)
          {
            mark(active[a], largest[a] <= least ? Simd{} : Simd{} + 1);
            // A wake that fades on would end in slow subnormal numbers.
            const Strip   &strip = strips.all[active[a]];
            const LaneMask fades =
              (largest[a] > 0) & (largest[a] < negligible * least);
            if (!any_lane(fades))
              continue;
            Simd *const masses = block(field, strip.first_block);
            for (unsigned int i = 0; i < strip.levels * basis.size; ++i)
              masses[i] = fades ? Simd{} : masses[i];
          }
      }

    // Each round goes one column along x or y.
    std::vector<Simd> before;
    for (unsigned int round = 0; round < 2 * reach; ++round)
      {
        const unsigned int d = round % 2;
        share(d);
        before.clear();
        for (const unsigned int s : marked)
          before.push_back(marks[s]);
        for (std::size_t m = 0; m < before.size(); ++m)
          for (const unsigned int face : {2 * d, 2 * d + 1})
            {
              const unsigned int s = marked[m];
              marks[s] += behind_face(face, before[m], Simd{});
              if (const int other = strips.all[s].neighbors[face]; other >= 0)
                mark(other, behind_face(face ^ 1U, Simd{}, before[m]));
            }
      }
    share(0);
    share(1);

    for (const unsigned int s : active)
      for (unsigned int field = 0; field < n_fields && is_marked[s] == 0;
           ++field)
        std::fill_n(block(field, strips.all[s].first_block),
                    strips.all[s].levels * basis.size,
                    Simd{});
    is_active = is_marked;
    for (const unsigned int s : marked)
      {
        marks[s]     = Simd{};
        is_marked[s] = 0;
      }
    std::sort(marked.begin(), marked.end());
    active.swap(marked);
    if (over_ranks(MPI_MIN,
                   active.size() == marks.size(),
                   strips.communicator) > 0)
      n_skipped = 32;
  }

  ColumnState::Sums
  ColumnState::measure(const unsigned int field) const
  {
    CompensatedSum      mass;
    Simd                squares{}, least = Simd{} + HUGE_VAL, greatest = -least;
    std::vector<Simd>   ratios(basis.size);
    std::vector<double> inverse_shares = basis.shares;
    for (double &share : inverse_shares)
      share = 1 / share;
    decltype(&sums_of_block<1, 1>) sums_of = nullptr;
    with_constant(basis.n, [&](const auto n) {
      sums_of = complex.dim == 3 ? sums_of_block<n, n * n * n> :
                                   sums_of_block<n, n * n>;
    });
    for (const unsigned int s : active)
      {
        const Strip &strip = strips.all[s];
        Simd         of_strip{};
        for (std::size_t number = strip.first_block;
             number < strip.first_block + strip.levels;
             ++number)
          {
            const Simd *const masses = block(field, number);
            const Simd        volume = complex.flow.volume(number);
            const LaneMask    counts = strip.is_own & (volume > 0);
            for (unsigned int i = 0; i < basis.size && is_ratio(field); ++i)
              ratios[i] = masses[i] * inverse_or_zero(block(0, number)[i]) *
                          basis.shares[i];
            const BlockSums sums =
              sums_of(basis,
                      inverse_shares.data(),
                      is_ratio(field) ? ratios.data() : masses);
            const Simd scale =
              is_ratio(field) ? Simd{} + 1 : inverse_or_zero(volume);
            of_strip += counts ?
                          (is_ratio(field) ? sum_of_block(masses, basis.size) :
                                             sums.mass) :
                          Simd{};
            squares += counts ? sums.square * scale * scale * volume : Simd{};
            least = counts ? smaller(least, scale * sums.least) : least;
            greatest =
              counts ? larger(greatest, scale * sums.greatest) : greatest;
          }
        mass.add(sum_of_lanes(of_strip));
      }
    Range range{-largest_lane(-least), largest_lane(greatest)};
    for (std::size_t c = 0;
         c < strips.own.size() && active.size() < is_active.size();
         ++c)
      if (is_active[strips.own[c].strip] == 0)
        {
          include(range, 0.);
          break;
        }
    return {mass.total(strips.communicator),
            std::sqrt(
              over_ranks(MPI_SUM, sum_of_lanes(squares), strips.communicator)),
            global_range(range, strips.communicator)};
  }

  Norms
  ColumnState::errors(const unsigned int field, const Cochain &exact) const
  {
    CompensatedSum l1, l2;
    const double  *mean = exact.begin();
    for (const Strips::OwnColumn &column : strips.own)
      for (unsigned int k = 0; k < column.levels; ++k)
        {
          const std::size_t number = strips.block_of(column, k);
          const double      volume = complex.flow.volume(number)[column.lane];
          for (const unsigned int i : complex.in_block)
            {
              const double size = volume * basis.shares[i];
              const double error =
                block(field, number)[i][column.lane] /
                  (is_ratio(field) ? block(0, number)[i][column.lane] : size) -
                *mean++;
              l1.add(size * std::abs(error));
              l2.add(size * error * error);
            }
        }
    return {l1.total(strips.communicator),
            std::sqrt(l2.total(strips.communicator))};
  }

  void
  restore_column_mass(Simd              *masses,
                      const unsigned int n_blocks,
                      const unsigned int size,
                      const Simd         before)
  {
    Simd after{}, largest{}, fullest{};
    for (unsigned int k = 0; k < n_blocks; ++k)
      {
        const Simd mass = sum_of_block(masses + std::size_t(k) * size, size);
        after += mass;
        fullest = magnitude(mass) > largest ? Simd{} + k : fullest;
        largest = larger(largest, magnitude(mass));
      }
    for (unsigned int k = 0; k < n_blocks; ++k)
      if (const LaneMask takes = (fullest == double(k)) & (before != after);
          any_lane(takes))
        {
          // In proportion to their sizes, so that no sign changes.
          Simd *const cell = masses + std::size_t(k) * size;
          Simd        all{};
          for (unsigned int i = 0; i < size; ++i)
            all += magnitude(cell[i]);
          const Simd share =
            takes ? (before - after) * inverse_or_zero(all) : Simd{};
          for (unsigned int i = 0; i < size; ++i)
            cell[i] += share * magnitude(cell[i]);
        }
  }
} // namespace Mimetic
