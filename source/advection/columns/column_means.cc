// ColumnComplex::means(). A model has millions of cells, and a formula is
// smooth or nothing in nearly all of them. So each cell gets the cheapest of
// three rules that serves it.
#include <mimetic/basis/polynomials.h>

#include "base/ranks.h"
#include "column_complex.h"
#include "column_search.h"
#include "forms/line_map.h"
#include "forms/range.h"
#include "forms/row_field.h"
#include "forms/sharp_reduction.h"

namespace Mimetic
{
  namespace
  {
    /// The cells of some stacks, numbered one stack after the other.
    struct StackedCells
    {
      StackedCells(const ColumnComplex                     &complex,
                   const std::vector<ColumnComplex::Stack> &stacks)
        : complex(complex)
        , stacks(stacks)
      {
        for (const ColumnComplex::Stack &stack : stacks)
          firsts.push_back(firsts.back() +
                           complex.strips.own[stack.own].levels);
      }

      const ColumnComplex                     &complex;
      const std::vector<ColumnComplex::Stack> &stacks;
      /// The first cell of each, and the end of the last.
      std::vector<unsigned int> firsts{0};
    };

    /// Some of those, as shapes alone.
    class ChosenCells : public CellComplex
    {
    public:
      ChosenCells(const StackedCells              &all,
                  const std::vector<unsigned int> &cells)
        : all(all)
        , cells(cells)
        , at_nodes(all.complex, all.complex.grid_of_nodes())
      {
        const CellComplex &whole = all.complex;
        dim                      = whole.dim;
        spacedim                 = whole.spacedim;
        degree                   = whole.degree;
        geometry_degree          = whole.geometry_degree;
        communicator             = whole.communicator;
        n_cells                  = cells.size();
      }

      const FormSpace &
      space(unsigned int) const override
      {
        throw RunError("Chosen cells have no forms.");
      }

      void
      geometry_nodes(const unsigned int cell, Position *nodes) const override
      {
        const std::size_t s =
          std::upper_bound(all.firsts.begin(), all.firsts.end(), cells[cell]) -
          all.firsts.begin() - 1;
        at_nodes.move_to(all.stacks[s]);
        const std::vector<Position> &points =
          at_nodes.points(cells[cell] - all.firsts[s]);
        std::copy(points.begin(), points.end(), nodes);
      }

    private:
      const StackedCells              &all;
      const std::vector<unsigned int> &cells;
      mutable ColumnComplex::Sampler   at_nodes;
    };

    Range
    range_of_row(const double *row, const std::size_t size)
    {
      double least = row[0], greatest = least;
#pragma omp simd reduction(min : least) reduction(max : greatest)
      for (std::size_t q = 0; q < size; ++q)
        {
          least    = row[q] < least ? row[q] : least;
          greatest = row[q] > greatest ? row[q] : greatest;
        }
      return {least, greatest};
    }

    /// Samples a field at the same points along each direction of a cell.
    class MeanRule
    {
    public:
      /// The @p map takes the samples to the means, and then to any tail.
      MeanRule(const ColumnComplex       &complex,
               const std::vector<double> &points,
               const Matrix              &map)
        : sampler(complex, {points, points, points})
        , complex(complex)
        , map(map)
        , n_points(map.columns)
        , n_results(map.rows)
        , values(row_length(sampler.size))
        , work(values)
      {
        const unsigned int n = complex.basis.n, m = n_results;
        for (const unsigned int i : complex.in_block)
          places.push_back(i % n + m * (i / n % n + m * (i / n / n)));
      }

      /// Writes a cell's part of a Cochain, and returns the size of its tail.
      double
      apply(const RowField    &field,
            const unsigned int level,
            const double       time,
            double            *means)
      {
        field.whole(sampler.rows(level), sampler.size, time, values.data());
        range                     = range_of_row(values.data(), sampler.size);
        const SubCellBasis &basis = complex.basis;
        if (range.min == range.max)
          {
            std::fill_n(means, basis.size, range.min);
            return 0;
          }

        unsigned int stride = sampler.size, size = 1;
        for (unsigned int a = 0; a < complex.dim;
             ++a, size *= n_results, values.swap(work))
          map.apply(stride /= n_points, size, values.data(), work.data());
        for (const unsigned int place : places)
          *means++ = std::exchange(values[place], 0);
        return largest_value(range_of_row(values.data(), size));
      }

      ColumnComplex::Sampler sampler;
      /// That of the last samples.
      Range range;

    private:
      const ColumnComplex &complex;
      const LineMap        map;
      const unsigned int   n_points, n_results;
      std::vector<double>  values, work;
      /// Those of the means among the results.
      std::vector<unsigned int> places;
    };

