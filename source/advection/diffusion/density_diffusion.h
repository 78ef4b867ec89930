#pragma once

#include <deque>

#include "advection/fates/boundary_exchange.h"
#include "advection/products/cell_metric.h"
#include "kernels/diffusion_kernel.h"
#include "time/diffusion_steps.h"

namespace Mimetic
{
  /**
   * The diffusion of a density and its tracers, on the vectors of a
   * DensitySystem. An evaluation sends two messages for all fields together:
   * their traces, and the fluxes that the cells offer. It includes the
   * BoundaryExchange of each field, whether that diffuses or not. All members
   * are collective.
   */
  class DensityDiffusion : public DiffusiveSystem
  {
  public:
    /// The arguments have to outlive this object.
    DensityDiffusion(Coefficients        &step,
                     const Problem       &problem,
                     const DensityKernel &extrapolation);

    /// Takes the diffusivities at a time. The boundaries are those of the step.
    void
    move_to(double time);

    /// Takes the density that carries mixing ratios, from field 0 of @p state.
    void
    set_carrier(const Simd *state);

    /// The largest sum of κ/h² over the directions of a cell.
    double
    rate() const;

    /// That without the exchanges.
    double
    inner_radius() const
    {
      return kernel.unit_radius * rate();
    }

    double
    spectral_radius() const override;

    void
    apply(const Simd *in, bool with_data, double share, Simd *out) override;

    std::vector<double>
    energies(const Simd *values) const override;

    /// Not those that act on the sub-cells, which come before the halves.
    const Simd *
    source() override;

    void
    forget_fluxes();

    /// For each field: what has left through each face since then, by slot, and
    /// what has entered the mesh on this rank.
    std::vector<std::vector<Simd>> outflow;
    std::vector<double>            entered;
    /// For each field, null or its exchange, which has its own tally.
    std::vector<std::unique_ptr<BoundaryExchange>> exchanges;

  private:
    /// The tensor G of kernels/diffusion_kernel.h for one diffusivity.
    struct Diffusivity
    {
      Field      field;
      CellMetric metric;
      CellValues tensors;
      /// The largest sum of κ/h² over the directions of a cell, on any rank.
      double rate = 0;
    };

    void
    load(Diffusivity &diffusivity) const;

    /// The values that diffuse in a batch: those of @p field, or its ratios.
    const Simd *
    values_in(const Simd *field, unsigned int batch);

    void
    begin_batch(unsigned int field,
                unsigned int batch,
                const Simd  *in,
                bool         with_data,
                Simd        *out);

    /// Sets the #faces to the diffusive fluxes into a batch, and books them.
    void
    find_fluxes(unsigned int field, unsigned int batch, double share);

    void
    finish_batch(unsigned int field,
                 unsigned int batch,
                 bool         with_data,
                 double       share,
                 Simd        *out);

    Coefficients        &step;
    CellBatches         &cells;
    const DensityKernel &extrapolation;
    DiffusionKernel      kernel;
    const bool           has_ratios;
    const std::size_t    size;

    std::deque<Diffusivity> diffusivities;
    /// The fields that diffuse, those and the ones with an exchange, and for
    /// each field its diffusivity or null.
    std::vector<unsigned int>  fields, changed;
    std::vector<Diffusivity *> diffusivity_of;
    /// ρ, and ρ kept away from zero where it rings.
    std::vector<Simd> carrier, safe_carrier;
    /// The arrays of traces of all fields, and room for a batch.
    std::vector<Simd> traces, offers, ratios, faces;
    /// The time of the diffusivities, and the sources when last asked for.
    double            now = -HUGE_VAL;
    std::vector<Simd> sources;
  };
} // namespace Mimetic
