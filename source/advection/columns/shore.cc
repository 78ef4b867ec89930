// ColumnComplex::means_with_shore(). A model's coast is a staircase, so a place
// in the sea may be land to it. What a formula puts there would be lost.
#include <deal.II/base/mpi.h>

#include <map>
#include <numeric>
#include <set>

#include "base/collective.h"
#include "base/field_structure.h"
#include "base/ranks.h"
#include "column_complex.h"
#include "forms/left_out_cells.h"

namespace Mimetic
{
  namespace
  {
    /// The shore is this many columns wide. Its last ones count as inland.
    constexpr int shore_width = 4;

    /// Calls @p work with each column inside the ring that is so near to one.
    template <typename Work>
    void
    visit_window(const ModelGrid   &grid,
                 const unsigned int column,
                 const Work        &work)
    {
      const int nx = int(grid.nx), ny = int(grid.ny), x = int(column) % nx,
                y = int(column) / nx;
      for (int j = std::max(y - shore_width, 1);
           j <= std::min(y + shore_width, ny - 2);
           ++j)
        for (int i = std::max(x - shore_width, 1);
             i <= std::min(x + shore_width, nx - 2);
             ++i)
          work(static_cast<unsigned int>(j * nx + i),
               std::max(std::abs(i - x), std::abs(j - y)));
    }

    /// Whether columns with these @p masses hold a release, and no field with a
    /// meaning as a concentration. Collective.
    bool
    is_small_release(const std::vector<double> &masses,
                     const double               n_columns,
                     MPI_Comm                   communicator)
    {
      double largest = 0;
      for (const double mass : masses)
        largest = std::max(largest, mass);
      largest = over_ranks(MPI_MAX, largest, communicator);
      std::vector<double> sums(2);
      for (std::size_t c = 0; c < masses.size() && largest > 0; ++c)
        {
          sums[0] += masses[c] / largest;
          sums[1] += std::pow(masses[c] / largest, 2);
        }
      dealii::Utilities::MPI::sum(sums, communicator, sums);
      // For equal masses, that is the number of columns that have any.
      return sums[0] * sums[0] <= std::min(100.5, 0.1001 * n_columns) * sums[1];
    }
  } // namespace

  struct ColumnComplex::Shore
  {
    explicit Shore(const ColumnComplex &complex)
    {
      const ModelGrid &grid = complex.grid;
      const auto       is   = [&](const unsigned int      column,
                          const ModelColumn::Kind kind) {
        return grid.columns[column].kind == kind;
      };
      const auto centre_of = [&](const unsigned int column) {
        const auto [a, b] = grid.columns[column].centre;
        return grid.globe.on_sphere ? on_unit_sphere(a, b) : Position{a, b, 0};
      };
      const auto area_of = [&](const unsigned int column) {
        const std::vector<Position> x = complex.outline(column, {0, 1}, {0, 1});
        Position                    first{}, second{};
        for (unsigned int i = 0; i < 3; ++i)
          {
            first[i]  = x[3][i] - x[0][i];
            second[i] = x[2][i] - x[1][i];
          }
        return std::sqrt(dot(cross(first, second), cross(first, second)));
      };
      const auto is_coastal = [&](const unsigned int c) {
        return is(c, ModelColumn::water) &&
               (is(c - 1, ModelColumn::land) || is(c + 1, ModelColumn::land) ||
                is(c - grid.nx, ModelColumn::land) ||
                is(c + grid.nx, ModelColumn::land));
      };

      std::map<unsigned int, unsigned int> own_coast;
      std::set<unsigned int>               near;
      for (unsigned int own = 0; own < complex.strips.own.size(); ++own)
        if (const unsigned int column = complex.strips.own[own].column;
            is_coastal(column))
          {
            own_coast[column] = own;
            visit_window(grid, column, [&](const unsigned int other, int) {
              if (is(other, ModelColumn::land))
                near.insert(other);
            });
          }
      for (const unsigned int land : near)
        {
          std::tuple<float, unsigned int, int> best{HUGE_VALF, 0, 0};
          visit_window(
            grid, land, [&](const unsigned int other, const int steps) {
              if (is_coastal(other))
                best = std::min(best,
                                {float(distance_between(centre_of(land),
                                                        centre_of(other))),
                                 other,
                                 steps});
            });
          const auto [distance, water, steps] = best;
          const auto found                    = own_coast.find(water);
          if (found == own_coast.end())
            continue;
          // Some models leave the coordinates of land unset.
          if (const double ratio = area_of(land) / area_of(water);
              ratio > 0.1 && ratio < 10)
            {
              stacks.push_back({found->second, land});
              ratios.push_back(ratio);
              is_inland.push_back(steps == shore_width);
            }
        }
    }