    /// The polynomial through one point more than the cell has sub-cells. Its
    /// highest Legendre coefficient is the tail.
    MeanRule
    interpolating_rule(const ColumnComplex &complex)
    {
      const SubCellBasis &basis = complex.basis;
      const Rule          rule  = gauss(basis.n + 1);
      const Matrix integrals    = lagrange_integrals(rule.points, basis.nodes),
                   legendre     = legendre_values(basis.n + 1, rule.points);
      Matrix map(basis.n + 1, basis.n + 1);
      for (unsigned int g = 0; g <= basis.n; ++g)
        {
          for (unsigned int i = 0; i < basis.n; ++i)
            map(i, g) = integrals(i, g) / basis.widths[i];
          map(basis.n, g) = rule.weights[g] * legendre(g, basis.n);
        }
      return {complex, rule.points, map};
    }

    /// A Gauss rule on each sub-cell.
    MeanRule
    composite_rule(const ColumnComplex &complex)
    {
      const SubCellBasis &basis = complex.basis;
      const unsigned int  each =
        complex.dim == 3 ? std::max(9 / basis.n, 3U) : 8;
      const Rule rule = composite_gauss(basis.nodes, each);
      Matrix     map(basis.n, rule.points.size());
      for (unsigned int g = 0; g < map.columns; ++g)
        map(g / each, g) = rule.weights[g] / basis.widths[g / each];
      return {complex, rule.points, map};
    }

    /// Keeps the @p means on the side of zero that all samples are on.
    void
    keep_sign(const ColumnComplex &complex, const Range &samples, double *means)
    {
      if (samples.min < 0 && samples.max > 0)
        return;
      const double sign = samples.min < 0 ? -1 : 1;
      double       all = 0, kept = 0;
      for (unsigned int i = 0; i < complex.basis.size; ++i)
        {
          const double share = complex.basis.shares[complex.in_block[i]];
          all += share * sign * means[i];
          kept += share * std::max(sign * means[i], 0.);
        }
      for (unsigned int i = 0; i < complex.basis.size && kept > all; ++i)
        means[i] *= sign * means[i] > 0 ? std::max(all, 0.) / kept : 0;
    }

    enum class Sharpness
    {
      none,
      flat_edge, ///< No samples can miss it.
      hidden     ///< A bent edge, or a narrow peak.
    };

    /// What the levels of a formula show at three points along each direction.
    Sharpness
    sharpness_of(const FieldStructure &structure,
                 const double         *rows,
                 const std::size_t     size,
                 const unsigned int    n)
    {
      Sharpness found = Sharpness::none;
      for (unsigned int c = 0; c < structure.levels.n_components; ++c)
        {
          const double *const level    = rows + c * row_length(size);
          const auto [least, greatest] = range_of_row(level, size);
          const double spread          = greatest - least,
                       away            = std::max(least, -greatest);
          if (c >= structure.n_edges)
            {
              // Beyond an argument of 30, exp and tanh are flat to round-off.
              if (spread > 4. * n && away < 30 + 0.3 * spread)
                return Sharpness::hidden;
              continue;
            }
          if (!(spread > 0 && away < 2 * spread))
            continue;
          double bend = 0;
          for (std::size_t stride = 1; stride < size; stride *= 3)
            for (std::size_t q = 0; q < size; ++q)
              if (q / stride % 3 == 1)
                bend = std::max(bend,
                                std::abs(level[q - stride] - 2 * level[q] +
                                         level[q + stride]));
          if (away < 2 * bend && bend > 0.02 * spread)
            return Sharpness::hidden;
          if (away < bend)
            found = Sharpness::flat_edge;
        }
      return found;
    }

    /// Calls `work(level, cell)` for the cells of each column that are @p
    /// wanted, with the @p sampler at that column. Collective.
    template <typename Wanted, typename Work>
    void
    for_wanted_cells(const StackedCells     &all,
                     ColumnComplex::Sampler &sampler,
                     const Wanted           &wanted,
                     const Work             &work)
    {
      collectively(all.complex.communicator, [&] {
        for (std::size_t s = 0; s < all.stacks.size(); ++s)
          {
            const unsigned int first    = all.firsts[s];
            bool               is_there = false;
            for (unsigned int cell = first; cell < all.firsts[s + 1]; ++cell)
              if (wanted(cell))
                {
                  if (!std::exchange(is_there, true))
                    sampler.move_to(all.stacks[s]);
                  work(cell - first, cell);
                }
          }
      });
    }

