#include "density_diffusion.h"

#include <algorithm>

#include "base/ranks.h"
#include "basis/quadrature.h"
#include "basis/tensor_grid.h"

namespace Mimetic
{
  DensityDiffusion::DensityDiffusion(Coefficients        &step,
                                     const Problem       &problem,
                                     const DensityKernel &extrapolation)
    : outflow(step.n_fields(), std::vector<Simd>(step.cells.finds_flux.size()))
    , entered(step.n_fields())
    , step(step)
    , cells(step.cells)
    , extrapolation(extrapolation)
    , kernel(cells.complex.dim, cells.complex.degree + 1)
    , has_ratios(step.n_fields() > 1 &&
                 problem.tracer_kind == TracerKind::mixing_ratio)
    , size(cells.n_batches * cells.cell_size)
    , traces(step.n_fields() * cells.traces_size)
    , offers(traces)
    , ratios(cells.cell_size)
    , faces(cells.faces_size)
  {
    const CellComplex &complex = cells.complex;
    const auto         make    = [&](const Field &field) -> Diffusivity            *{
      if (!field)
        return nullptr;
      diffusivities.push_back(
        {field,
         CellMetric(complex, 1, CellMetric::Kind::mass, problem.vertical),
         CellValues(complex,
                    symmetric_entry(complex.dim, 0) * cells.cell_size)});
      if (!field.depends_on_time)
        load(diffusivities.back());
      return &diffusivities.back();
    };
    Diffusivity *const common = make(problem.diffusivity);
    diffusivity_of.push_back(has_ratios ? nullptr : common);
    for (const Tracer &tracer : problem.tracers)
      diffusivity_of.push_back(tracer.diffusivity ? make(tracer.diffusivity) :
                                                    common);
    for (unsigned int field = 0; field < step.n_fields(); ++field)
      {
        exchanges.push_back(has_exchange(fate_of(problem, field)) ?
                              std::make_unique<BoundaryExchange>(
                                step, field, step.fate_in_effect(field)) :
                              nullptr);
        if (diffusivity_of[field] != nullptr)
          fields.push_back(field);
        if (diffusivity_of[field] != nullptr || exchanges[field])
          changed.push_back(field);
      }
  }

  void
  DensityDiffusion::load(Diffusivity &diffusivity) const
  {
    const unsigned int dim = cells.complex.dim;
    const std::size_t  n   = cells.cell_size;
    const auto         weights =
      tensor_weights(dim, gauss(cells.complex.degree + 1).weights);
    Simd largest{};
    diffusivity.metric.visit_tensors(
      diffusivity.field,
      diffusivity.field.depends_on_time ? now : 0,
      [&](const unsigned int batch, const Simd *given) {
        Simd *const tensor = diffusivity.tensors.batch(batch);
        for (std::size_t q = 0; q < n; ++q)
          {
            Simd sum{};
            for (unsigned int a = 0; a < dim; ++a)
              for (unsigned int b = 0; b <= a; ++b)
                {
                  const std::size_t at = symmetric_entry(a, b) * n + q;
                  tensor[at]           = weights[q] * given[at];
                  sum += (a == b ? 1. : 2.) * magnitude(tensor[at]);
                }
            largest = larger(largest, sum * cells.inverse_mass[batch * n + q]);
          }
      });
    diffusivity.rate =
      over_ranks(MPI_MAX, largest_lane(largest), cells.complex.communicator);
  }

  void
  DensityDiffusion::move_to(const double time)
  {
    if (std::exchange(now, time) != time)
      for (Diffusivity &diffusivity : diffusivities)
        if (diffusivity.field.depends_on_time)
          load(diffusivity);

    // What is faster than the step, the flow and the diffusion, is at once.
    // The rates of an instant have no step.
    const double n = cells.complex.degree + 1;
    for (const auto &exchange : exchanges)
      if (exchange)
        {
          const double rate =
            std::max({step.step_size > 0 ? 4 / step.step_size : 0,
                      inner_radius(),
                      2 * n * n *
                        (step.flow.mean.norm(&FlowShape::crossing_rate) +
                         step.settling_rate())});
          exchange->move_to(time,
                            rate > 0 ?
                              std::exp2(std::ceil(std::log2(1.01 * rate))) :
                              HUGE_VAL);
        }
  }

