#pragma once

#include <mimetic/forms/cell_complex.h>
#include <mimetic/forms/form_space.h>

#include <algorithm>
#include <functional>
#include <vector>

#include "kernels/simd.h"

/**
 * @file
 * The passage between cochains and cells, which every operator goes through.
 * Cells come in batches, one cell to a SIMD lane.
 */
namespace Mimetic
{
  /// The number of batches that hold this rank's cells.
  inline unsigned int
  n_batches(const CellComplex &complex)
  {
    return n_batches_for(complex.n_cells);
  }

  /// The number of lanes of a batch that hold a cell of their own.
  inline unsigned int
  n_lanes(const CellComplex &complex, const unsigned int batch)
  {
    return std::min(simd_width, complex.n_cells - batch * simd_width);
  }

  /// The same number of values for each cell, interleaved by batch.
  class CellValues
  {
  public:
    CellValues() = default;

    /// Zeros. They stay in the lanes that have no cell.
    CellValues(const CellComplex &complex, const unsigned int size)
      : size(size)
      , values(std::size_t(n_batches(complex)) * size)
    {}

    Simd *
    batch(const unsigned int batch)
    {
      return values.data() + std::size_t(batch) * size;
    }

    const Simd *
    batch(const unsigned int batch) const
    {
      return values.data() + std::size_t(batch) * size;
    }

    double
    get(const unsigned int cell, const unsigned int i) const
    {
      return batch(cell / simd_width)[i][cell % simd_width];
    }

    void
    set(const unsigned int cell, const unsigned int i, const double value)
    {
      batch(cell / simd_width)[i][cell % simd_width] = value;
    }

    unsigned int      size = 0;
    std::vector<Simd> values;
  };

  /// How the results of the cells become a cochain.
  enum class Write
  {
    add,   ///< They are summed, by the transpose of gathering.
    assign ///< They agree wherever cells meet, so one of them is taken.
  };

  /// Whether values change sign with the orientation of their piece.
  enum class Signs
  {
    apply, ///< As a form does.
    ignore ///< As a weight or a flag does, which never hangs.
  };

  /// Overwrites all of a batch's output, given its input.
  using BatchKernel =
    std::function<void(unsigned int batch, const Simd *in, Simd *out)>;

  /// Overwrites @p out with the results of @p kernel on the cells of @p in.
  void
  cell_loop(const CellComplex &complex,
            const FormSpace   &from,
            const Cochain     &in,
            const FormSpace   &to,
            Cochain           &out,
            Write              write,
            const BatchKernel &kernel);

  /// Shows @p visit the values of each batch.
  void
  visit_batches(const CellComplex                                     &complex,
                const FormSpace                                       &space,
                const Cochain                                         &cochain,
                const std::function<void(unsigned int, const Simd *)> &visit);

  /// Shows @p visit the values of each cell. If it throws, all ranks do.
  void
  visit_cells(const CellComplex                                       &complex,
              const FormSpace                                         &space,
              const Cochain                                           &cochain,
              const std::function<void(unsigned int, const double *)> &visit);

  /// The cochain whose values @p fill gives. If it throws, all ranks do.
  Cochain
  assign_cells(const CellComplex                                 &complex,
               const FormSpace                                   &space,
               const std::function<void(unsigned int, double *)> &fill);

  /// The same, batch by batch, for a @p fill that does not throw.
  Cochain
  assign_batches(const CellComplex                               &complex,
                 const FormSpace                                 &space,
                 const std::function<void(unsigned int, Simd *)> &fill);

  /// As assign_cells(), with the mean where the cells that meet disagree.
  Cochain
  mean_of_cells(const CellComplex                                 &complex,
                const FormSpace                                   &space,
                const std::function<void(unsigned int, double *)> &fill);

  /// The values of a cochain on every cell.
  CellValues
  gather_cells(const CellComplex &complex,
               const FormSpace   &space,
               const Cochain     &cochain,
               Signs              signs);

  /// The sum of the cells' values. Those of a form that hang are left out.
  Cochain
  sum_cells(const CellComplex &complex,
            const FormSpace   &space,
            const CellValues  &values,
            Signs              signs);

  /// The transpose of gather_cells(): what hangs goes to the coarse entries.
  Cochain
  add_up_cells(const CellComplex &complex,
               const FormSpace   &space,
               const CellValues  &values);

  /// Not zero at the entries of the k-forms on the @p chosen boundary faces.
  Cochain
  entries_on_faces(const CellComplex       &complex,
                   unsigned int             k,
                   const std::vector<bool> &chosen);

  /// Each cell's share of positive @p scores: they sum to one where cells meet.
  CellValues
  partition_of_unity(const CellComplex &complex,
                     const FormSpace   &space,
                     CellValues         scores);

  /// The partition of unity with equal shares.
  CellValues
  equal_shares(const CellComplex &complex, const FormSpace &space);
} // namespace Mimetic
