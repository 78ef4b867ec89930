#include "gathered_columns.h"

#include <deal.II/base/mpi.h>

namespace Mimetic
{
  GatheredColumns::GatheredColumns(const ModelGrid &grid,
                                   const Strips    &strips,
                                   const bool       by_cell)
    : communicator(strips.communicator)
  {
    std::vector<unsigned int> own;
    own.reserve(strips.own.size());
    for (const Strips::OwnColumn &column : strips.own)
      own.push_back(column.column);
    for (const auto &of_rank :
         dealii::Utilities::MPI::gather(communicator, own))
      {
        int count = 0;
        for (const unsigned int column : of_rank)
          count += by_cell ? int(grid.columns[column].levels) : 1;
        counts.push_back(count);
        offsets.push_back(offsets.back() + count);
        columns.insert(columns.end(), of_rank.begin(), of_rank.end());
      }
  }

  std::vector<double>
  GatheredColumns::gather(const std::vector<double> &own) const
  {
    std::vector<double> all(offsets.back());
    MPI_Gatherv(own.data(),
                int(own.size()),
                MPI_DOUBLE,
                all.data(),
                counts.data(),
                offsets.data(),
                MPI_DOUBLE,
                0,
                communicator);
    return all;
  }

  void
  GatheredColumns::scatter(const std::vector<double> &all,
                           std::vector<double>       &own) const
  {
    MPI_Scatterv(all.data(),
                 counts.data(),
                 offsets.data(),
                 MPI_DOUBLE,
                 own.data(),
                 int(own.size()),
                 MPI_DOUBLE,
                 0,
                 communicator);
  }
} // namespace Mimetic
