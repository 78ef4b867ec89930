#include "constraint_rows.h"

#include <deal.II/base/mpi.h>

#include <algorithm>
#include <numeric>

namespace Mimetic
{
  namespace
  {
    /// Doubles hold indices up to 2^53 exactly.
    using RowMessage = std::vector<double>;

    /// Sends a message to each rank, and returns those from each rank.
    std::vector<RowMessage>
    deliver(const std::vector<RowMessage> &messages, MPI_Comm communicator)
    {
      const std::size_t n_ranks = messages.size();
      std::vector<int>  sizes_out(n_ranks), sizes_in(n_ranks);
      for (std::size_t r = 0; r < n_ranks; ++r)
        sizes_out[r] = static_cast<int>(messages[r].size());
      MPI_Alltoall(sizes_out.data(),
                   1,
                   MPI_INT,
                   sizes_in.data(),
                   1,
                   MPI_INT,
                   communicator);

      constexpr int            tag = 7301;
      std::vector<RowMessage>  received(n_ranks);
      std::vector<MPI_Request> requests;
      for (int r = 0; r < static_cast<int>(n_ranks); ++r)
        {
          received[r].resize(sizes_in[r]);
          if (sizes_in[r] > 0)
            MPI_Irecv(received[r].data(),
                      sizes_in[r],
                      MPI_DOUBLE,
                      r,
                      tag,
                      communicator,
                      &requests.emplace_back());
          if (sizes_out[r] > 0)
            MPI_Isend(messages[r].data(),
                      sizes_out[r],
                      MPI_DOUBLE,
                      r,
                      tag,
                      communicator,
                      &requests.emplace_back());
        }
      MPI_Waitall(static_cast<int>(requests.size()),
                  requests.data(),
                  MPI_STATUSES_IGNORE);
      return received;
    }

    void
    append_row(const ConstraintRows::Rows::value_type &row, RowMessage &message)
    {
      message.push_back(row.first);
      message.push_back(static_cast<double>(row.second.size()));
      for (const auto &[entry, weight] : row.second)
        message.insert(message.end(), {static_cast<double>(entry), weight});
    }

    void
    read_rows(const std::vector<RowMessage> &messages,
              ConstraintRows::Rows          &rows)
    {
      using Index = ConstraintRows::Index;
      for (const RowMessage &message : messages)
        for (auto next = message.begin(); next != message.end();)
          {
            auto &row = rows[static_cast<Index>(*next++)];
            row.resize(static_cast<std::size_t>(*next++));
            for (auto &[entry, weight] : row)
              {
                entry  = static_cast<Index>(*next++);
                weight = *next++;
              }
          }
    }
  } // namespace

  ConstraintRows::ConstraintRows(const dealii::IndexSet &owned,
                                 MPI_Comm                communicator)
    : communicator(communicator)
    , ends(dealii::Utilities::MPI::n_mpi_processes(communicator))
  {
    const Index size = owned.n_elements();
    MPI_Allgather(&size,
                  1,
                  DEAL_II_DOF_INDEX_MPI_TYPE,
                  ends.data(),
                  1,
                  DEAL_II_DOF_INDEX_MPI_TYPE,
                  communicator);
    std::partial_sum(ends.begin(), ends.end(), ends.begin());
  }

  unsigned int
  ConstraintRows::owner(const Index entry) const
  {
    return std::upper_bound(ends.begin(), ends.end(), entry) - ends.begin();
  }

  void
  ConstraintRows::insert(const Rows &rows)
  {
    std::vector<RowMessage> messages(ends.size());
    for (const auto &row : rows)
      append_row(row, messages[owner(row.first)]);
    read_rows(deliver(messages, communicator), owned_rows);
  }

  ConstraintRows::Rows
  ConstraintRows::fetch(const std::vector<Index> &entries) const
  {
    std::vector<RowMessage> questions(ends.size()), answers(ends.size());
    for (const Index entry : entries)
      questions[owner(entry)].push_back(entry);
    questions = deliver(questions, communicator);
    for (std::size_t r = 0; r < ends.size(); ++r)
      for (const double entry : questions[r])
        if (const auto row = owned_rows.find(static_cast<Index>(entry));
            row != owned_rows.end())
          append_row(*row, answers[r]);
    Rows rows;
    read_rows(deliver(answers, communicator), rows);
    return rows;
  }
} // namespace Mimetic
