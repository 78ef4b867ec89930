#include <cmath>

#include "column_system.h"

/**
 * @file
 * The remap in the limit of short steps, which is the upwind discontinuous
 * Galerkin method. Along a line of a cell, let q be the polynomial of the
 * values, F the flux, which is linear between the faces, and D_i the polynomial
 * whose product with a density is its mass i. Then
 *
 *   dm_i/dt = ∫ D_i' F q dξ + D_i(0) f(0) - D_i(1) f(1),
 *
 * where f is F times the value on the side from which it comes.
 */
namespace Mimetic
{
  namespace
  {
    /// That formula for all lines of a block along one direction.
    class LineRates
    {
    public:
      explicit LineRates(const SubCellBasis &basis)
        : basis(basis)
        , inside{Matrix(basis.n, basis.n), Matrix(basis.n, basis.n)}
        , values(2, basis.n)
        , shares(values)
      {
        const auto at = [&](const Matrix      &factors,
                            const unsigned int i,
                            const double       x,
                            const bool         slope) {
          double sum = 0;
          for (unsigned int e = slope ? 1 : 0; e < basis.n; ++e)
            sum += factors(i, e) * (slope ? 2 * e * std::pow(2 * x - 1, e - 1) :
                                            std::pow(2 * x - 1, e));
          return sum;
        };
        for (unsigned int end = 0; end < 2; ++end)
          for (unsigned int i = 0; i < basis.n; ++i)
            {
              values(end, i) = at(basis.edges, i, end, false);
              shares(end, i) = at(basis.duals, i, end, false);
              for (unsigned int j = 0; j < basis.n; ++j)
                for (unsigned int g = 0; g < basis.n; ++g)
                  {
                    const double x = basis.rule.points[g];
                    inside[end](i, j) += basis.rule.weights[g] *
                                         (end == 0 ? 1 - x : x) *
                                         at(basis.duals, i, x, true) *
                                         at(basis.edges, j, x, false);
                  }
            }
      }

      /**
       * The blocks before and after this one may be null. The @p fluxes of its
       * two faces, and the @p inverses of the three volumes, are in this
       * order.
       */
      void
      add(const unsigned int                 direction,
          const std::array<const Simd *, 3> &masses,
          const std::array<Simd, 3>         &inverses,
          const std::array<Simd, 2>         &fluxes,
          Simd *const                        rates) const
      {
        const unsigned int n = basis.n, stride = basis.strides[direction];
        for (const unsigned int first : basis.lines[direction])
          {
            const auto value = [&](const unsigned int block,
                                   const unsigned int end) {
              Simd sum{};
              for (unsigned int j = 0; j < n && masses[block] != nullptr; ++j)
                sum += values(end, j) * masses[block][first + j * stride];
              return sum * inverses[block];
            };
            const Simd own_low = value(1, 0), own_high = value(1, 1);
            const Simd low =
              fluxes[0] * (fluxes[0] > 0 ?
                             behind_face(2 * direction, own_high, value(0, 1)) :
                             own_low);
            const Simd high =
              fluxes[1] *
              (fluxes[1] > 0 ?
                 own_high :
                 behind_face(2 * direction + 1, own_low, value(2, 0)));
            for (unsigned int i = 0; i < n; ++i)
              {
                Simd sum{};
                for (unsigned int j = 0; j < n; ++j)
                  sum += (inside[0](i, j) * fluxes[0] +
                          inside[1](i, j) * fluxes[1]) *
                         masses[1][first + j * stride];
                rates[first + i * stride] +=
                  sum * inverses[1] + shares(0, i) * low - shares(1, i) * high;
              }
          }
      }

    private:
      const SubCellBasis &basis;
      /// The integral for a flux of one at either face.
      std::array<Matrix, 2> inside;
      /// At both faces: the edge polynomials, and the D_i.
      Matrix values, shares;
    };

    /// Adds the rates along x or y, with ghosts that are up to date.
    void
    add_level_rates(const FaceVolumes       &passing,
                    const std::vector<Simd> &volumes,
                    const ColumnState       &state,
                    ColumnState             &rates)
    {
      const LineRates    lines(state.basis);
      const unsigned int d = passing.direction;
      for (const Strip &strip : state.strips.all)
        for (unsigned int k = 0; k < strip.levels; ++k)
          {
            const std::array blocks{state.strips.block_behind(strip, 2 * d, k),
                                    std::ptrdiff_t(strip.first_block + k),
                                    state.strips.block_behind(strip,
                                                              2 * d + 1,
                                                              k)};
            std::array<Simd, 3>         inverses{};
            std::array<const Simd *, 3> masses{};
            for (unsigned int field = 0; field < state.n_fields; ++field)
              {
                for (unsigned int b = 0; b < 3; ++b)
                  if (blocks[b] >= 0)
                    {
                      inverses[b] = inverse_or_zero(volumes[blocks[b]]);
                      masses[b]   = state.block(field, blocks[b]);
                    }
                lines.add(d,
                          masses,
                          inverses,
                          {passing.low(strip, k), passing.high(strip, k)},
                          rates.block(field, blocks[1]));
              }
          }
    }

    /// The fluxes down through the faces of a @p strip's levels, which make up
    /// for the @p outflows of the blocks along them.
    std::vector<Simd>
    vertical_fluxes(const Strips            &strips,
                    const Strip             &strip,
                    const std::vector<Simd> &outflows)
    {
      std::vector<Simd> fluxes(strip.levels + 1);
      for (unsigned int k = strip.levels; k-- > 0;)
        fluxes[k] = fluxes[k + 1] + outflows[strip.first_block + k];
      const Simd total = fluxes[0];
      for (Simd &flux : fluxes)
        flux -= strips.open_end == bottom_id && any_lane(strip.is_open_end) ?
                  (strip.is_open_end ? total : Simd{}) :
                  Simd{};
      fluxes[0] = strip.is_open_end ? fluxes[0] : Simd{};
      return fluxes;
    }

