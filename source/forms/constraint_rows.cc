#include "constraint_rows.h"

#include <deal.II/base/mpi.h>

#include <algorithm>

#include "base/messages.h"
#include "base/ranks.h"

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
    , offsets(rank_offsets(owned.n_elements(), communicator))
  {}

  unsigned int
  ConstraintRows::owner(const Index entry) const
  {
    return std::upper_bound(offsets.begin(), offsets.end(), entry) -
           offsets.begin() - 1;
  }

  void
  ConstraintRows::insert(const Rows &rows)
  {
    std::vector<Message> messages(rank_count(communicator));
    for (const auto &row : rows)
      append_row(row, messages[owner(row.first)]);
    read_rows(deliver(messages, communicator), owned_rows);
  }

  ConstraintRows::Rows
  ConstraintRows::fetch(const std::vector<Index> &entries) const
  {
    const unsigned int   n_ranks = rank_count(communicator);
    std::vector<Message> questions(n_ranks), answers(n_ranks);
    for (const Index entry : entries)
      questions[owner(entry)].push_back(entry);
    questions = deliver(questions, communicator);
    for (unsigned int r = 0; r < n_ranks; ++r)
      for (const double entry : questions[r])
        if (const auto row = owned_rows.find(static_cast<Index>(entry));
            row != owned_rows.end())
          append_row(*row, answers[r]);
    Rows rows;
    read_rows(deliver(answers, communicator), rows);
    return rows;
  }
} // namespace Mimetic
