#pragma once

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
   * each piece of the sub-cell grid once. Functions that take a cochain update
   * its ghost entries themselves, and leave them cleared.
   */
  using Cochain = dealii::LinearAlgebra::distributed::Vector<double>;

  /**
   * The k-forms on a mesh: where each cell finds its degrees of freedom in a
   * Cochain, and with which signs. Periodic copies point to their originals.
   */
  struct FormSpace
  {
    /// A space without cells.
    explicit FormSpace(Lattice lattice)
      : lattice(std::move(lattice))
    {}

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
    }

    /// The layout on one cell.
    Lattice lattice;
    /// The owned and the ghost entries of a cochain.
    std::shared_ptr<const dealii::Utilities::MPI::Partitioner> partitioner;
    /// At `cell * lattice.size + i`, the argument for `local_element()`.
    std::vector<unsigned int> indices;
    /// There, +1 if cell and cochain orient the piece alike, or else -1.
    std::vector<signed char> signs;
    /// The number of unconstrained entries, on all ranks together.
    dealii::types::global_dof_index n_unknowns = 0;
  };
} // namespace Mimetic
