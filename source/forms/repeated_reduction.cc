#include "repeated_reduction.h"

#include <cmath>

#include "cell_loop.h"
#include "kernels/tensor_product.h"

namespace Mimetic
{
  namespace
  {
    double *
    as_row(std::vector<Simd> &values)
    {
      return reinterpret_cast<double *>(values.data());
    }

    /// The distance between the rows for @p n points in each lane.
    std::size_t
    batch_row_length(const std::size_t n)
    {
      return row_length(n * simd_width) / simd_width;
    }
  } // namespace

  RepeatedReduction::RepeatedReduction(const CellComplex &complex,
                                       const Form         form,
                                       const unsigned int degree,
                                       const unsigned int n_points,
                                       RowField           field)
    : lattice(complex.dim, form_degree(form, complex.dim), degree)
    , form(form)
    , field(std::make_unique<RowField>(std::move(field)))
    , at_nodes(LineRule::get(complex, degree, LineRule::nodes))
    , rule(LineRule::get(complex, degree, LineRule::interpolating, n_points))
  {
    std::vector<CellMap> maps(simd_width, CellMap(complex));
    pieces.reserve(n_batches(complex) * lattice.components.size());
    for (unsigned int batch = 0; batch < n_batches(complex); ++batch)
      {
        for (unsigned int lane = 0; lane < simd_width; ++lane)
          maps[lane].reinit(
            std::min(batch * simd_width + lane, complex.n_cells - 1));
        for (const Lattice::Component &component : lattice.components)
          pieces.push_back(make_piece(maps, component));
      }
  }

  Extents
  RepeatedReduction::extents_of(const Lattice::Component &component) const
  {
    Extents extents = component.extents;
    for (unsigned int a = 0; a < lattice.dim; ++a)
      if (component.is_edge(a))
        extents[a] = rule.line.points.size();
    return extents;
  }

  RepeatedReduction::Piece
  RepeatedReduction::make_piece(std::vector<CellMap>     &maps,
                                const Lattice::Component &component)
  {
    GridLines grid{};
    for (unsigned int a = 0; a < lattice.dim; ++a)
      grid[a] = &(component.is_edge(a) ? rule : at_nodes).line;

    bool        needs_one = !field->components.empty();
    std::size_t n_frames  = 1;
    for (CellMap &map : maps)
      {
        map.pull_back(grid, form, component.edges);
        needs_one &=
          map.only_weight() && map.only_weight() == maps[0].only_weight();
        n_frames = std::max<std::size_t>(n_frames, map.n_frames);
      }
    const std::size_t first = needs_one ? maps[0].only_weight().value_or(0) : 0;
    const RowField   &needed = needs_one ? field->components[first] : *field;

    const std::size_t n = maps[0].n_points, length = batch_row_length(n);
    Piece piece{&needed, {}, std::vector<Simd>(needed.n_components * n_frames)};
    Simd *const points = at_least(samples, 3 * length);
    for (unsigned int lane = 0; lane < simd_width; ++lane)
      {
        const CellMap &map = maps[lane];
        for (std::size_t i = 0; i < 3; ++i)
          for (std::size_t q = 0; q < length; ++q)
            points[i * length + q][lane] = map.points[i * row_length(n) + q];
        for (std::size_t c = 0; c < needed.n_components; ++c)
          for (std::size_t q = 0; q < n_frames; ++q)
            piece.weights[c * n_frames + q][lane] =
              map.weights[(first + c) * map.n_frames +
                          (map.n_frames == 1 ? 0 : q)];
      }
    if (needed.coefficients)
      {
        // The basis is steady, and so it can go into the weights.
        const std::size_t width = needed.n_components;
        piece.needed            = needed.coefficients.get();
        std::vector<Simd> basis(piece.needed->n_components * width * length),
          weights(piece.needed->n_components * n);
        needed.basis(as_row(samples), n * simd_width, 0, as_row(basis));
        for (std::size_t row = 0; row < basis.size() / length; ++row)
          for (std::size_t q = 0; q < n; ++q)
            weights[row / width * n + q] +=
              basis[row * length + q] *
              piece.weights[row % width * n_frames + (n_frames == 1 ? 0 : q)];
        piece.weights.swap(weights);
      }
    piece.steady.resize(piece.needed->n_steady * length);
    piece.needed->steady_part(as_row(samples),
                              n * simd_width,
                              0,
                              as_row(piece.steady));
    return piece;
  }

  void
  RepeatedReduction::reduce(const CellComplex &complex,
                            const unsigned int batch,
                            const double       time,
                            Simd              *values)
  {
    Piece *piece = &pieces[batch * lattice.components.size()];
    Simd   sum{};
    for (const Lattice::Component &component : lattice.components)
      {
        const Extents     extents = extents_of(component);
        const std::size_t n = n_entries(extents), length = batch_row_length(n);
        const RowField   &needed = *piece->needed;
        Simd *const       f = at_least(samples, needed.n_components * length);
        needed.unsteady_part(as_row(piece->steady),
                             n * simd_width,
                             time,
                             as_row(samples));

        const std::size_t n_frames =
          piece->weights.size() / needed.n_components;
        const std::size_t step = n_frames > 1 ? 1 : 0;
        const Simd       *w    = piece->weights.data();
        for (std::size_t q = 0; q < n; ++q, w += step)
          {
            Simd product = w[0] * f[q];
            for (std::size_t c = 1; c < needed.n_components; ++c)
              product += w[c * n_frames] * f[c * length + q];
            f[q] = product;
            sum += product;
          }

        Factors factors{};
        for (unsigned int a = 0; a < lattice.dim; ++a)
          if (component.is_edge(a))
            factors[a] = &rule.integrals;
        apply_tensor(factors, extents, f, values + component.offset);
        ++piece;
      }

    // Given the points again, the field can say where it is not finite.
    for (unsigned int lane = 0; lane < n_lanes(complex, batch); ++lane)
      if (!std::isfinite(sum[lane]))
        {
          std::vector<double> ignored(lattice.size);
          double              scale = 0;
          FieldReduction(complex,
                         form,
                         lattice.p,
                         *field,
                         {{LineRule::interpolating, rule.integrals.columns}})
            .reduce(batch * simd_width + lane, time, scale, ignored.data());
        }
  }
} // namespace Mimetic
