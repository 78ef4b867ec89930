#pragma once

#include <optional>

#include "advection/batches/cell_batches.h"

namespace Mimetic
{
  /**
   * The components of @p kappa at each point of the cells of a batch. All cells
   * have their @p points in a row. A negative value is an InputError.
   */
  std::vector<Simd>
  diffusivity_on_batch(const CellComplex           &complex,
                       const Field                 &kappa,
                       const std::vector<Position> &points,
                       unsigned int                 batch,
                       double                       time);

  /// The tensor G of kernels/diffusion_kernel.h for a diffusivity.
  class Diffusivity
  {
  public:
    /// The fields are as in Problem. The @p cells have to outlive this object.
    Diffusivity(const CellBatches &cells, Field field, const Field &vertical);

    /// Takes the values at a time. A negative one is an error. Collective.
    void
    move_to(double time);

    const Simd *
    tensor(const unsigned int batch) const
    {
      return &tensors[batch * batch_size];
    }

    /// The largest sum of κ/h² over the directions of a cell, on any rank.
    double rate = 0;

  private:
    void
    find_metrics(const Field &vertical);

    /// Sets the tensors of a batch, and returns their part of the #rate.
    double
    load_batch(unsigned int batch, double time);

    const CellBatches &cells;
    const Field        field;
    const std::size_t  batch_size;
    /// For each component of the field, G for a value of one. It and the points
    /// are dropped if the field is steady.
    std::vector<std::vector<Simd>> metrics;
    std::vector<Position>          points;
    std::vector<Simd>              tensors;
    std::optional<double>          last_time;
  };
} // namespace Mimetic