    /// Adds the rates across the levels. What is @p entering at an open end is
    /// as ColumnInflow::at_open_end() gives it, or empty.
    void
    add_vertical_rates(const std::vector<Simd> &outflows,
                       const std::vector<Simd> &entering,
                       const ColumnState       &state,
                       ColumnState             &rates)
    {
      const SubCellBasis &basis = state.basis;
      const LineRates     lines(basis);
      // A cell of unit volume beyond either end.
      std::vector<Simd> beyond(basis.size);
      for (std::size_t s = 0; s < state.strips.all.size(); ++s)
        {
          const Strip &strip  = state.strips.all[s];
          const auto   fluxes = vertical_fluxes(state.strips, strip, outflows);
          for (unsigned int field = 0; field < state.n_fields; ++field)
            {
              for (unsigned int i = 0; i < basis.size && !entering.empty(); ++i)
                {
                  const Simd *const values =
                    &entering[s * state.n_fields * basis.n_lines +
                              i % basis.n_lines];
                  beyond[i] = basis.shares[i] *
                              values[std::size_t(field) * basis.n_lines] *
                              (state.is_ratio(field) ? values[0] : Simd{} + 1);
                }
              for (unsigned int k = 0; k < strip.levels; ++k)
                {
                  std::array<const Simd *, 3> masses{};
                  std::array<Simd, 3>         inverses{};
                  for (unsigned int b = 0; b < 3; ++b)
                    {
                      const std::size_t block = strip.first_block + k + b - 1;
                      const bool is_inside = k + b > 0 && k + b <= strip.levels;
                      masses[b] =
                        is_inside ? state.block(field, block) : beyond.data();
                      inverses[b] =
                        is_inside ?
                          inverse_or_zero(state.complex.flow.volume(block)) :
                          Simd{} + 1;
                    }
                  lines.add(2,
                            masses,
                            inverses,
                            {fluxes[k], fluxes[k + 1]},
                            rates.block(field, strip.first_block + k));
                }
            }
        }
    }
  } // namespace

  void
  ColumnSystem::add_tendency(const double          time,
                             const bool            with_data,
                             std::vector<Cochain> &rates)
  {
    const Strips     &strips = fields.strips;
    const std::size_t size   = fields.basis.size;
    if (!changes)
      changes.emplace(fields.complex, fields.n_fields, false);
    for (ColumnState *const state : {&fields, &*changes})
      {
        for (unsigned int s = 0; s < strips.all.size(); ++s)
          state->activate(s);
        state->list_active();
      }
    const auto clear_ghosts = [&] {
      for (unsigned int field = 0; field < fields.n_fields; ++field)
        for (const Strip &strip : strips.all)
          for (std::size_t i = 0; i < strip.levels * size; ++i)
            {
              Simd &mass = fields.block(field, strip.first_block)[i];
              mass       = strip.is_own ? mass : Simd{};
            }
    };
    for (unsigned int field = 0; field < fields.n_fields; ++field)
      std::fill_n(changes->block(field, 0), strips.n_blocks * size, Simd{});

    flow.move_to(time);
    flow.set_direction(1);
    if (added)
      added->move_to(time, 1, 1);
    if (with_data)
      inflow.move_to(time, 0);
    // Of the model's flow, and of all that no vertical flux makes up for.
    std::vector<Simd> outflows(strips.n_blocks), spread(outflows);
    const bool        is_3d = fields.complex.dim == 3;
    for (unsigned int d = 0; d < 2; ++d)
      {
        const FaceVolumes own   = flow.passing(d, time, 1),
                          moved = added ? added->added_to(own) : own;
        for (const Strip &strip : strips.all)
          for (unsigned int k = 0; k < strip.levels; ++k)
            {
              const std::size_t block = strip.first_block + k;
              const Simd        out   = own.outflow(strip, k);
              volumes[block]          = flow.volume(block);
              outflows[block] += out;
              spread[block] += moved.outflow(strip, k) - (is_3d ? out : Simd{});
            }
        strips.share(fields.shared(), d);
        if (with_data)
          inflow.fill_ghosts(moved, volumes, limiter);
        add_level_rates(moved, volumes, fields, *changes);
        clear_ghosts();
      }
    if (is_3d)
      add_vertical_rates(outflows,
                         with_data && strips.open_end ?
                           inflow.at_open_end(volumes, volumes, limiter) :
                           std::vector<Simd>(),
                         fields,
                         *changes);
    for (unsigned int field = 1;
         field < fields.n_fields && limiter.is_scalar(field);
         ++field)
      for (std::size_t block = 0; block < strips.n_blocks; ++block)
        for (std::size_t i = 0; i < size; ++i)
          changes->block(field, block)[i] +=
            spread[block] * inverse_or_zero(flow.volume(block)) *
            fields.block(field, block)[i];
    fates.begin_rates(time, with_data, *changes);
    if (mixing)
      mixing->add_rates(time, *changes);
    fates.end_rates();
    clear_ghosts();

    Cochain rate;
    for (unsigned int field = 0; field < fields.n_fields; ++field)
      {
        changes->store(field, rate);
        rates[field] += rate;
      }
  }
} // namespace Mimetic
