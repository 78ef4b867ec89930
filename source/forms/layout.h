#pragma once

#include <mimetic/forms/form_space.h>

#include <string>

/**
 * @file
 * How the ranks share the entries of a vector. All of it is collective.
 */
namespace Mimetic
{
  /// This rank's indices, if each owns its @p size entries in turn.
  dealii::IndexSet
  contiguous_part(std::uint64_t size, MPI_Comm communicator);

  /// Those of the @p entries that are not @p owned are the ghosts.
  std::shared_ptr<const dealii::Utilities::MPI::Partitioner>
  partitioner_for(const dealii::IndexSet                             &owned,
                  const std::vector<dealii::types::global_dof_index> &entries,
                  MPI_Comm communicator);

  /// Throws an InputError unless a caller's vector is a cochain of this space.
  void
  check_layout(const FormSpace   &space,
               const Cochain     &cochain,
               const std::string &name);
} // namespace Mimetic
