#pragma once

#include <deal.II/base/index_set.h>
#include <deal.II/base/types.h>

#include <mpi.h>

#include <map>
#include <utility>
#include <vector>

namespace Mimetic
{
  /// Linear constraints, each kept by the owner of the constrained entry.
  class ConstraintRows
  {
  public:
    using Index = dealii::types::global_dof_index;
    /// For each constrained entry, the entries and weights that make it up.
    using Rows = std::map<Index, std::vector<std::pair<Index, double>>>;

    ConstraintRows() = default;

    /// No constraints yet, on a vector with contiguous parts. Collective.
    ConstraintRows(const dealii::IndexSet &owned, MPI_Comm communicator);

    /// Hands @p rows to their owners, who keep one for each entry. Collective.
    void
    insert(const Rows &rows);

    /// The rows of those of the @p entries that are constrained. Collective.
    Rows
    fetch(const std::vector<Index> &entries) const;

    /// The number of constraints that this rank keeps.
    std::size_t
    size() const
    {
      return owned_rows.size();
    }

  private:
    unsigned int
    owner(Index entry) const;

    MPI_Comm communicator = MPI_COMM_SELF;
    std::vector<std::uint64_t>
         offsets; ///< Where the entries of each rank begin.
    Rows owned_rows;
  };
} // namespace Mimetic