    /// Each column of land, with the levels of the nearest water.
    std::vector<Stack> stacks;
    /// Its area over that of the water.
    std::vector<double> ratios;
    std::vector<bool>   is_inland;
  };

  Cochain
  ColumnComplex::means_with_shore(const Field &field, const double time) const
  {
    Cochain result = means(field, time);
    if (!field || has_own_means(field))
      return result;

    // The mean over a cell, and the mass of the sizes of a stack's values.
    const auto mean_of = [&](const double *values, const bool of_sizes) {
      double mean = 0;
      for (const unsigned int i : in_block)
        mean += basis.shares[i] * (of_sizes ? std::abs(*values++) : *values++);
      return mean;
    };
    const auto mass_of = [&](const unsigned int own, const double *values) {
      const Strips::OwnColumn &column = strips.own[own];
      double                   mass   = 0;
      for (unsigned int k = 0; k < column.levels; ++k, values += basis.size)
        mass += mean_of(values, true) *
                flow.volume(strips.block_of(column, k))[column.lane];
      return mass;
    };
    const auto in_water = [&](const unsigned int own) {
      return result.begin() + std::size_t(first_cells[own]) * basis.size;
    };
    std::vector<double> masses;
    for (unsigned int own = 0; own < strips.own.size(); ++own)
      masses.push_back(mass_of(own, in_water(own)));
    const double n_columns =
      over_ranks(MPI_SUM, double(masses.size()), communicator);
    if (!is_small_release(masses, n_columns, communicator))
      return result;

    if (!shore)
      shore = std::make_shared<const Shore>(*this);
    std::vector<std::size_t> firsts{0};
    for (const Stack &stack : shore->stacks)
      firsts.push_back(firsts.back() +
                       std::size_t(strips.own[stack.own].levels) * basis.size);
    std::vector<double> on_land(firsts.back());
    find_means(shore->stacks, zero_where_it_fails(field), time, on_land.data());
    // All the mass, and that which is inland.
    std::vector<double> sums{std::accumulate(masses.begin(), masses.end(), 0.),
                             0};
    for (std::size_t s = 0; s < shore->stacks.size(); ++s)
      {
        masses.push_back(shore->ratios[s] *
                         mass_of(shore->stacks[s].own, &on_land[firsts[s]]));
        sums[0] += masses.back();
        sums[1] += shore->is_inland[s] ? masses.back() : 0;
      }
    if (!is_small_release(masses, n_columns, communicator))
      return result;
    dealii::Utilities::MPI::sum(sums, communicator, sums);
    // A source that moves may cross land on its way.
    if (sums[1] > 0.5 * sums[0] && !field.depends_on_time)
      throw everywhere(
        InputError((field.structure ? field.structure->origin : "A field") +
                   ": Most of this release lies on the model's land, over " +
                   std::to_string(shore_width - 1) +
                   " cells from the water. Move it to the sea."));

    for (std::size_t s = 0; s < shore->stacks.size(); ++s)
      {
        double *target = in_water(shore->stacks[s].own);
        for (std::size_t first = firsts[s]; first < firsts[s + 1];
             first += basis.size)
          {
            const double gain =
              shore->ratios[s] * mean_of(&on_land[first], false);
            for (unsigned int i = 0; i < basis.size; ++i)
              *target++ += gain;
          }
      }
    return result;
  }
} // namespace Mimetic
