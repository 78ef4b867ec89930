#include "layout.h"

#include "base/ranks.h"

namespace Mimetic
{
  dealii::IndexSet
  contiguous_part(const std::uint64_t size, MPI_Comm communicator)
  {
    const auto         offsets = rank_offsets(size, communicator);
    const unsigned int rank    = this_rank(communicator);
    dealii::IndexSet   owned(offsets.back());
    owned.add_range(offsets[rank], offsets[rank + 1]);
    return owned;
  }

  std::shared_ptr<const dealii::Utilities::MPI::Partitioner>
  partitioner_for(const dealii::IndexSet                             &owned,
                  const std::vector<dealii::types::global_dof_index> &entries,
                  MPI_Comm communicator)
  {
    std::vector<dealii::types::global_dof_index> others;
    for (const dealii::types::global_dof_index entry : entries)
      if (!owned.is_element(entry))
        others.push_back(entry);
    std::sort(others.begin(), others.end());
    dealii::IndexSet ghosts(owned.size());
    ghosts.add_indices(others.begin(),
                       std::unique(others.begin(), others.end()));
    return std::make_shared<dealii::Utilities::MPI::Partitioner>(owned,
                                                                 ghosts,
                                                                 communicator);
  }

  void
  check_layout(const FormSpace   &space,
               const Cochain     &cochain,
               const std::string &name)
  {
    if (cochain.get_partitioner() == space.partitioner)
      return;
    collectively(space.partitioner->get_mpi_communicator(), [&] {
      if (cochain.size() != space.partitioner->size() ||
          cochain.locally_owned_size() !=
            space.partitioner->locally_owned_size())
        throw InputError(name + " is not a cochain of the right form on this "
                                "mesh. Make it with reduce() or to_cochain().");
    });
  }
} // namespace Mimetic