  void
  DensityDiffusion::set_carrier(const Simd *state)
  {
    if (!has_ratios)
      return;
    carrier.assign(state, state + size);
    safe_carrier.resize(size);
    for (std::size_t first = 0; first < size; first += cells.cell_size)
      {
        const Simd least =
          0.05 * largest_magnitude(state + first, cells.cell_size) + 1e-300;
        for (std::size_t i = first; i < first + cells.cell_size; ++i)
          safe_carrier[i] = larger(carrier[i], least);
      }
  }

  double
  DensityDiffusion::rate() const
  {
    double largest = 0;
    for (const unsigned int field : fields)
      largest = std::max(largest, diffusivity_of[field]->rate);
    return largest;
  }

  double
  DensityDiffusion::spectral_radius() const
  {
    double largest = 0;
    for (const auto &exchange : exchanges)
      largest = std::max(largest, exchange ? exchange->spectral_radius : 0);
    return inner_radius() + largest;
  }

  const Simd *
  DensityDiffusion::source()
  {
    sources.clear();
    for (const unsigned int field : changed)
      if (const Source &own = step.source_of(field); !own.on_sub_cells)
        for (const auto &[shape, weight] : own.at(now).parts)
          {
            sources.resize(step.n_fields() * size);
            for (std::size_t i = 0; i < size; ++i)
              sources[field * size + i] +=
                weight * shape->moments[i] * cells.inverse_mass[i];
          }
    return sources.empty() ? nullptr : sources.data();
  }

  void
  DensityDiffusion::forget_fluxes()
  {
    std::fill(entered.begin(), entered.end(), 0.);
    for (std::vector<Simd> &totals : outflow)
      std::fill(totals.begin(), totals.end(), Simd{});
    for (const auto &exchange : exchanges)
      if (exchange)
        exchange->tally.clear();
  }

  const Simd *
  DensityDiffusion::values_in(const Simd *field, const unsigned int batch)
  {
    const std::size_t n = cells.cell_size, first = batch * n;
    if (!has_ratios)
      return field + first;
    // Written round the cell's mean, a uniform ratio is exact for any divisor.
    Simd mass{}, carried{};
    for (std::size_t i = first; i < first + n; ++i)
      {
        const Simd volume = 1 / cells.inverse_mass[i];
        mass += volume * field[i];
        carried += volume * carrier[i];
      }
    const Simd mean = carried > 0 ? mass / carried : Simd{};
    for (std::size_t i = first; i < first + n; ++i)
      ratios[i - first] =
        mean + (field[i] - mean * carrier[i]) / safe_carrier[i];
    return ratios.data();
  }

  void
  DensityDiffusion::begin_batch(const unsigned int field,
                                const unsigned int batch,
                                const Simd        *in,
                                const bool         with_data,
                                Simd              *out)
  {
    const std::size_t n = cells.face_size, first = batch * cells.cell_size;
    const Simd       *all = &traces[field * cells.traces_size];
    Simd *const       jumps =
      &offers[field * cells.traces_size + batch * cells.faces_size];
    for (unsigned int face = 0; face < cells.n_faces; ++face)
      {
        const std::size_t slot     = std::size_t(batch) * cells.n_faces + face;
        const LaneMask    is_given = cells.finds_flux[slot];
        const Simd       *own      = all + slot * n;
        Simd *const       jump     = jumps + face * n;
        cells.neighbors.visit(
          slot, all, jump, [&](const unsigned int q, const Simd other) {
            jump[q] = is_given < 0 ? other : 0.5 * (other - own[q]);
          });
      }
    const auto make_offers = [&](Simd *const of_jumps) {
      kernel.begin(values_in(in + field * size, batch),
                   diffusivity_of[field]->tensors.batch(batch),
                   has_ratios ? &safe_carrier[first] : nullptr,
                   of_jumps,
                   out + field * size + first);
    };
    if (exchanges[field] && exchanges[field]->is_stiff(batch))
      {
        std::copy_n(jumps, faces.size(), faces.begin());
        make_offers(faces.data());
        exchanges[field]->add_jumps(batch,
                                    all + batch * cells.faces_size,
                                    faces.data(),
                                    with_data,
                                    jumps);
      }
    make_offers(jumps);
  }

