#include "regrid.h"

#include <mimetic/basis/polynomials.h>

#include <algorithm>
#include <map>

#include "base/field_components.h"
#include "base/ranks.h"
#include "forms/field_sampler.h"
#include "forms/mass_operator.h"
#include "kernels/tensor_product.h"
#include "overlaps.h"

namespace Mimetic
{
  namespace
  {
    /// How many equal pieces a cell with these 3^dim @p points needs in each
    /// direction, so that they resolve the @p grid.
    Extents
    count_pieces(const std::vector<Position> &points,
                 const RegularGrid           &grid,
                 const unsigned int           degree)
    {
      Extents           counts{1, 1, 1};
      const std::size_t middle = points.size() / 2;
      for (unsigned int a = 0, stride = 1; a < grid.dim; ++a, stride *= 3)
        {
          const Position &from = points[middle - stride],
                         &to   = points[middle + stride];
          const Position start = LocalPoint(from, grid.globe).coordinates,
                         end   = LocalPoint(to, grid.globe).coordinates;
          Position steps{};
          for (unsigned int b = 0; b < grid.dim; ++b)
            steps[b] = end[b] - start[b];
          if (grid.globe.on_sphere)
            steps[0] =
              std::remainder(steps[0], 360) *
              (grid.is_aligned ? 1 : std::cos(start[1] * radians_per_degree));
          for (unsigned int b = 0; b < grid.dim; ++b)
            steps[b] /= grid.spacing(b);
          const double length = std::sqrt(dot(steps, steps)),
                       whole  = std::round(length);
          counts[a]           = unsigned(grid.is_aligned && whole > 0 &&
                                   std::abs(length - whole) < 1e-3 ?
                                           whole :
                                           std::clamp(2 * std::ceil(length - 1e-3),
                                            2. * (degree + 1),
                                            grid.dim == 3 ? 66. : 512.));
        }
      return counts;
    }

    /// The pieces of a cell: their corners, and the integrals over them from
    /// Gauss points.
    struct Pieces
    {
      Pieces(const CellComplex         &complex,
             const Grid                &breaks,
             const std::vector<double> &points)
        : corners(complex, breaks, false)
      {
        for (unsigned int a = 0; a < complex.dim; ++a)
          {
            integrals[a] = lagrange_integrals(points, breaks[a]);
            factors[a]   = &integrals[a];
            extents[a]   = integrals[a].rows;
          }
      }

      Pieces(const Pieces &) = delete;

      std::array<Position, 8>
      corners_of(const unsigned int piece, const unsigned int dim) const
      {
        const Extents           at = coordinates_of(piece, extents);
        std::array<Position, 8> result{};
        for (unsigned int v = 0; v < 1U << dim; ++v)
          result[v] = corners.points[index_of(
            {at[0] + v % 2, at[1] + v / 2 % 2, at[2] + v / 4},
            corners.extents)];
        return result;
      }

      CellGeometry          corners;
      std::array<Matrix, 3> integrals;
      Factors               factors{};
      Extents               extents{1, 1, 1};
    };

    /// Sums for the cells of a grid. A rank has only the pages that it adds to.
    class GridSums
    {
    public:
      static constexpr unsigned int page_cells = 512;

      explicit GridSums(const std::size_t width)
        : width(width)
      {}

      double *
      at(const unsigned int cell)
      {
        std::vector<double> &page = pages[cell / page_cells];
        page.resize(page_cells * width);
        return &page[cell % page_cells * width];
      }

      /// Adds the ranks' sums in their order, on the first.
      std::vector<double>
      collect(const std::size_t n_cells, MPI_Comm communicator) const
      {
        constexpr int       tag     = 7401;
        const int           size    = int(page_cells * width);
        const unsigned int  rank    = this_rank(communicator);
        const auto          offsets = rank_offsets(pages.size(), communicator);
        std::vector<double> all, received(size);
        on_first_rank(communicator,
                      [&] { all.resize((n_cells + page_cells) * width); });
        const auto add = [&](const std::size_t          number,
                             const std::vector<double> &page) {
          for (int i = 0; i < size; ++i)
            all[number * size + i] += page[i];
        };
        for (const auto &[number, page] : pages)
          if (rank == 0)
            add(number, page);
          else
            {
              MPI_Ssend(&number, 1, MPI_UNSIGNED, 0, tag, communicator);
              MPI_Send(page.data(), size, MPI_DOUBLE, 0, tag, communicator);
            }
        for (unsigned int other = 1;
             rank == 0 && other < rank_count(communicator);
             ++other)
          for (auto i = offsets[other]; i < offsets[other + 1]; ++i)
            {
              unsigned int number = 0;
              MPI_Recv(&number,
                       1,
                       MPI_UNSIGNED,
                       int(other),
                       tag,
                       communicator,
                       MPI_STATUS_IGNORE);
              MPI_Recv(received.data(),
                       size,
                       MPI_DOUBLE,
                       int(other),
                       tag,
                       communicator,
                       MPI_STATUS_IGNORE);
              add(number, received);
            }
        all.resize(rank == 0 ? n_cells * width : 0);
        return all;
      }

