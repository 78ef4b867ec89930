#pragma once

#include <deal.II/base/array_view.h>
#include <deal.II/base/partitioner.h>
#include <deal.II/lac/la_parallel_vector.h>

#include <mimetic/basis/lattice.h>

#include <memory>
#include <vector>

namespace Mimetic
{
  /**
   * The degrees of freedom of a discrete form, in the numbering of its
   * DoFHandler. Constrained entries hold zero, so sums over the vector count
   * each piece of the sub-cell grid once. Functions that take a cochain read
   * only its owned entries, and throw an InputError if those are not the
   * form's. They may clear its ghost entries.
   */
  using Cochain = dealii::LinearAlgebra::distributed::Vector<double>;

  /**
   * The k-forms on a mesh: where each cell finds its degrees of freedom in a
   * Cochain, and with which signs. Periodic copies point to their originals.
   *
   * Where a cell touches a face or an edge of a coarser cell, its values hang:
   * they are combinations of the coarse ones. Their sign is zero, so a cell
   * that writes `sign * value` leaves the constrained entry zero.
   */
  struct FormSpace
  {
    /// A cochain of zeros.
    Cochain
    make_cochain() const
    {
      return Cochain(partitioner);
    }

    /// Copies the values of a cell from a cochain whose ghosts are up to date.
    void
    gather(const Cochain &cochain, const unsigned int cell, double *out) const
    {
      const std::size_t first = std::size_t(cell) * lattice.size;
      for (unsigned int i = 0; i < lattice.size; ++i)
        out[i] = signs[first + i] * cochain.local_element(indices[first + i]);
      for (const HangingTerm &term : hanging_terms(cell))
        out[term.slot] += term.weight * cochain.local_element(term.index);
    }

    /// The layout on one cell.
    Lattice lattice;
    /// The owned and the ghost entries of a cochain.
    std::shared_ptr<const dealii::Utilities::MPI::Partitioner> partitioner;
    /// The number of unconstrained entries, on all ranks together.
    dealii::types::global_dof_index n_unknowns = 0;

    /// @cond INTERNAL
    /// One term of a value that hangs.
    struct HangingTerm
    {
      unsigned int slot;   ///< The value's place in the cell's lattice.
      unsigned int index;  ///< The argument for `local_element()`.
      double       weight; ///< The factor of that entry.
    };

    /// A space without cells.
    explicit FormSpace(Lattice lattice)
      : lattice(std::move(lattice))
    {}

    /// The terms of the values of a cell that hang, ordered by slot.
    dealii::ArrayView<const HangingTerm>
    hanging_terms(const unsigned int cell) const
    {
      if (hanging.empty())
        return {};
      return {hanging.data() + first_hanging[cell],
              first_hanging[cell + 1] - first_hanging[cell]};
    }

    /// At `cell * lattice.size + i`, the argument for `local_element()`.
    std::vector<unsigned int> indices;
    /// There, +1 if cell and cochain orient the piece alike, or else -1.
    std::vector<signed char> signs;
    /// The hanging terms of all cells.
    std::vector<HangingTerm> hanging;
    /// Where those of each cell begin, and where the last end.
    std::vector<std::size_t> first_hanging;
    /// @endcond
  };
} // namespace Mimetic