  void
  DensityDiffusion::find_fluxes(const unsigned int field,
                                const unsigned int batch,
                                const double       share)
  {
    const std::size_t n   = cells.face_size;
    const Simd       *all = &offers[field * cells.traces_size];
    // A lane without a cell must not take the flux of the one that it repeats.
    LaneMask has_cell = Simd{} == 0;
    for (unsigned int lane = cells.complex.n_cells - batch * simd_width;
         lane < simd_width;
         ++lane)
      has_cell[lane] = 0;
    for (unsigned int face = 0; face < cells.n_faces; ++face)
      {
        const std::size_t slot     = std::size_t(batch) * cells.n_faces + face;
        const LaneMask    is_given = cells.finds_flux[slot];
        const Simd       *own      = all + slot * n;
        Simd *const       flux     = &faces[face * n];
        Simd              total{};
        cells.neighbors.visit(
          slot, all, flux, [&](const unsigned int q, const Simd other) {
            const Simd mean  = is_given < 0 ? other : 0.5 * (own[q] - other);
            total += flux[q] = has_cell < 0 ? mean : Simd{};
          });
        outflow[field][slot] -= share * total;
      }
  }

  void
  DensityDiffusion::finish_batch(const unsigned int field,
                                 const unsigned int batch,
                                 const bool         with_data,
                                 const double       share,
                                 Simd              *out)
  {
    const std::size_t first = batch * cells.cell_size;
    if (exchanges[field])
      exchanges[field]->add_fluxes(
        batch,
        &traces[field * cells.traces_size + batch * cells.faces_size],
        with_data,
        share,
        faces.data());
    Simd *const moments = out + field * size + first;
    kernel.finish(faces.data(), moments);
    for (std::size_t i = 0; i < cells.cell_size; ++i)
      moments[i] *= cells.inverse_mass[first + i];
  }

  void
  DensityDiffusion::apply(const Simd  *in,
                          const bool   with_data,
                          const double share,
                          Simd        *out)
  {
    const std::size_t stride   = cells.traces_size;
    const auto        for_each = [&](const auto &work) {
      return [&](const std::vector<unsigned int> &batches) {
        for (const unsigned int field : fields)
          for (const unsigned int batch : batches)
            work(field, batch);
      };
    };
    cells.exchange.write_and_share(
      {traces.data(), step.n_fields(), stride},
      for_each([&](const unsigned int field, const unsigned int batch) {
        extrapolation.extrapolate(
          values_in(in + field * size, batch),
          &traces[field * stride + batch * cells.faces_size]);
      }));
    for (const unsigned int field : fields)
      {
        step.boundary_of(field).write_jumps(with_data,
                                            traces.data() + field * stride);
        cells.hanging.write_jumps(traces.data() + field * stride);
      }

    cells.exchange.write_and_share(
      {offers.data(), step.n_fields(), stride},
      for_each([&](const unsigned int field, const unsigned int batch) {
        begin_batch(field, batch, in, with_data, out);
      }));
    for (unsigned int field = 0; field < step.n_fields(); ++field)
      if (diffusivity_of[field] == nullptr)
        {
          std::fill_n(out + field * size, size, Simd{});
          for (unsigned int batch = 0;
               batch < cells.n_batches && exchanges[field];
               ++batch)
            if (exchanges[field]->has_faces(batch))
              {
                extrapolation.extrapolate(
                  in + field * size + batch * cells.cell_size,
                  &traces[field * stride + batch * cells.faces_size]);
                std::fill(faces.begin(), faces.end(), Simd{});
                finish_batch(field, batch, with_data, share, out);
              }
        }
      else
        {
          Simd *const own = offers.data() + field * stride;
          entered[field] +=
            share * step.boundary_of(field).write_diffusive_fluxes(own);
          cells.hanging.write_diffusive_fluxes(own);
          for (unsigned int batch = 0; batch < cells.n_batches; ++batch)
            {
              find_fluxes(field, batch, share);
              finish_batch(field, batch, with_data, share, out);
            }
        }
  }

  std::vector<double>
  DensityDiffusion::energies(const Simd *values) const
  {
    std::vector<double> squares;
    for (const unsigned int field : changed)
      {
        Simd sum{};
        for (std::size_t i = 0; i < size; ++i)
          sum += values[field * size + i] * values[field * size + i] /
                 (has_ratios ? cells.inverse_mass[i] * safe_carrier[i] :
                               cells.inverse_mass[i]);
        squares.push_back(sum_of_lanes(sum));
      }
    MPI_Allreduce(MPI_IN_PLACE,
                  squares.data(),
                  squares.size(),
                  MPI_DOUBLE,
                  MPI_SUM,
                  cells.complex.communicator);
    return squares;
  }
} // namespace Mimetic
