#pragma once

#include <mimetic/basis/matrix.h>
#include <mimetic/forms/cell_complex.h>
#include <mimetic/forms/form_space.h>

namespace Mimetic
{
  /**
   * Some densities in one vector: cell by cell, and in a cell field by field.
   * The entries of one field in one cell are a *block*. They are the masses of
   * the sub-cells, or else the *moments*, the masses that the Gauss points
   * stand for. Moments have the same sum, and the flow links them along lines
   * alone.
   */
  struct FieldLayout
  {
    /// For @p n_fields from this one on. The density is field 0. Collective.
    FieldLayout(const CellComplex &complex,
                unsigned int       first_field,
                unsigned int       n_fields);

    Cochain
    make_vector() const
    {
      return Cochain(partitioner);
    }

    /// Where a @p field, counted from the first, has a sub-cell of this rank.
    std::size_t
    place(const unsigned int field, const std::size_t sub_cell) const
    {
      return (sub_cell / size * n_fields + field) * size + sub_cell % size;
    }

    /// The entries of a @p density, cell by cell.
    std::vector<double>
    by_cell(const Cochain &density) const;

    /// Takes its fields from among @p all.
    void
    collect(const std::vector<Cochain> &all, Cochain &vector) const;

    /// The reverse.
    void
    spread(const Cochain &vector, std::vector<Cochain> &all) const;

    /// Turns the masses of a @p block into moments, or else @p back.
    void
    change_basis(double *block, bool back) const;

    /// The same for all blocks.
    void
    change_basis(Cochain &vector, bool back) const;

    /// For each field, the sum of the sizes of its entries, or of those that
    /// are
    /// @p negative. Collective.
    std::vector<double>
    norms(const Cochain &vector, bool negative = false) const;

    const CellComplex &complex;
    const FormSpace   &space;
    const unsigned int first_field, n_fields;
    /// The entries of a block, and this rank's blocks and sub-cells.
    const unsigned int size;
    const std::size_t  n_blocks, n_sub_cells;

  private:
    std::shared_ptr<const dealii::Utilities::MPI::Partitioner> partitioner;
    std::array<Matrix, 2>                                      changes;
    mutable std::vector<double>                                copy;
  };
} // namespace Mimetic
