#include "link_values.h"

#include "base/ranks.h"
#include "layout.h"

namespace Mimetic
{
  std::vector<double>
  values_behind_links(const CellComplex           &complex,
                      const unsigned int           size,
                      const std::vector<double>   &cell_values,
                      const std::vector<FaceLink> *links)
  {
    MPI_Comm          ranks = complex.communicator;
    const std::size_t owned = std::size_t(complex.n_cells) * size;
    const auto        first = rank_offsets(owned, ranks);
    std::vector<dealii::types::global_dof_index> entries;
    for (const FaceLink &link : links != nullptr ? *links : complex.face_links)
      for (unsigned int i = 0; i < size; ++i)
        entries.push_back(first[link.neighbor_rank] +
                          std::size_t(link.neighbor_cell) * size + i);

    Cochain all(partitioner_for(contiguous_part(owned, ranks), entries, ranks));
    std::copy_n(cell_values.begin(), owned, all.begin());
    all.update_ghost_values();
    std::vector<double> values(entries.size());
    all.extract_subvector_to(entries, values);
    return values;
  }
} // namespace Mimetic
