#include "constraint_rows.h"

#include <deal.II/base/mpi.h>

#include <algorithm>
#include <numeric>

#include "base/messages.h"

namespace Mimetic
{
  namespace
  {
    void
    append_row(const ConstraintRows::Rows::value_type &row, Message &message)
    {
      message.push_back(row.first);
      message.push_back(static_cast<double>(row.second.size()));
      for (const auto &[entry, weight] : row.second)
        message.insert(message.end(), {static_cast<double>(entry), weight});
    }

    void
    read_rows(const std::vector<Message> &messages, ConstraintRows::Rows &rows)
    {
      using Index = ConstraintRows::Index;
      for (const Message &message : messages)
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
    std::vector<Message> messages(ends.size());
    for (const auto &row : rows)
      append_row(row, messages[owner(row.first)]);
    read_rows(deliver(messages, communicator), owned_rows);
  }

  ConstraintRows::Rows
  ConstraintRows::fetch(const std::vector<Index> &entries) const
  {
    std::vector<Message> questions(ends.size()), answers(ends.size());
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