    /// The cells that have a sharp feature of a @p field. Where flat edges are
    /// so many that their errors average out, those get an infinite tail.
    std::vector<unsigned int>
    sharp_cells(const StackedCells  &all,
                const Field         &field,
                const double         time,
                std::vector<double> &tails)
    {
      const ColumnComplex &complex = all.complex;
      // An edge along a face is in neither cell.
      const std::vector      line{1e-4, 0.5, 1 - 1e-4};
      ColumnComplex::Sampler sampler(complex, {line, line, line});
      const RowField         levels = in_rows(field.structure->levels);
      std::vector<double> rows(levels.n_components * row_length(sampler.size));
      std::vector<unsigned int> sharp, flat;
      for_wanted_cells(
        all,
        sampler,
        [](unsigned int) { return true; },
        [&](const unsigned int level, const unsigned int cell) {
          levels.whole(sampler.rows(level), sampler.size, time, rows.data());
          const Sharpness kind = sharpness_of(*field.structure,
                                              rows.data(),
                                              sampler.size,
                                              complex.basis.n);
          if (kind != Sharpness::none)
            (kind == Sharpness::hidden ? sharp : flat).push_back(cell);
        });
      constexpr double many = 3000;
      if (over_ranks(MPI_SUM, double(flat.size()), complex.communicator) < many)
        sharp.insert(sharp.end(), flat.begin(), flat.end());
      else
        for (const unsigned int cell : flat)
          tails[cell] = HUGE_VAL;
      for (const unsigned int cell : sharp)
        tails[cell] = 0;
      return sharp;
    }
  } // namespace

  Cochain
  ColumnComplex::means(const Field &field, const double time) const
  {
    Cochain result = space(dim).make_cochain();
    if (!field)
      return result;
    if (has_own_means(field))
      {
        collectively(communicator, [&] {
          for (unsigned int cell = 0; cell < n_cells; ++cell)
            field.structure->means(
              *this, {cell}, result.begin() + std::size_t(cell) * basis.size);
        });
        return result;
      }

    std::vector<Stack> stacks;
    stacks.reserve(strips.own.size());
    for (unsigned int own = 0; own < strips.own.size(); ++own)
      stacks.push_back({own, strips.own[own].column});
    find_means(stacks, field, time, result.begin());
    return result;
  }

  void
  ColumnComplex::find_means(const std::vector<Stack> &stacks,
                            const Field              &field,
                            const double              time,
                            double *const             means) const
  {
    const StackedCells all(*this, stacks);
    const auto         of = [&](const std::size_t cell) {
      return means + cell * basis.size;
    };
    const RowField      rows = in_rows(field);
    std::vector<double> tails(all.firsts.back());
    double              scale = 0;
    MeanRule            quick = interpolating_rule(*this);
    for_wanted_cells(
      all,
      quick.sampler,
      [](unsigned int) { return true; },
      [&](const unsigned int level, const unsigned int cell) {
        tails[cell] = quick.apply(rows, level, time, of(cell));
        scale       = std::max(scale, largest_value(quick.range));
        if (tails[cell] > 0)
          keep_sign(*this, quick.range, of(cell));
      });
    scale = over_ranks(MPI_MAX, scale, communicator);

    const std::vector<unsigned int> sharp =
      needs_care(field) ? sharp_cells(all, field, time, tails) :
                          std::vector<unsigned int>();
    const double resolved = 2e-4 * scale;
    MeanRule     fine     = composite_rule(*this);
    for_wanted_cells(
      all,
      fine.sampler,
      [&](const unsigned int cell) { return tails[cell] > resolved; },
      [&](const unsigned int level, const unsigned int cell) {
        fine.apply(rows, level, time, of(cell));
      });

    if (over_ranks(MPI_SUM, double(sharp.size()), communicator) == 0)
      return;
    // The mass guides the halving, which knows volumes only by the shapes.
    double mass = 0;
    for (std::size_t s = 0; s < stacks.size(); ++s)
      {
        const unsigned int        own   = stacks[s].own;
        const std::vector<double> faces = heights_of(*this, own);
        for (unsigned int k = 0; k + 1 < faces.size(); ++k)
          mass += std::abs(*of(all.firsts[s] + k)) *
                  grid.columns[strips.own[own].column].area *
                  (dim == 3 ? faces[k] - faces[k + 1] : 1);
      }
    const ChosenCells chosen(all, sharp);
    for (const CellMeans &cell : careful_means(
           chosen, {{&field, over_ranks(MPI_SUM, mass, communicator)}}, time))
      std::copy(cell.means.begin(), cell.means.end(), of(sharp[cell.cell]));
  }
} // namespace Mimetic