    private:
      std::size_t                                 width;
      std::map<unsigned int, std::vector<double>> pages;
    };
  } // namespace

  std::vector<double>
  regrid(const CellComplex            &complex,
         const Form                    form,
         const std::vector<NamedForm> &fields,
         const RegularGrid            &grid,
         const bool                    bounded)
  {
    const unsigned int      dim = complex.dim;
    std::vector<CellValues> cells;
    cells.reserve(fields.size());
    for (const NamedForm &field : fields)
      cells.push_back(gather_cells(complex,
                                   complex.space(form_degree(form, dim)),
                                   *field.cochain,
                                   Signs::apply));
    const std::size_t n_components =
      component_names(form, dim, grid.globe).size();
    const std::size_t         width  = 1 + fields.size() * n_components;
    const std::vector<double> points = l2_rule(complex.degree).points;

    FieldSampler sampler(complex, form, points);
    CellGeometry outline(complex, tensor_grid(dim, {0, 0.5, 1}), false);
    std::map<Extents, Pieces> known_pieces;
    Overlaps                  overlaps(grid);
    GridSums                  sums(width);
    std::vector<double>       values, integrand(sampler.geometry.points.size()),
      integrals;
    for (unsigned int cell = 0; cell < complex.n_cells; ++cell)
      {
        outline.reinit(cell);
        const Extents counts =
          bounded ? Extents{} :
                    count_pieces(outline.points, grid, complex.degree);
        Grid breaks = tensor_grid(dim, sub_cell_nodes(complex.degree));
        for (unsigned int a = 0; a < dim && !bounded; ++a)
          breaks[a] = equidistant_points(counts[a]);
        if (known_pieces.size() > 100)
          known_pieces.clear();
        Pieces &pieces =
          known_pieces.try_emplace(counts, complex, breaks, points)
            .first->second;

        const unsigned int n_pieces = n_entries(pieces.extents);
        integrals.resize(n_pieces * width);
        const auto integrate = [&](const std::size_t column,
                                   const auto       &value) {
          for (std::size_t q = 0; q < integrand.size(); ++q)
            integrand[q] = sampler.geometry.frames[q].volume * value(q);
          apply_tensor(pieces.factors,
                       sampler.geometry.extents,
                       integrand.data(),
                       &integrals[column * n_pieces]);
        };
        sampler.geometry.reinit(cell);
        integrate(0, [](std::size_t) { return 1.; });
        for (std::size_t k = 0; k < fields.size(); ++k)
          {
            // Integrating would only add round-off, of either sign.
            if (bounded)
              {
                for (unsigned int piece = 0; piece < n_pieces; ++piece)
                  integrals[(1 + k) * n_pieces + piece] =
                    cells[k].get(cell, piece);
                continue;
              }
            sampler.sample(cells[k], cell, values);
            for (std::size_t q = 0;
                 sampler.n_components == 3 && q < integrand.size();
                 ++q)
              to_local_components(sampler.geometry.points[q],
                                  grid.globe,
                                  &values[3 * q]);
            for (std::size_t c = 0; c < n_components; ++c)
              integrate(1 + k * n_components + c, [&](const std::size_t q) {
                return values[q * sampler.n_components + c];
              });
          }

        pieces.corners.reinit(cell);
        for (unsigned int piece = 0; piece < n_pieces; ++piece)
          for (const Share &share : overlaps.of(pieces.corners_of(piece, dim)))
            {
              double *sum = sums.at(share.cell);
              for (std::size_t c = 0; c < width; ++c)
                sum[c] += share.weight * integrals[c * n_pieces + piece];
            }
      }
    return sums.collect(n_entries(grid.size), complex.communicator);
  }
} // namespace Mimetic
